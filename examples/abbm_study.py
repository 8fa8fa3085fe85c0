"""Makes recordings of the ABBM model at eight drives, and draws their exponents against theory.

    python -m gyrescan.examples.abbm_study results/abbm_study

The recordings stand in for an experiment's. All that follows them is what you would do with yours.
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gyrescan.scans import run_scan, trajectory

# With k = 1 and sigma = 2, the drive c is the dimension n on which the exponents depend.
DRIVES = (0.2, 0.35, 0.5, 0.65, 0.8, 0.95, 1.1, 1.25)
STEP, SAMPLES = 1e-4, 4_000_000

STUDY = f"""\
name = "ABBM against its drive"

[recordings]
files = "recordings/c{{c}}.npy"
dt = {STEP}

[avalanches]
thresholds = [1e-4]
"""

THEORY = {
    "duration_exponent": ("durations, α = 2 − c/2", lambda c: 2 - c / 2),
    "size_exponent": ("sizes, τ = 3/2 − c/4", lambda c: 1.5 - c / 4),
    "size_duration_exponent": ("size against duration, γ = 2", lambda c: 2 + 0 * c),
}


def record(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for seed, c in enumerate(DRIVES):
        point = {"k": 1, "c": c, "sigma": 2}
        path = trajectory(point, model="abbm", time=STEP * SAMPLES, step=STEP, seed=seed)
        np.save(folder / f"c{c}.npy", path["v"].to_numpy().astype(np.float32))


def draw(study: xr.Dataset) -> Figure:
    figure = Figure(figsize=(6, 4.4), dpi=130, layout="constrained")
    axes, drives = figure.subplots(), np.array([0, 1.05 * max(DRIVES)])
    found = study.isel(threshold=0)
    for name, (label, theory) in THEORY.items():
        (line,) = axes.plot(drives, theory(drives), lw=1, label=label)
        bars = found["c"], found[name], found[f"{name}_error"]
        axes.errorbar(*bars, fmt="o", ms=4, capsize=2, color=line.get_color())
    axes.set(xlabel="drive c", ylabel="exponent", title="Measured (points) and theory (lines)")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


if __name__ == "__main__":
    out = Path(sys.argv[1] if len(sys.argv) > 1 else "results/abbm_study")
    record(out / "recordings")
    (out / "study.toml").write_text(STUDY)
    draw(run_scan(out / "study.toml", out / "study").load()).savefig(out / "exponents.png")
    print(f"Wrote the recordings, study.toml, the study and exponents.png to {out}")
