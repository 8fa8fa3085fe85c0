"""Where results were computed. Another processor or library can change their bits."""

import platform
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from gyrescan.scans.versions import software_versions

_NUMERICAL = ("numpy", "numba")
_NO_FMA = " without FMA"
_OTHER_PATHS = (
    " Only one of the two has fused multiply-add (FMA), so a simulation can also take another "
    "random path. Its results are as valid, but agree with a repeat only within their errors."
)


class Origin(NamedTuple):
    host: str
    processor: str
    versions: dict[str, str]


@cache
def processor_kind() -> str:
    """The instructions that NumPy picks for ``exp``, and any lack of fused multiply-add."""
    from gyrescan.kernels.compiled.processor import has_fma  # which loads Numba

    found = np.lib.introspect.opt_func_info("^exp$", "float64")
    chosen = {each["current"] for loops in found.values() for each in loops.values()}
    return " ".join([platform.machine(), *sorted(chosen)]) + ("" if has_fma() else _NO_FMA)


def doubts(origin: Origin, processors: Mapping[str, str]) -> Iterator[str]:
    """Warnings about a worker, given a host for each kind of processor that a scan has used."""
    if processors and origin.processor not in processors:
        unlike = [each for each in processors if (_NO_FMA in each) != (_NO_FMA in origin.processor)]
        kind, effect = [*unlike, *processors][0], _OTHER_PATHS if unlike else ""
        yield (
            f"Some points were computed on another kind of processor ({origin.processor} on "
            f"{origin.host}, against {kind} on {processors[kind]}), which can change their last "
            f"digits.{effect}"
        )
    for name in _NUMERICAL:
        if (theirs := origin.versions[name]) != (ours := software_versions()[name]):
            yield (
                f"A worker on {origin.host} has {name} {theirs}, against {ours} where the scan "
                "was started, which can change the last digits of its points."
            )
