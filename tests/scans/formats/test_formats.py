"""However one signal is saved, its events are the same."""

import os
import sys

import numpy as np
import pytest

from gyrescan.scans.api.analysis import analyze
from gyrescan.scans.data.conditioning import conditioned
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats import samples
from gyrescan.scans.formats.tables import lines
from gyrescan.scans.measures.avalanches.detection import detect
from tests.scans.formats.recordings import FORMATS, STEP, WRITERS
from tests.traces import trace_of

THRESHOLD = 300


def signal(seed):
    """Skewed bursts, with some samples exactly on the threshold."""
    generator = np.random.default_rng(seed)
    count = generator.integers(150, 250)
    kicks = generator.uniform(400, 900, count) * (generator.random(count) < 0.08)
    x = np.convolve(kicks, 0.7 ** np.arange(12))[:count] + generator.normal(0, 30, count)
    x[generator.integers(count, size=5)] = THRESHOLD
    return x.clip(-2000, 2000).round().astype(int)


def events(source):
    recording = trace_of(source)
    return recording, detect(conditioned(recording, Preparation(), [THRESHOLD]), [THRESHOLD], 0, 0)[
        0
    ]


def check(path, name, seed):
    x = signal(seed)
    step = WRITERS[name](path, x) or STEP
    (recording, found), (_, expected) = events(path), events(x)
    assert len(expected.first) > 3
    np.testing.assert_allclose(recording.read(0, len(recording)), x, atol=1e-9)
    np.testing.assert_array_equal([found.first, found.stop], [expected.first, expected.stop])
    np.testing.assert_allclose(found.duration, expected.duration * step, rtol=1e-6)
    assert (found.censored, found.gaps) == (expected.censored, 0)


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_and_spelling_of_time_gives_the_same_events(tmp_path, monkeypatch, name):
    # As a long file is read: in pieces, by Arrow where they are regular, and kept on disk.
    monkeypatch.setattr(lines, "_PIECE", 1500)
    monkeypatch.setattr(samples, "BLOCK", 64)
    monkeypatch.setattr(samples, "_HELD", 100)
    # The name is in Latin-1 and in Chinese, and looks like a URL that would turn a terminal red.
    check(tmp_path / os.fsdecode(b"zip::caf\xe9 \x1b[31m\n" + "噪声".encode()), name, 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_many_signals_in_every_format(tmp_path, name):
    for seed in range(2, 7):
        check(tmp_path / str(seed), name, seed)


@pytest.mark.parametrize(
    ("name", "package"),
    [("TDMS", "nptdms"), ("EDF", "edfio"), ("ABF", "neo"), ("miniSEED", "obspy"), ("SAC", "obspy")],
)
def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch, name, package):
    FORMATS[name](tmp_path / "a", signal(0))
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=f"{name} needs .*python.* -m pip install {package}$"):
        analyze(tmp_path / "a", 1)
