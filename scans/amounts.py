"""Counts, sizes, durations and measured values in words."""

import math


def with_error(value: float, error: float) -> str:
    """The error to two digits, and the value to the same place, as in ``1.2400 ± 0.0030``.

    Very large and very small numbers share a power of ten: ``(1.45 ± 0.12)e-9``.
    """
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.4g}"
    error = float(f"{error:.1e}")  # first, since 0.0996 becomes 0.10 and so loses a place
    place, power = (math.floor(math.log10(each)) for each in (error, max(abs(value), error)))
    if not -4 <= power <= 5:
        value, error, digits = value / 10.0**power, error / 10.0**power, power - place + 1
        return f"({round(value, digits) + 0:.{digits}f} ± {error:.{digits}f})e{power}"
    digits = max(1 - place, 0)
    return f"{round(value, 1 - place) + 0:.{digits}f} ± {error:.{digits}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_bytes(size: float) -> str:
    return _in_units(size, {"TB": 1e12, "GB": 1e9, "MB": 1e6, "kB": 1e3, "bytes": 1})


def in_time(seconds: float) -> str:
    units = {"years": 31557600.0, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
    return _in_units(seconds, units)


def _in_units(amount: float, units: dict[str, float]) -> str:
    name = next((name for name, unit in units.items() if amount >= 2 * unit), [*units][-1])
    return f"{float(f'{amount / units[name]:.3g}'):,g} {name}"
