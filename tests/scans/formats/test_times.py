"""Clocks that are rounded, changed, reversed or open to two readings."""

import numpy as np
import pandas as pd
import pytest

from gyrescan.scans.api.analysis import analyze
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats import samples
from gyrescan.scans.formats.tables import lines

N = np.arange(400)
X = np.tile([0, 0, 4, 3, 2.5, 2, 0, 0, 0.1, 0], 40) + N % 7 / 100


@pytest.fixture(params=["whole", "in blocks"], autouse=True)
def blocks(request, monkeypatch):
    if request.param == "in blocks":
        monkeypatch.setattr(lines, "_PIECE", 900)
        monkeypatch.setattr(samples, "BLOCK", 150)
        monkeypatch.setattr(samples, "_HELD", 100)


def table(times, name="time"):
    return f"{name},x\n" + "".join(f"{t},{x}\n" for t, x in zip(times, X, strict=False))


def dates(start, step=1):
    return pd.Timestamp(start) + pd.to_timedelta(step * N, unit="s")


def times_of(recording):
    known = np.isfinite(recording.read(0, len(recording)))
    return recording.time(np.flatnonzero(known))


def gaps_of(recording):
    return np.flatnonzero(np.isnan(recording.read(0, len(recording)))).tolist()


def notes(recording):
    return "\n".join(recording.notes)


@pytest.mark.parametrize(
    ("step", "form"),
    [
        (1.25e-3, "{:.3f}"),
        (1 / 3, "{:.1f}"),
        (1 / 256, "{:.2f}"),
        (1 / 51200, "{:.6f}"),
        (0.0123456, "{:.2e}"),
        (0.1, "{:.0f}"),
    ],
)
def test_rounded_times_are_evened_out(read, step, form):
    recording = read(table(map(form.format, 7 * step + step * N)))
    assert recording.times is None
    assert recording.step == pytest.approx(step, rel=5e-4)
    assert "rounded" in notes(recording)


def test_rounded_times_keep_their_gaps(read):
    true = 1.25e-3 * (N + 100 * (N >= 203))
    recording = read(table(f"{t:.3f}" for t in true))
    assert gaps_of(recording) == [203]
    assert np.ptp(times_of(recording) - true) < 2.5e-4


def test_single_precision_times_are_evened_out():
    result = analyze(pd.Series(X, (4000 + 1e-3 * N).astype("f4")), 1)
    assert result.attrs["step"] == pytest.approx(1e-3, rel=1e-4)
    np.testing.assert_allclose(
        result["event_duration"], analyze(X, 1, dt=1e-3)["event_duration"], 1e-4
    )


@pytest.mark.parametrize(
    "true", [np.delete(np.arange(403), [100, 200, 300]), (N + 0.3 * np.sin(N**2)).round(2)]
)
def test_lost_samples_and_jitter_are_not_taken_for_rounding(read, true):
    np.testing.assert_allclose(times_of(read(table(true))), true - true[0])


def test_a_wandering_rate_under_a_coarse_clock(read):
    true = np.cumsum(0.1 + 0.03 * np.sin(N / 40))
    recording = read(table(true.astype(int)))
    assert np.ptp(times_of(recording) - true) < 0.4  # of a tick
    assert "spread evenly" in notes(recording)


def test_series_that_take_turns_are_not_one_signal(read):
    text = "time,sensor,x\n" + "".join(f"{n // 2},{'ab'[n % 2]},{X[n]}\n" for n in N)
    with pytest.raises(InputError, match=r"column 2 \(sensor\) take turns"):
        read(text)


@pytest.mark.parametrize("slow", [N >= 300, N >= 100, N < 100, abs(N - 200) < 30])
def test_a_change_of_rate_censors_nothing(tmp_path, slow):
    true = np.cumsum(np.where(slow, 10, 1))
    (tmp_path / "a.csv").write_text(table(true))
    result = analyze(tmp_path / "a.csv", 1)
    assert (result["complete_count"], result["censored_count"]) == (40, 0)
    assert "sampling rate changes at row" in result.attrs["warnings"]
    area = np.trapezoid(
        np.interp(grid := np.arange(true[0], true[-1], 0.01), true, X).clip(1) - 1, grid
    )
    assert result["event_size"].sum() == pytest.approx(area, rel=1e-4)


def test_a_change_between_unsteady_rates_is_no_run_of_gaps(read):
    recording = read(table(np.cumsum(np.where(N < 300, 1, 10) * (1 + 0.25 * np.sin(N**2)))))
    assert gaps_of(recording) == []
    assert "sampling rate changes" in notes(recording)


