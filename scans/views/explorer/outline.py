"""What a scan is, and how best to begin looking at it."""

import json

from gyrescan.scans.specification.stages import stages_of
from gyrescan.scans.views.explorer.editable import as_yaml
from gyrescan.scans.views.explorer.views import Outline
from gyrescan.scans.views.plots.kinds import Kind
from gyrescan.scans.views.plots.source import Plotted

LONGEST_TEXT = 500_000

_FIGURES: dict[str, list[Kind]] = {
    "optimize": ["progress"],
    "frontier": ["progress", "frontier"],
    "fit": ["posterior"],
}


def outline(source: Plotted) -> Outline:
    results, specification = source.results, source.specification
    variables = {"point": "index of the point"} | {
        each.name: each.attributes["long_name"] for each in results.per_point if not each.shape
    }
    simulated = "event_count" in results.variables
    of_points: list[Kind] = ["shapes", "skewness"] if simulated or source.model.closed_form else []
    is_whole = specification or not source.model.parameters
    text = as_yaml(json.loads(results.attributes["specification"])) if is_whole else ""
    last = len(stages_of(specification)) - 1 if specification and specification.fit else None
    x, y, color = _first_look(source)
    return Outline(
        variables=variables,
        x=x if x in variables else "point",
        y=y if y in variables else source.model.skewness,
        color=color,
        figures=_FIGURES.get(specification.method, []) if specification else [],
        point_figures=[*of_points, "distributions"] if simulated else of_points,
        draws=None if last is None else f"round=={last}, status!=failed",
        thresholds=results.read_axis("threshold").tolist() if simulated else [],
        left_out=[each.name for each in results.per_point if each.shape],
        equations=results.attributes.get("equations", "")[:LONGEST_TEXT],
        specification=text if 0 < len(text) <= LONGEST_TEXT else None,
    )


def _first_look(source: Plotted) -> tuple[str, str, str | None]:
    model, specification = source.model, source.specification
    sampling = specification.sampling if specification else None
    if sampling and (sought := sampling.maximize or sampling.minimize):
        return sampling.along or "point", sought, "round"
    if specification and specification.fit:
        x, y, *_ = *specification.varied, *specification.instrument_values, "entropy_rate", "point"
        return x, y, "round"
    if len(grid := source.grid) > 1:
        longest = sorted(grid, key=grid.__getitem__, reverse=True)[:2]
        x, y = (name for name in grid if name in longest)
        return x, y, model.skewness
    varied = [*(grid or (specification.varied if specification else ()))]
    if model.closed_form and len(varied) != 1:
        return "entropy_production", model.skewness, next(iter(model.labels), None)
    return next(iter(varied), "point"), model.skewness, next(iter(varied[1:]), None)
