"""One definition of each option fills the keywords and the flags."""

import inspect
import re

import numpy as np
import pytest

from gyrescan.scans import InputError, analyze, fit
from gyrescan.scans.data.options import Reading
from gyrescan.scans.data.pooling import open_recordings
from gyrescan.scans.measures import blocks_of
from gyrescan.scans.options import fields_of


@pytest.fixture
def two_channels(tmp_path):
    rows = "".join(f"{n / 4},{n % 3},{n % 5 if n != 7 else ''}\n" for n in range(40))
    (tmp_path / "xy.csv").write_text(f"time,x (V),y (mV)\n{rows}")
    return tmp_path / "xy.csv"


def test_every_option_is_a_keyword_with_its_help_and_a_flag(local_command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    shown = local_command("analyze --help").out
    for _, name, field in fields_of(blocks_of("avalanches")):
        assert name in inspect.signature(analyze).parameters
        assert f"--{name.replace('_', '-')} " in shown
        assert name == "threshold" or field.description in " ".join(analyze.__doc__.split())


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="unexpected keyword argument 'smoth'"):
        analyze([0, 2, 0], 1, smoth=2)


def test_the_mistakes_of_all_blocks_are_told_at_once():
    with pytest.raises(InputError) as refusal:
        analyze([0, 2, 0], 1, dt=-1, baseline="mean", phases=0)
    assert [each.field for each in refusal.value.mistakes] == ["dt", "baseline", "phases"]


@pytest.mark.parametrize("command", ["analyze --threshold 1 --out a", "fit --model abbm --out a"])
def test_a_second_column_is_not_dropped_in_silence(local_command, two_channels, command):
    said = local_command(f"{command} xy.csv --column x --column y", status=2).err
    assert "--column: names 2 channels, and this takes one" in said


def test_inspect_shows_both_and_suggests_what_takes_them(local_command, two_channels):
    shown = local_command("inspect xy.csv --column x --column y").out
    assert re.search(r"gyrescan entropy xy.csv --column \S*x.* --column \S*y", shown)


def test_nor_in_python(two_channels, tmp_path):
    with pytest.raises(InputError, match="names 2 channels"):
        analyze(two_channels, 1, column=["x", "y"])
    with pytest.raises(InputError, match="names 2 channels"):
        fit(two_channels, "abbm", tmp_path / "out", column=["x", "y"])


@pytest.mark.parametrize(("column", "order"), [(None, [0, 1]), (["y", "x"], [1, 0])])
def test_a_recording_holds_several_channels(two_channels, column, order):
    (recording,) = open_recordings(two_channels, Reading(column=column), several=True)
    expected = np.array([[n % 3, n % 5 if n != 7 else np.nan] for n in range(40)])
    np.testing.assert_array_equal(recording.read(0, 40), expected[:, order])
    assert recording.clock.step == 0.25


def test_channels_on_different_clocks_are_refused(tmp_path):
    np.savez(tmp_path / "two.npz", x=np.arange(50) % 3, y=np.arange(40) % 3)
    with pytest.raises(InputError, match="not sampled together: x has 50 samples"):
        open_recordings(tmp_path / "two.npz", Reading(dt=1), several=True)
