"""What a scan is, and how best to begin looking at it."""

import json
from collections.abc import Iterable

import numpy as np

from gyrescan.scans.queries.texts import readable
from gyrescan.scans.queries.thresholds import is_by_threshold, narrowed, thresholds_of
from gyrescan.scans.specification.stages import stages_of
from gyrescan.scans.storage.results import Results
from gyrescan.scans.views.explorer.editable import as_yaml
from gyrescan.scans.views.explorer.views import Outline
from gyrescan.scans.views.plots.kinds import Kind
from gyrescan.scans.views.plots.readings import HEADLINES
from gyrescan.scans.views.plots.source import Plotted

LONGEST_TEXT = 500_000
_GLANCED_CHUNKS = 24
_GLANCED_POINTS = 500_000

_FIGURES: dict[str, list[Kind]] = {
    "optimize": ["progress"],
    "frontier": ["progress", "frontier"],
    "fit": ["posterior"],
}


def outline(source: Plotted) -> Outline:
    results, specification = source.results, source.specification
    first = narrowed(results, [0])
    variables = {"point": "index of the point"} | {
        each.name: each.attributes["long_name"] for each in first.per_point if not each.shape
    }
    is_whole = specification or not source.subject.parameters
    text = as_yaml(json.loads(results.attributes["specification"])) if is_whole else ""
    last = len(stages_of(specification)) - 1 if specification and specification.fit else None
    x, y, color = _first_look(source, first)
    return Outline(
        variables=variables,
        x=x if x in variables else "point",
        y=y if y in variables else source.subject.skewness,
        color=color,
        figures=_FIGURES.get(specification.method, []) if specification else [],
        point_figures=_point_figures(source),
        draws=None if last is None else f"round=={last}, status!=failed",
        thresholds=thresholds_of(results).tolist(),
        by_threshold=[each.name for each in results.per_point if is_by_threshold(each)],
        left_out=[each.name for each in first.per_point if readable(each).shape],
        parameters=[name for name in source.subject.names if name in variables],
        headlines=[name for name in (*HEADLINES, "complete_count") if name in variables],
        labels=source.words,
        is_measured=source.is_measured,
        equations=results.attributes.get("equations", "")[:LONGEST_TEXT],
        specification=text if 0 < len(text) <= LONGEST_TEXT else None,
    )


def _point_figures(source: Plotted) -> list[Kind]:
    stored = source.results.variables
    if source.is_measured:
        has_both = "event_count" in stored and "entropy_rate" in stored
        return ["report", "entropy_report"] if has_both else ["report"]
    if "event_count" in stored:
        return ["shapes", "skewness", "distributions"]
    return ["shapes", "skewness"] if source.subject.closed_form else []


def _varying(results: Results, names: Iterable[str]) -> str | None:
    """The first of these that differs between points, judged by a few chunks from all over."""
    written = results.written()
    most = min(_GLANCED_CHUNKS, max(_GLANCED_POINTS // results.chunk_size, 2))
    chunks = written[:: len(written) // most + 1]
    for name in names if chunks else ():
        if name in results.variables and not results.variables[name].shape:
            values = np.concatenate([results.read(name, chunk) for chunk in chunks])
            values = values[np.isfinite(values)]
            # Rounding leaves a skewness of 1e-16 where there is none.
            if len(values) and np.ptp(values) > 1e-12 * max(abs(values).max(), "skewness" in name):
                return name
    return None


def _first_look(source: Plotted, results: Results) -> tuple[str, str, str | None]:
    subject, specification = source.subject, source.specification
    sampling = specification.sampling if specification else None
    if sampling and (sought := sampling.maximize or sampling.minimize):
        return sampling.along or "point", sought, "round"
    if specification and specification.fit:
        x, y, *_ = *specification.varied, *specification.instrument_values, "entropy_rate", "point"
        return x, y, "round"
    usual = [*HEADLINES] if source.is_measured else [subject.skewness, *HEADLINES]
    others = ("signal_mean", "share_above", "complete_count", "tau_max")
    shown = _varying(results, [*usual, *others]) or next(
        (n for n in usual if n in results.variables), "status"
    )
    if len(grid := source.grid) > 1:
        longest = sorted(grid, key=grid.__getitem__, reverse=True)[:2]
        x, y = (name for name in grid if name in longest)
        return x, y, shown
    varied = [*(grid or source.varied)]
    if subject.closed_form and len(varied) != 1 and shown == subject.skewness:
        return "entropy_production", shown, next(iter(subject.labels), None)
    x = next(iter(varied), None) or _varying(results, subject.names) or "point"
    return x, shown, next(iter(varied[1:]), None)
