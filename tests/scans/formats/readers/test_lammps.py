"""LAMMPS logs, with what real ones have between and among their tables."""

import pytest

from gyrescan.scans.errors import InputError
from tests.scans.formats.comparing import N, X, assert_segments, notes

BANNER = "LAMMPS (2 Aug 2023 - Update 1)\nunits metal\nvariable a equal 1,2 # a, b\n"
MEMORY = "Per MPI rank memory allocation (min/avg/max) = 3.1 | 3.1 | 3.1 Mbytes\n"
END = """Loop time of 2.5 on 1 procs for 100 steps with 500 atoms

Performance: 1.0 ns/day, 2.0 hours/ns, 3.0 timesteps/s
Histogram: 1 0 0 0 0 0 0 0 0 0
1 2 3
"""


def run(part, shift=0, style="one", names=("Step", "Temp", "Pxy")):
    rows = [
        {"Step": 10 * n + shift, "Time": n / 50, "Elapsed": n, "Temp": 1, "Pxy": X[n]}
        for n in N[part]
    ]
    rows = [[str(row[name]) for name in names] for row in rows]
    if style == "multi":
        lines = [
            f"------ Step {s} ----- CPU = 0.1 (sec) ------\nTemp = {t} \nPxy  =   {p}"
            for s, t, p in rows
        ]
    elif style == "yaml":
        lines = [
            "---",
            f"keywords: {list(names)}",
            "data:",
            *(f"  - [{', '.join(row)}, ]" for row in rows),
            "...",
        ]
    else:
        lines = ["  ".join(row) for row in (names, *rows)]
    lines.insert(5, "WARNING: Bond/angle/dihedral extent > half of periodic box length (a.cpp:9)")
    lines.insert(7, "SHAKE stats (type/ave/delta/count) on step 5\n  1 0.96 0.0001 300")
    return MEMORY + "\n".join(lines) + "\n" + END


@pytest.mark.parametrize("style", ["one", "multi", "yaml"])
def test_runs_that_carry_on_are_joined_and_others_are_not(read, style):
    log = (
        BANNER
        + run(slice(43), 0, style)
        + run(slice(42, 80), 0, style)
        + run(slice(80, 120), -800, style)
    )
    trace = read(log, column="Pxy")
    assert_segments(trace, [X[:80], X[80:]])
    assert (trace.step, trace.time_unit, trace.clock) == (10, "steps", "Step")
    assert "through 2 runs" in notes(trace)


def test_time_is_preferred_to_the_step(read):
    trace = read(BANNER + run(slice(None), names=("Elapsed", "Step", "Time", "Pxy")))
    assert_segments(trace, [X], [N / 50])
    assert trace.time_unit == "ps"


def test_runs_may_print_different_columns(read):
    log = run(slice(43), names=("Step", "Temp")) + run(slice(42, None))
    assert_segments(read(log, column="Pxy"), [X[42:]], [10 * N[42:]])


def test_a_minimisation_is_not_joined_to_the_dynamics(read):
    log = BANNER + run(slice(43)) + "Minimization stats:\n" + run(slice(42, None))
    assert_segments(read(log, column="Pxy"), [X[:43], X[42:]])


def test_a_killed_run_is_read_to_its_last_whole_line(read):
    log = BANNER + run(slice(None)).removesuffix(END)[:-2]
    assert_segments(read(log, column="Pxy"), [X[:-1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\nITEM: ATOMS id x\n1 0.5\n", "a LAMMPS dump"),
        (BANNER + "ERROR: Unknown command\n", "holds no table"),
    ],
)
def test_other_output_is_refused_by_name(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
