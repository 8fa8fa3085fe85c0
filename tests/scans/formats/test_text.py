"""Text in blocks, in segments, with several samples to a row, and in legacy code pages."""

import numpy as np
import pytest

from gyrescan.scans.formats.tables import lines
from tests.scans.formats.comparing import N, X, assert_segments, notes
from tests.traces import trace_of


def rows(moments, samples, separator=","):
    return "".join(f"{t:.5f}{separator}{x}\n" for t, x in zip(moments, samples, strict=True))


@pytest.mark.parametrize("dt", [None, 0.01])
@pytest.mark.parametrize("header", ["", "t,x\n"])
def test_a_clock_that_starts_again_parts_the_record(read, header, dt):
    parts = np.split(X, [13, 40, 93])
    phases = [0, 0.004, -0.003, 0]  # a trigger falls between two samples
    text = header.join(
        rows(N[: len(x)] / 100 - 0.05 + p, x) for x, p in zip(parts, phases, strict=True)
    )
    trace = read("t,x\n" + text, dt=dt)
    assert_segments(trace, parts)
    assert trace.step == pytest.approx(0.01)
    assert "starts again at row 1" in notes(trace)


@pytest.mark.parametrize(
    ("clock", "since"), [(N % 40, [0, 7, 30]), (N + 300 * (N // 40), [0, 3, 6])]
)
def test_lecroy_segments_begin_at_their_triggers(read, clock, since):
    head = "LECROYWR,1,Waveform\nSegments,3,SegmentSize,40\nSegment,TrigTime,TimeSinceSegment1\n"
    head += "".join(f"#{n + 1},04-Mar-2024 10:00:00,{t}\n" for n, t in enumerate(since))
    written = clock / 100 + np.repeat(since, 40) * (clock[40] == 0)
    assert_segments(read(f"{head}Time,Ampl\n{rows(clock / 100, X)}"), np.split(X, 3), [written])


@pytest.mark.parametrize("size", [6, 40])
def test_a_header_with_a_new_date_is_no_gap(read, monkeypatch, size):
    monkeypatch.setattr(lines, "_PIECE", 900)
    text = "".join(
        f"\nData Header:\t\tTime:\t{n * 9.5}\ts\t3/{n + 1}/2024 9:{n:02}:00 AM\nTime\tLoad\ns\tkN\n"
        + rows(part / 100, X[part], "\t")
        for n, part in enumerate(N.reshape(-1, size))
    )
    assert_segments(trace := read(text), [X], [N / 100])
    assert (trace.name, trace.unit) == ("Load", "kN")


def test_labelled_rows_are_not_taken_for_a_detail(read):
    text = "CH 3,5,1\nlabel,t,x\n" + "".join(f"CH 1,{n},{X[n]}\n" for n in N)
    assert_segments(read(text), [X], [N])


@pytest.mark.parametrize(
    ("head", "separator"),
    [
        ("PEER NGA RECORD\nTIME SERIES IN UNITS OF G\nNPTS=  120, DT=   .0050 SEC,\n", "  "),
        ("# 120 samples\n# sample rate: 200 Hz\n", ","),
    ],
)
def test_successive_samples_may_share_a_row(read, head, separator):
    body = "".join(separator.join(f"{x:.4E}" for x in X[n : n + 7]) + "\n" for n in N[::7])
    assert_segments(trace := read(head + body), [X], [N / 200])
    assert trace.time_unit == "s"


def test_a_stated_count_of_rows_leaves_a_table_as_it_is(read):
    assert_segments(read("# 120 samples\n" + rows(N / 10, X)), [X], [N / 10])


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Obciążenie", "cp1250"),
        ("Napětí", "cp1250"),
        ("Rýchlosť", "cp1250"),
        ("Erő", "cp1250"),
        ("Сила", "cp1251"),
        ("荷重", "cp932"),
        ("Länge", "cp1252"),
    ],
)
def test_a_column_is_found_in_its_own_code_page(tmp_path, name, page):
    text = f"t;{name} [N];other\n" + "".join(f"{n};{X[n]};0\n" for n in N)
    (tmp_path / "a.csv").write_bytes(text.encode(page))
    assert_segments(trace := trace_of(tmp_path / "a.csv", column=name), [X])
    assert trace.name == f"{name} [N]"


@pytest.mark.parametrize(
    ("name", "page"), [("Siła", "cp1250"), ("Débit m³h", "cp1252"), ("Si³a", "utf-8")]
)
def test_a_page_is_guessed_only_where_the_western_one_makes_no_word(tmp_path, name, page):
    (tmp_path / "a.csv").write_bytes(f"t,{name}\n{rows(N, X)}".encode(page))
    assert trace_of(tmp_path / "a.csv").name == name
