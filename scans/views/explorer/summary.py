"""A scan at a glance, for a notebook or a terminal."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import printable_lines
from gyrescan.scans.queries.texts import is_prose
from gyrescan.scans.queries.thresholds import is_by_threshold
from gyrescan.scans.sampling.findings import Findings
from gyrescan.scans.specification.conditions import Words
from gyrescan.scans.views.explorer.bins import BEYOND, NO_VALUE, bins_of
from gyrescan.scans.views.explorer.card import card
from gyrescan.scans.views.plots.source import Plotted, Scannable
from gyrescan.scans.views.plots.survey import Survey

BARS = 20
_HEIGHTS = " ▁▂▃▄▅▆▇█"


class VariableRow(NamedTuple):
    name: str
    long_name: str
    least: str
    bars: str
    greatest: str
    remark: str


@dataclass(frozen=True, repr=False)
class Summary:
    title: str
    facts: list[str]
    blocks: list[str]
    warnings: list[str]
    rows: list[VariableRow]

    def __repr__(self) -> str:
        width = max((len(row.name) for row in self.rows), default=0)
        table = [
            f"{name:{width}} {least:>10} {bars:{BARS}} {greatest:10} {remark}".rstrip()
            for name, _, least, bars, greatest, remark in self.rows
        ]
        lines = [" · ".join([self.title, *self.facts]), *self.blocks, *self.warnings, *table]
        return printable_lines("\n".join(filter(None, lines)))

    def _repr_html_(self) -> str:
        return card(**vars(self))


def describe_scan(scan: Scannable, *, where: Words = None, token: str | None = None) -> Summary:
    """What became of a scan's points, and the range and histogram of each variable, to display.

    ``scan`` is a location as for `open_scan`, or a dataset from it, whole or in part. ``where``
    filters as in `query_scan`. An exponent's range is over all thresholds that it lets through.
    """
    source = Plotted.open(scan, where, token)
    source.check_filter()
    results, attributes = source.chosen, source.results.attributes
    long_names = {
        each.name: each.attributes.get("long_name", "")
        for each in sorted(
            results.per_point, key=lambda each: each.name not in source.subject.names
        )
        if (not each.shape or is_by_threshold(each)) and not is_prose(each)
        if each.name != "status" and not each.name.endswith("_error")
    }
    survey = Survey(source, *long_names)
    axes = [bins_of(each, BARS, survey.count) for each in survey.extents]
    counts = [np.zeros(each.slots, np.int64) for each in axes]
    for block in source.blocks(*long_names):
        for bins, total in zip(axes, counts, strict=True):
            total += np.bincount(bins.slots_of(block[bins.name].ravel()), minlength=bins.slots)

    rows, absent = [], []
    for extent, bins, total in zip(survey.extents, axes, counts, strict=True):
        if extent.low > extent.high and is_by_threshold(source.results.variables[bins.name]):
            absent.append(bins.name)  # there may be dozens, and they would bury the rest
            continue
        least, bars, greatest, remarks = f"{extent.low:.4g}", "", "", []
        if extent.low < extent.high:
            heights = np.ceil(8 * total[:BEYOND] / max(total[:BEYOND].max(), 1)).astype(int)
            bars, greatest = "".join(_HEIGHTS[each] for each in heights), f"{extent.high:.4g}"
            remarks += ["log scale"] * (bins.scale == "log")
        elif extent.low > extent.high:
            least = "–"
        if (words := source.words.get(bins.name)) and extent.low <= extent.high:
            least, greatest = words[int(extent.low)], greatest and words[int(extent.high)]
        if results.variables[bins.name].shape:
            remarks.append(f"over {len(source.kept)} thresholds")
        if total[NO_VALUE]:
            remarks.append(f"{total[NO_VALUE]:,} without a value")
        rows.append(
            VariableRow(bins.name, long_names[bins.name], least, bars, greatest, ", ".join(remarks))
        )

    statuses = {each.name.lower(): count for each, count in survey.statuses.items() if each}
    statuses["pending"] = 0 if source.query.where else results.count - survey.count
    outcome = ", ".join(f"{count:,} {name}" for name, count in statuses.items() if count)
    found = attributes.get("findings")
    findings = Findings.model_validate_json(found).summary if found else []
    return Summary(
        attributes.get("title", "A scan"),
        [attributes["model"], counted(results.count, "point"), outcome],
        [attributes.get("equations", ""), "\n".join(findings)],
        attributes.get("warnings", "").splitlines()
        + [f"No point has a value of {', '.join(absent)}."] * bool(absent and survey.count),
        rows if survey.count else [],
    )