def test_each_rate_has_its_own_gaps(read):
    steps = np.where(N < 100, 1, 10) + 20 * (N == 50) + 20 * (N == 200) + 90 * (N == 300)
    assert gaps_of(read(table(np.cumsum(steps)))) == [50, 301]


@pytest.mark.parametrize(
    ("start", "jump", "gaps", "note"),
    [
        ("2024-03-10 01:56:40", 3600, [], "clock change for daylight saving.*row 202"),
        ("2024-11-03 01:56:40", -3600, [], "clock change for daylight saving.*row 202"),
        ("2024-05-01 12:00:00", 3600, [200], "jumps by an hour at row 202"),
        ("2024-05-01 12:00:00", -3600, [200], "goes back at row 202.*clock change"),
        ("2024-05-01 12:00:00", -7, [200], "goes back at row 202.*clock change"),
    ],
)
def test_clock_changes_are_named(read, start, jump, gaps, note):
    recording = read(table(dates(start) + pd.to_timedelta(jump * (N >= 200), unit="s")))
    assert gaps_of(recording) == gaps
    assert pd.Series(recording.notes).str.contains(note).any()


def test_an_hour_lost_in_universal_time_is_a_gap(read):
    written = dates("2024-03-31 01:56:40Z") + pd.to_timedelta(3600 * (N >= 200), unit="s")
    assert gaps_of(read(table(written))) == [200]


def test_a_misplaced_row_is_no_clock_change(read):
    with pytest.raises(InputError, match="row 303, time: time runs backwards"):
        read(table(dates("2024-05-01")[[*range(300), 301, 300, *range(302, 400)]]))


@pytest.mark.parametrize("form", ["%F %T", "%T", "%H%M%S"])
@pytest.mark.parametrize("dt", [None, 1])
def test_newest_first_even_past_midnight(read, form, dt):
    recording = read(table(dates("2024-05-01 23:58")[::-1].strftime(form)), dt=dt)
    np.testing.assert_array_equal(recording.read(0, len(recording)), X[::-1])
    assert (recording.step, recording.times) == (1, None)
    assert "newest row comes first" in notes(recording)


def test_dt_sets_the_step_and_leaves_the_gaps(read):
    jittered = N + 0.2 * np.sin(N**2) + 50 * (N >= 200)
    recording = read(table(jittered), dt=2)
    assert gaps_of(recording) == [200]
    assert set(np.delete(np.diff(times_of(recording)), 199).round(9)) == {2}
    assert gaps_of(read(table(N % 100), dt=2)) == [100, 201, 302]
    assert gaps_of(read(table(N % 100), dt=2, time_format="ignore")) == []
    assert "not checked" in notes(read(table(f"tick {n}" for n in N), dt=2))


@pytest.mark.parametrize(
    ("written", "guess", "format", "step"),
    [
        (dates("2024", 60).strftime("%H:%M"), 60, "mm:ss", 1),
        (dates("2024-01-01 08:00", 60).strftime("%H%M"), 60, "mmss", 1),
        (dates("2024-01-01 08:00", 60).strftime("%H%M%S"), 60, "number", 100),
    ],
)
def test_two_readings_are_said_and_settled(read, written, guess, format, step):
    guessed = read(table(written))
    assert guessed.step == guess
    assert "--time-format" in notes(guessed)
    assert format in notes(guessed)
    assert read(table(written), time_format=format).step == step


def test_day_or_month_first_is_asked_for(read):
    text = table(f"{day:02}/02/2024" for day in range(1, 12))
    with pytest.raises(InputError, match="give --time-format dmy or mdy"):
        read(text)
    assert read(text, time_format="dmy").step == 86400
    assert read(text, time_format="mdy").step > 28 * 86400
    assert read(table(dates("2024", 86400).strftime("%Y-%j")), time_format="%Y-%j").step == 86400
    with pytest.raises(InputError, match="time_format: must be one of"):
        read(text, time_format="day first")


@pytest.mark.parametrize(("first", "step"), [(0, 100), (120000, 1), (20240101, 1), (1200, 50)])
def test_plain_counts_are_not_unpacked(read, first, step):
    recording = read(table(first + step * N))
    assert (recording.start, recording.step, recording.notes) == (first, step, [])


def test_serial_dates_are_said_to_be_days(read):
    assert "in days" in notes(read(table(45413 + N / 86400)))


def test_each_signal_takes_its_own_times(read):
    text = "t,a,t,b\n" + "".join(f"{n},{X[n]},{3 * n},{X[n]}\n" for n in N)
    assert [read(text, column=name).step for name in "ab"] == [1, 3]
