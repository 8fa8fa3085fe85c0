"""Running the paper's scans on one cluster, and writing its figures and numbers."""

import csv
import io
from collections.abc import Callable
from pathlib import Path

from gyrescan.scans.api.running import plan_run, run_to_end
from gyrescan.scans.execution.cluster import Cluster
from gyrescan.scans.execution.engine import Run
from gyrescan.scans.models import gyrator
from gyrescan.scans.paper import definitions, entropy, shapes
from gyrescan.scans.paper.numbers import Number, numbers
from gyrescan.scans.paper.recipes import NAMES, Scans, recipe
from gyrescan.scans.queries.opening import open_scan
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.views.plots.images import save, write

FIGURES = {
    "figure1": definitions.figure1,
    "figure2a": shapes.figure2a,
    "figure3a": shapes.figure3a,
    "figure4": entropy.figure4,
    "figure5": shapes.figure5,
    "figure6": shapes.figure6,
    "parameters": entropy.parameters,
}
NUMBERS = "numbers.csv"


def run_scans(
    out: Path,
    effort: float,
    *,
    workers: int | None,
    scheduler: str | None,
    dashboard: str | None,
    report: Callable[[Run, Cluster], None],
) -> Scans:
    """Run what ``out/scans`` lacks. All the scans are checked before the first one starts."""
    planned = {}
    for name in NAMES:
        folder_name, specification = recipe(name, effort)
        folder = folder_at(out / "scans" / folder_name)
        planned[name] = specification, plan_run(specification, folder), folder
    with Cluster(workers, scheduler, dashboard, gyrator.MODEL.modules) as cluster:
        for each in planned.values():
            run_to_end(*each, scheduler=cluster, report=report)
    return {name: open_scan(folder.location).load() for name, (*_, folder) in planned.items()}


def write_results(scans: Scans, out: Path, format: str) -> list[Number]:
    for name, draw in FIGURES.items():
        save(draw(scans), out / f"{name}.{format}")
    table, text = numbers(scans), io.StringIO()
    csv.writer(text).writerows([Number._fields, *table])
    write(text.getvalue().encode(), out / NUMBERS)
    return table
