import os
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

from gyrescan.scans.errors import InputError
from gyrescan.service.cli.app import app

NOISE = np.random.default_rng(0).normal(0, 0.02, 1000)
PULSES = np.tile([0] * 42 + [4, 3, 2.5, 2, 1.5, 1, 0, 0], 20) + NOISE


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, words, catch_exceptions=False).output


def test_each_channel_gets_a_command_that_finds_its_events(run):
    frame = pd.DataFrame({"t (ms)": 2 * np.arange(1000), "up (V)": PULSES, "down": 7 - PULSES})
    frame.to_csv("a.csv", index=False)
    shown = run("inspect", "a.csv")
    assert "   1  t (ms)  ms  time\n   2  up (V)  V   signal\n" in shown
    assert "Read 1,000 samples of up (V) in V, timed by t (ms), 2 ms apart." in shown
    assert shown.count("It finds 20 complete events, 0 censored") == 2
    *_, command, together = (shlex.split(line) for line in shown.splitlines() if "--out" in line)
    assert together[1:7] == ["entropy", "a.csv", "--column", "up (V)", "--column", "down"]
    assert command[3:6] == ["--column", "down", "--invert"]
    assert "20 complete events" in run(*command[1:])


def test_mistakes_name_their_option(run):
    np.save("a.npy", np.zeros(9))
    assert "never varies" in run("inspect", "a.npy", "--missing", "none")
    with pytest.raises(InputError, match="--missing: should be a valid number"):
        run("inspect", "a.npy", "--missing", "some")


def test_any_name_reaches_the_terminal_the_store_and_the_report_as_text(run):
    name = os.fsdecode(b"zip::caf\xe9 \x1b[31m\n$" + "噪声".encode())
    pd.DataFrame({"力\x1b[2J": np.append(PULSES, -9999)}).to_csv("a.csv", index=False)
    os.rename("a.csv", name)  # noqa: PTH104
    with warnings.catch_warnings(action="error"):
        shown = run("inspect", name) + run(
            "analyze", name, "--threshold", "0.5", "--out", name + "!"
        )
    assert shown.replace("\n", "").isprintable()
    assert r"caf\udce9 \x1b[31m\n$噪声: 1 sample of -9999" in shown
    os.rename(name + "!", "out")  # noqa: PTH104
    assert xr.open_zarr("out/results.zarr")["complete_count"] == 20
    with pytest.raises(InputError, match=r"\\x1b\[31m.*no such file"):
        run("inspect", name + "?")


RANDOM = np.random.default_rng(1)
TIMES = RANDOM.exponential(size=600).cumsum()
SIZES = RANDOM.pareto(0.6, 600) + 1
SAWTOOTH = np.tile(np.append(np.linspace(0, 1, 96), [0.8, 0.6, 0.4, 0.2]), 30)
SAWTOOTH += RANDOM.normal(0, 0.005, 3000)
WALK = RANDOM.normal(size=(2, 600))
TRACKS = {"particle": np.repeat([0, 1, 2], 200), "frame": np.tile(np.arange(200), 3)}


def suggested(run, columns, *options):
    """All that is shown, and the words of the last command."""
    pd.DataFrame(columns).to_csv("a.csv", index=False, header=0 not in columns)
    shown = run("inspect", "a.csv", *options)
    return shown, shlex.split(shown.splitlines()[-1])[1:]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"unit": RANDOM.integers(9, size=600), "time": TIMES}, "--bin auto"),
        ({0: TIMES}, "--bin auto"),
        ({0: TIMES, 1: RANDOM.integers(9, size=600)}, "--bin auto"),
        ({0: SIZES}, "--sizes 1"),
        ({0: np.sort(SIZES)}, "--sizes 1"),
        ({"size": SIZES, "duration": SIZES**0.5}, "--sizes size --durations duration"),
        ({"time": TIMES, "depth": WALK[0], "ML": np.log10(SIZES).round(1)}, "--magnitudes ML"),
        (TRACKS | {"mass": SIZES, "x": WALK[0], "y": WALK[1]}, "--column x --column y"),
    ],
)
def test_each_kind_of_data_gets_its_own_options(run, columns, options):
    _, command = suggested(run, columns)
    assert " ".join(command[2:-2]) == options
    assert command[0] == ("entropy" if "x" in columns else "analyze")


@pytest.mark.parametrize(
    ("columns", "given"),
    [
        ({"time": np.arange(600), "amplitude": SIZES}, []),
        ({"time": np.arange(600), "magnitude": abs(WALK[0])}, []),
        ({0: SIZES}, ["--dt", "0.1"]),
        ({0: abs(PULSES)}, []),
        ({"force": PULSES}, []),
        ({0: np.tile(np.exp(-np.arange(100) / 15), 30)}, []),
    ],
)
def test_a_signal_is_not_taken_for_a_list_or_a_sawtooth(run, columns, given):
    assert "--threshold" in suggested(run, columns, *given)[1]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sawtooth_gets_a_least_drop_between_its_noise_and_its_drops(run, sign):
    shown, command = suggested(run, {"v": sign * SAWTOOTH})
    assert "It finds 29 complete drops" in shown
    assert ("--invert" in command) == (sign < 0)
    assert 0.03 < float(command[command.index("--drops") + 1]) < 0.9


def test_the_threshold_is_for_the_prepared_signal(run):
    given = ["--dt", "0.5", "--smooth", "0.5", "--derivative", "--scale", "100"]
    shown, command = suggested(run, {"force": SAWTOOTH}, *given)
    assert command[2:-4] == [*given, "--invert"]
    assert "It finds 29 complete events" in shown
    assert "29 complete events" in run(*command)
