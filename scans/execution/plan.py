"""What a specification will cost, whether that is allowed, and how it is cut into chunks."""

import json
import math
from collections import Counter
from dataclasses import dataclass

from gyrescan.scans.amounts import in_bytes, in_time
from gyrescan.scans.analyses import analyses_of
from gyrescan.scans.analyses.schema import per_point_variables
from gyrescan.scans.errors import InputError
from gyrescan.scans.sampling import sampler_of
from gyrescan.scans.sampling.adaptive import Adaptive
from gyrescan.scans.settings import Settings
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.values import Range

PILOT_POINTS = 256

DRAW_SECONDS = 3e-8
BYTE_SECONDS = 1e-9
FILE_SECONDS = 1e-3
START_SECONDS = 0.05
ROUND_SECONDS = 0.015

TASK_SECONDS = 0.25
"""Long enough to dwarf the scheduler's cost, and short enough for another scan to get a turn."""
SHORTEST_TASK_SECONDS = 0.025
FEWEST_CHUNKS = 16
CHUNK_BYTES = 2**25

LONGEST_TABLE_IN_ATTRIBUTES = 10_000
"""Every reader parses the attributes. A longer table is in the coordinates all the same."""


@dataclass(frozen=True)
class Plan:
    points: int
    bytes: int
    """Before compression, and without the few kilobytes of metadata."""
    core_seconds: float
    chunk_size: int
    warnings: list[str]
    serial_seconds: float = 0
    """The part of `core_seconds` that is spent between rounds, where workers do not help."""

    def seconds(self, threads: int) -> float:
        busy = min(max(threads, 1), math.ceil(self.core_seconds / SHORTEST_TASK_SECONDS))
        return (
            START_SECONDS + self.serial_seconds + (self.core_seconds - self.serial_seconds) / busy
        )


def make_plan(specification: Specification, settings: Settings) -> Plan:
    """Raise `InputError` for a scan that is hopeless, or past a limit."""
    count, sampler = specification.count, sampler_of(specification)
    if count > settings.max_points:
        raise InputError(
            f"{count:,} points are over the limit of {settings.max_points:,}; "
            "ask for fewer, or raise GYRESCAN_MAX_POINTS",
            sampler.size_field,
        )
    variables = per_point_variables(specification)
    point_bytes = sum(each.bytes_per_point for each in variables)
    if point_bytes > CHUNK_BYTES:
        raise InputError(
            f"one point would store {in_bytes(point_bytes)}, over the limit of "
            f"{in_bytes(CHUNK_BYTES)}; use fewer durations, bins or phases",
            "excursions" if specification.excursions else "bridge",
        )
    if isinstance(sampler, Adaptive):
        sampler.reads({each.name: each for each in variables})
    overhead = DRAW_SECONDS * sampler.draws_per_point() + BYTE_SECONDS * point_bytes
    points = sampler.pilot(PILOT_POINTS)
    analyses = analyses_of(specification)
    assessments = [analysis.assess(points) for analysis in analyses]

    core_seconds = count * (overhead + sum(each.seconds for each in assessments))
    if not core_seconds <= settings.max_core_days * 86400:
        simulated = specification.excursions is not None
        raise InputError(
            f"would take about {in_time(core_seconds)} of one core, over the limit of "
            f"{settings.max_core_days:g} days; ask for fewer points"
            f"{', less time or a longer step' if simulated else ''}, "
            "or raise GYRESCAN_MAX_CORE_DAYS",
            "excursions.time" if simulated else sampler.size_field,
        )
    chunk_seconds = overhead + sum(each.chunk_seconds for each in assessments)
    chunk_size, serial_seconds = _chunk_size(count, chunk_seconds), 0.0
    if isinstance(sampler, Adaptive):
        rounds = sum(1 for _ in sampler.rounds())
        serial_seconds = rounds * (ROUND_SECONDS + sampler.round_seconds)
        point_bytes += 8 * len(points)  # the parameters are also stored by round
        # Queries see whole chunks, so there must be several. A dear round must be shared out.
        shared = max(count / rounds / FEWEST_CHUNKS, SHORTEST_TASK_SECONDS / chunk_seconds)
        chunk_size = min(
            _chunk_size(count, chunk_seconds + serial_seconds / count), math.ceil(shared)
        )
    chunk_size = settings.chunk_size or chunk_size
    largest = min(CHUNK_BYTES // point_bytes, *(each.largest_chunk for each in analyses))
    chunk_size = int(min(chunk_size, count, largest))
    files = math.ceil(count / chunk_size) * len(variables)
    stored_bytes = count * (point_bytes + sum(each.replica_bytes for each in assessments))
    warnings = [warning for each in assessments for warning in each.warnings]
    return Plan(
        points=count,
        bytes=round(stored_bytes) + _listed_bytes(specification),
        core_seconds=core_seconds + serial_seconds + files * FILE_SECONDS,
        chunk_size=chunk_size,
        warnings=sorted([*warnings, *_repeats(specification)]),
        serial_seconds=serial_seconds,
    )


def check_room(
    specification: Specification, plan: Plan, free: int | None, settings: Settings
) -> None:
    for limit, what, mend in (
        (free, "the disk has room for", "make room"),
        (settings.max_output_bytes, "the limit is", "raise GYRESCAN_MAX_OUTPUT_BYTES"),
    ):
        if limit is not None and plan.bytes > limit:
            raise InputError(
                f"the output would take {in_bytes(plan.bytes)}, and {what} "
                f"{in_bytes(max(limit, 0))}; ask for fewer points or phases, or {mend}",
                sampler_of(specification).size_field,
            )


def _listed_bytes(specification: Specification) -> int:
    """A table or list is also stored as text: in the specification, and again in the attributes."""
    if specification.points is None:
        lists = [each for each in specification.varied.values() if isinstance(each, list)]
        return 2 * sum(len(json.dumps(each)) for each in lists)
    text = specification.model_dump_json(include={"points"}).encode()
    in_attributes = len(specification.points) <= LONGEST_TABLE_IN_ATTRIBUTES
    return len(text) + in_attributes * (len(text) + text.count(b'"'))


def _repeats(specification: Specification) -> list[str]:
    """In a sampled scan, a repeated value is a way to draw it more often."""
    warnings = []
    for name, values in specification.varied.items() if specification.method == "grid" else ():
        if isinstance(values, Range):
            value, times = values.min, (values.num or 1) if values.min == values.max else 1
        else:
            ((value, times),) = Counter(values).most_common(1)
        if times > 1:
            warnings.append(
                f"parameters.{name} repeats the value {value:.15g}, so .sel cannot pick one point "
                "by it. Give each value once, or select with .isel."
            )
    return warnings


def _chunk_size(count: int, point_seconds: float) -> int:
    """Gives tasks a good length, and a small scan several.

    The chunks are equal, and their number is a power of two, so that workers end together.
    """
    seconds = min(TASK_SECONDS, max(count * point_seconds / FEWEST_CHUNKS, SHORTEST_TASK_SECONDS))
    chunks = 1 << max(round(math.log2(count * point_seconds / seconds)), 0)
    return math.ceil(count / chunks)
