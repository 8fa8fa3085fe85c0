"""Which channel is the signal, and which gives its times."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError, printable, unknown
from gyrescan.scans.formats.channels import Channel, Channels, bare_name
from gyrescan.scans.formats.code_pages import readings
from gyrescan.scans.formats.columns import first_times
from gyrescan.scans.formats.tables.spelling import plain_name
from gyrescan.scans.formats.tracks import is_frame, may_repeat_frames, names_tracks, track_channel
from gyrescan.scans.formats.units import is_time

_TIME = re.compile(
    r"(t|(elapsed|rel|relative|unix)?time(stamps?)?|datetime|date|elapsed|seconds|secs?|epoch"
    r"|positiont|zeit|temps|tempo|tiempo)(s|ms|us|ns|sec|seconds|min|h|utc)?"
)
_TIME_LIKE = re.compile(
    r"time|stamp|date|datum|clock|zeit|temps|tempo|tiempo|tijd|czas|aika|hora|heure|время|时间|時間"
    r"|時刻|시간|epoch|elapsed|millis|micros|second|minute|hour|hhmm|^(ts|tod|utc|[mbh]?jd|ticks?|days?)$"
)
_AXIS = re.compile(r"x(axis|values?|data)?\d?|t\d")
_COUNTER = re.compile(
    r"index|idx|indexlevel\d|unnamed:0|samples?(no|number|index)?|row|record|scan|sequence|n[or]\.?|#"
)
_JUDGED = 2000  # first values, by which a channel is judged


def only_sheet(found: Sequence[Channels], column: str | int | None) -> Channels:
    """A sheet of notes may hold a number or two, but not a signal."""
    long = [held for held in found if any(len(c.values) > 2 for c in held.channels)] or found
    named = [held for held in long if _matches(held.channels, str(column))] or long
    if len(named) > 1:
        sheets = " and ".join(held.source for held in named)
        raise InputError(f"{sheets} each hold a table; save the one you mean on its own")
    return named[0]


def choose(
    held: Channels, column: str | int | None, time_column: str | int | None, format: str | None
) -> tuple[Channel, Channel | None]:
    """The signal, and its times if a channel holds them."""
    if not held.channels:
        raise InputError("holds no sequence of real numbers with one or two axes", held.source)
    signal = None if column is None else named_channel(held, column, "column")
    if time_column is None:
        clocks = find_clocks(held, signal, format)
    else:
        clocks = [named_channel(held, time_column, "time_column")]
    signal = signal or _only_signal(held, clocks)
    if time_column is None:
        return signal, own_clock(held, signal, clocks, format)
    if signal is clocks[0]:
        raise InputError(f"{signal} cannot be both the time and the signal", held.source)
    return signal, clocks[0]


def _matches(channels: Sequence[Channel], wanted: str) -> list[Channel]:
    plain = plain_name(wanted)

    def path(name: str) -> str:
        return "/" + plain_name(name).replace(".", "/").replace("'", "").lstrip("/")

    tests = (
        lambda c: c.name == wanted,
        lambda c: plain_name(c.name) == plain,
        lambda c: plain in (bare_name(c.leaf), plain_name(c.leaf.removesuffix(c.unit))),
        lambda c: str(c.position) == wanted,
        lambda c: bool(c.group) and path(c.name).endswith(path(wanted)),
        lambda c: plain in map(plain_name, c.aliases),
        lambda c: any(plain in (plain_name(name), bare_name(name)) for name in readings(c.leaf)),
    )
    return next(filter(None, ([*filter(test, channels)] for test in tests)), [])


def named_channel(held: Channels, wanted: str | int, option: str) -> Channel:
    found = _matches(held.channels, str(wanted))
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " or ".join(f"{each.position} ({each})" for each in found[:20])
        problem = f"several columns are called {wanted!r}; choose by number, {numbers}"
    else:
        known = [printable(c.name[:100]) or str(c.position) for c in held.channels[:200]]
        problem = unknown("numeric column", str(wanted), known)
    raise InputError(f"{held.source}: {problem}", option)


def find_clocks(held: Channels, signal: Channel | None, format: str | None) -> list[Channel]:
    """All channels that hold times, of which a file may have one for each signal."""
    channels = [c for c in held.channels if c is not signal and not (c.is_empty or c.is_aside)]
    if len(channels) < 2 and signal is None:
        return [
            c
            for c in channels
            if c.is_clock or (_TIME.fullmatch(bare_name(c.leaf)) and c.leaf != "T")
        ]

    def is_clock(channel: Channel) -> bool:
        name = bare_name(channel.leaf)
        # A capital T alone is more often a temperature, so it must also behave like a clock.
        if channel.is_clock or (_TIME.fullmatch(name) and not re.match(r"T(\W|$)", channel.leaf)):
            return True
        is_likely = name == "t" or _TIME_LIKE.search(name) or is_time(channel.unit or channel.leaf)
        return bool(is_likely) and _runs_one_way(channel, format)

    def counts_frames(channel: Channel) -> bool:
        if not is_frame(channel) or not len(steps := _steps(channel, format)) or (steps % 1).any():
            return False
        return bool((steps > 0).mean() > 0.75 or (steps.any() and may_repeat_frames(held, channel)))

    timed = [each for each in channels if is_clock(each) and not names_tracks(each.leaf)]
    # A frame's number gives the time only where nothing else does, even if it is the index.
    if clocks := [each for each in timed if not is_frame(each)] or timed:
        return clocks
    if frames := [*filter(counts_frames, channels)]:
        return frames
    first = channels[0] if channels else None
    if first is None or (signal and signal.position < first.position):
        return []
    unnamed = all(re.fullmatch(r"|.*\.\d+|(V|Var|col(umn)?) ?\d+", c.name) for c in channels)
    is_axis = unnamed or bool(_AXIS.fullmatch(bare_name(first.leaf)))
    if not is_axis and first.table and not first.unit and not _labels_rows(first):
        # Whatever its name, a first column that rises evenly is an axis, unless it counts rows.
        steps = _steps(first, format)
        step = np.median(steps) if len(steps) >= 20 else 1
        is_index = not first.name and not (steps % 1).any()  # of pandas, after rows were dropped
        is_axis = bool(
            step != 1 and not is_index and (abs(steps - step) < 1e-3 * step).mean() >= 0.5
        )
    return (
        [first]
        if is_axis and _runs_one_way(first, format, 0.75 if unnamed and not first.step else 0.98)
        else []
    )


def _labels_rows(channel: Channel) -> bool:
    is_counter = bool(_COUNTER.fullmatch(bare_name(channel.leaf)))
    return is_counter or is_frame(channel) or names_tracks(channel.leaf)


def _steps(channel: Channel, format: str | None) -> Floats:
    try:
        times = first_times(channel, _JUDGED, format) if len(channel.values) else np.empty(0)
    except InputError:
        return np.empty(0)
    return np.diff(times[np.isfinite(times)])


def _runs_one_way(channel: Channel, format: str | None, share: float = 0.75) -> bool:
    """Not always, so that a clock which jumps back is reported rather than taken for a signal."""
    steps = _steps(channel, format)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    is_coarse = rises > 2 and not falls and np.ptp(steps[steps > 0]) <= 1e-6 * steps.max()
    return (
        rises >= max(share * len(steps), 1) or falls >= max(0.98 * len(steps), 4) or bool(is_coarse)
    )


def own_clock(
    held: Channels, signal: Channel, clocks: list[Channel], format: str | None
) -> Channel | None:
    """The nearest in the file's structure, and of those the one with the most digits."""

    def kinship(clock: Channel) -> tuple[bool, bool, int]:
        shared = len(clock.group) * signal.group.startswith(clock.group)
        return len(clock.values) == len(signal.values), signal.group.startswith(clock.group), shared

    closest = max(map(kinship, clocks), default=None)
    clocks = [clock for clock in clocks if kinship(clock) == closest]
    if closest and not all(closest[:2]) and (signal.step or not any(closest[:2])):
        return None
    if closest and not closest[0] and len({clock.group for clock in clocks} - {signal.group}):
        return None
    if len(clocks) < 2:
        return next(iter(clocks), None)
    if len({re.sub(r"[\d.]", "", bare_name(clock.leaf)) for clock in clocks}) == 1:
        earlier = {id(each) for each in takewhile(lambda each: each is not signal, held.channels)}
        before = [clock for clock in clocks if id(clock) in earlier]
        return before[-1] if before else clocks[0]

    def merit(clock: Channel) -> tuple[float, bool, bool]:
        steps = _steps(clock, format)
        share = max((steps > 0).sum(), (steps < 0).sum()) / max(len(steps), 1)
        is_named = bool(_TIME.fullmatch(bare_name(clock.leaf)))
        # Of a date and an elapsed time, the latter tends to have more digits.
        return round(share, 1), is_named and not clock.is_clock, clock.is_clock

    return max(clocks, key=merit)


