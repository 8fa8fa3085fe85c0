"""Trackers' tables, against pandas' own grouping and sorting."""

import numpy as np
import pandas as pd
import pytest

from gyrescan.scans.data.options import Reading
from gyrescan.scans.data.reading import open_recording
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats import samples
from gyrescan.scans.formats.tables import lines
from tests.scans.formats.comparing import N, X, assert_segments, gaps, notes, times
from tests.traces import trace_of


def linked(count=40, longest=12):
    """As trackpy returns them, with tracks as short as one frame, after some rows were dropped."""
    generator = np.random.default_rng(1)
    lengths = generator.integers(1, longest, count)
    frames = np.concatenate([generator.integers(30) + np.arange(n) for n in lengths])
    table = pd.DataFrame(generator.normal(size=(len(frames), 2)).round(4), columns=["y", "x"])
    table = table.assign(frame=frames, particle=np.repeat(np.arange(count), lengths))
    return table.sort_values("frame").set_axis(3 * np.arange(len(table)))


def tracks(table, name="x"):
    return [rows[name].to_numpy() for _, rows in table.sort_values("frame").groupby("particle")]


def trackmate(table, path):
    keys = {
        "particle": "TRACK_ID",
        "x": "POSITION_X",
        "y": "POSITION_Y",
        "t": "POSITION_T",
        "frame": "FRAME",
    }
    spots = table.assign(t=table["frame"] / 8)[list(keys)].rename(columns=keys)
    spots.insert(0, "LABEL", [f"ID{n}" for n in table.index])
    first, rest = spots.to_csv(index=False).split("\n", 1)
    names = "Label,Track ID,X,Y,T,Frame\n"
    path.write_text(f"{first}\n{names}{names},,(micron),(micron),(sec),\nID9,,1,1,0,0\n{rest}")


SAVERS = {
    "csv": lambda table, path: table.to_csv(path),
    "frame as the index too": lambda table, path: table.set_index("frame", drop=False).to_csv(path),
    "Parquet": lambda table, path: table.to_parquet(path),
    "Parquet, indexed": lambda table, path: table.set_index(["particle", "frame"]).to_parquet(path),
    "xlsx": lambda table, path: (
        table.to_excel(path.with_suffix(".xlsx")) or path.with_suffix(".xlsx")
    ),
    "in memory": lambda table, path: table,
    "in memory, indexed": lambda table, path: table.set_index(["frame", "particle"]),
    "in memory, by particle": lambda table, path: table.set_index("particle"),
    "in memory, named": lambda table, path: table.assign(
        particle=table["particle"].map("p{:02}".format)
    ),
    "by id": lambda table, path: table.rename(columns={"particle": "id"}).to_csv(path),
    "TrackMate": trackmate,
}


@pytest.mark.parametrize("name", SAVERS)
def test_each_particle_is_a_segment_whatever_the_order_of_the_rows(tmp_path, monkeypatch, name):
    monkeypatch.setattr(lines, "_PIECE", 1500)
    monkeypatch.setattr(samples, "BLOCK", 64)
    table = linked()
    saved = SAVERS[name](table.sample(frac=1, random_state=0), tmp_path / "a")
    recording = open_recording(
        tmp_path / "a" if saved is None else saved, 0, Reading(), several=True
    )
    assert len(recording.channels) == 2
    for trace in recording.channels:
        assert_segments(trace, tracks(table, trace.name[-1].lower()))
        assert (trace.step, trace.time_unit) == (
            (0.125, "s") if name == "TrackMate" else (1, "frames")
        )
        assert (trace.times, trace.fillers, trace.missing) == (None, 39, 0)
        assert "40 tracks" in notes(trace)
        assert "sorted" in notes(trace)


def test_tracks_may_have_words_for_labels(read):
    table = linked().sort_values(["particle", "frame"])
    text = table.assign(particle=table["particle"].map("Track_{}".format)).to_csv()
    assert_segments(read(text, column="x"), tracks(table)[::-1])


def test_tracks_of_one_frame_are_no_slow_clock():
    table = pd.concat([linked(200, 2), pd.DataFrame({"x": X, "frame": N, "particle": 999})])
    assert_segments(trace_of(table, column="x"), tracks(table))


def test_a_long_absence_is_a_gap_in_every_column():
    table = pd.DataFrame(
        {"x": X, "y": -X, "frame": N % 60 + 9 * (N % 60 >= 30), "particle": N // 60}
    )
    table.loc[5, "y"] = np.nan
    x, y = open_recording(table, 0, Reading(dt=0.5), several=True).channels
    assert (gaps(x), gaps(y)) == ([30, 61, 92], [5, 30, 61, 92])
    np.testing.assert_array_equal(times(x), times(y))
    assert np.diff(times(x)[[28, 29, 31]]).tolist() == [0.5, 5]


def test_where_a_track_splits_there_is_a_gap():
    table = pd.DataFrame({"x": X, "frame": N, "particle": 0})
    trace = trace_of(pd.concat([table, table[50:53].assign(x=1.0)]))
    assert_segments(trace, [X[:50], X[53:]])
    assert "splits" in notes(trace)


@pytest.mark.parametrize("dt", [None, 0.1])
def test_rows_that_make_no_tracks_are_refused(dt):
    with pytest.raises(InputError, match="link the particles first"):
        trace_of(linked().drop(columns="particle"), column="x", dt=dt)
    with pytest.raises(InputError, match="several rows at one time"):
        trace_of(pd.concat([linked()] * 2), column="x", dt=dt)


@pytest.mark.parametrize("name", ["track", "segment", "id", "particle"])
def test_a_heading_a_stage_or_a_count_names_no_tracks(name):
    assert_segments(trace_of(pd.DataFrame({"time": N, "x": X, name: N // 7 % 3}), column="x"), [X])


def test_a_stated_rate_turns_frames_into_seconds(read):
    trace = read("# fps = 25\n" + pd.DataFrame({"frame": N + 50, "x": X}).to_csv(index=False))
    assert_segments(trace, [X], [2 + N / 25])
    assert trace.time_unit == "s"


def test_a_pandas_index_is_no_clock(read):
    assert read(pd.DataFrame({"x": X}, 3 * N).to_csv()).time_unit == "samples"
    assert read(pd.DataFrame({"x": X}, N / 4).to_csv()).step == 0.25
