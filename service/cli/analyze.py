"""``gyrescan analyze``."""

import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

from gyrescan.scans.errors import InputError, printable
from gyrescan.service.cli import reading
from gyrescan.service.cli.display import compilation_explained

_exponents = reading.group("Exponents")
_model = reading.group("Beside the model")


def analyze(
    signal: reading.Signal,
    threshold: Annotated[
        list[float], typer.Option(help="Events are above this level. Repeat it to compare several.")
    ],
    out: Annotated[Path, typer.Option(help="A new folder, or that of an earlier analysis.")],
    dt: reading.Step = None,
    column: reading.Column = None,
    time_column: reading.TimeColumn = None,
    time_format: reading.TimeFormat = None,
    missing: reading.Missing = None,
    smooth: reading.Smooth = 0.0,
    derivative: reading.Derivative = False,
    baseline: reading.Baseline = "0",
    baseline_window: reading.BaselineWindow = None,
    invert: reading.Invert = False,
    scale: reading.Scale = 1.0,
    end_threshold: Annotated[
        list[float] | None,
        reading.events("Extend events down to this level. Once, or for each threshold.", "LEVEL"),
    ] = None,
    threshold_unit: Annotated[
        str,
        reading.events(
            "'noise' gives both in standard deviations above the resting level.", "UNIT"
        ),
    ] = "absolute",
    merge: reading.Merge = 0.0,
    min_duration: reading.MinDuration = 0.0,
    bins: Annotated[int | None, reading.events("The number of duration bins.")] = None,
    duration_edges: Annotated[str | None, reading.events("Or their edges, like 0.1,0.3,1.")] = None,
    phases: Annotated[int, reading.events("Slices of each mean shape; 32 by default.")] = 32,
    seed: Annotated[int, reading.events("For the random reversals and resamples.")] = 0,
    exponents: Annotated[bool, _exponents("Fit them, which is the default.")] = True,
    duration_range: Annotated[
        str | None, _exponents("Fit these durations, like 0.01,1.", "LOW,HIGH")
    ] = None,
    size_range: Annotated[str | None, _exponents("Fit these sizes.", "LOW,HIGH")] = None,
    min_decades: Annotated[
        float, _exponents("The least width of a chosen range; 1 by default.")
    ] = 1.0,
    gyrator: Annotated[
        str | None, _model("Overlay one, like gamma_x=3,gamma_y=0.5,u=1,T_x=0.1,T_y=100.")
    ] = None,
    scan: Annotated[str | None, _model("Rank the points of this scan.", "LOCATION")] = None,
    point: Annotated[int | None, _model("Overlay only this point of the scan.")] = None,
    time_scale: Annotated[
        float | None, _model("Measured time per unit of model time; fitted by default.")
    ] = None,
) -> None:
    """Measure the shapes, the asymmetry and the exponents of the events in a recorded signal.

    Times are in the unit of --dt or of the time column, and in seconds for dates.
    `gyrescan inspect` shows how a file is read.
    """
    options = dict(locals())
    options["missing"] = reading.marks_in(missing)
    if gyrator is not None:
        options["gyrator"] = _assignments(gyrator)
    for name in ("duration_edges", "duration_range", "size_range"):
        if options[name] is not None:
            options[name] = [each.strip() for each in options[name].split(",")]

    from gyrescan.scans.api import analysis
    from gyrescan.scans.reports import output

    with reading.named_as_flags(options), compilation_explained():
        dataset = analysis.analyze(**options)
    typer.echo(dataset.attrs["summary"])
    for warning in dataset.attrs["warnings"].splitlines():
        typer.echo(f"Note: {warning}", err=True)
    written = sorted(path.name for path in out.iterdir() if not path.name.startswith("."))
    typer.echo(f"Wrote {', '.join(written)} to {printable(str(out))}")
    if output.CANDIDATE in written:
        command = shlex.join(["gyrescan", "run", str(out / output.CANDIDATE), "--out", "candidate"])
        typer.echo(f"To simulate the candidate at the measured threshold: {printable(command)}")


def _assignments(text: str) -> dict[str, str]:
    pairs = [re.split(r"\s*[=:]\s*", pair.strip()) for pair in text.split(",")]
    if any(len(pair) != 2 for pair in pairs) or len(dict(pairs)) < len(pairs):
        example = "gamma_x=3,gamma_y=0.5,u=1,T_x=0.1,T_y=100"
        raise InputError(f"give each parameter once, like {example}", "--gyrator")
    return dict(pairs)