def likely_signals(held: Channels, clocks: Sequence[Channel]) -> list[Channel]:
    others = [c for c in held.channels if not any(c is clock for clock in clocks)]
    others = [channel for channel in others if not channel.is_empty] or others
    others = [channel for channel in others if not channel.is_aside] or others
    # Beside a timed record, a few untimed numbers are a calibration or a list of depths.
    timed = {len(clock.values) for clock in clocks} & {len(each.values) for each in others}
    others = [c for c in others if c.step or 10 * len(c.values) >= min(timed, default=0)]
    named = [channel for channel in others if channel.name] or others
    tracks = [track_channel(held, clock) for clock in clocks if is_frame(clock)]
    named = [c for c in named if not any(c is each for each in tracks)] or named
    return [c for c in named if not c.is_clock and not _labels_rows(c)] or named


def _only_signal(held: Channels, clocks: Sequence[Channel]) -> Channel:
    likely = likely_signals(held, clocks)
    if len(likely) == 1:
        return likely[0]
    choices = ", ".join(str(c) if c.name else str(c.position) for c in likely[:20])
    is_timed = clocks or held.step or any(channel.step for channel in likely)
    mend = "--column" if is_timed else "--column, and its times with --time-column or --dt"
    problem = (
        f"choose the signal ({choices}) with {mend}"
        if likely
        else "holds only times, and no signal beside them; if they are those of events, give --bin"
    )
    raise InputError(problem, held.source)
