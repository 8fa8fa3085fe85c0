"""Counts, sizes and durations in words."""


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
