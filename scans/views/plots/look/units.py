"""The units of a recording's results, as they follow a name on an axis: ``" (s)"``, or nothing."""

import json

import xarray as xr

from gyrescan.scans.views.plots.look.text import drawable


def time_unit(found: xr.Dataset) -> str:
    return _bracketed(found.attrs.get("time_unit", ""))


def level_unit(found: xr.Dataset) -> str:
    return _bracketed(_of_signal(found))


def size_unit(found: xr.Dataset) -> str:
    if found.attrs.get("data_kind", "signal") != "signal":
        return level_unit(found)
    level, time = _of_signal(found), found.attrs.get("time_unit", "")
    if not (level and time):
        return ""
    return _bracketed(
        level.removesuffix(f"/{time}") if level.endswith(f"/{time}") else f"{level}·{time}"
    )


def power_unit(found: xr.Dataset) -> str:
    level, time = _of_signal(found), found.attrs.get("time_unit", "")
    if not (level and time) or found.attrs.get("data_kind", "signal") != "signal":
        return ""
    squared = f"{level}²" if level.isalpha() else f"({level})²"
    return _bracketed(f"{squared}/Hz" if time == "s" else f"{squared}·{time}")


def _of_signal(found: xr.Dataset) -> str:
    """Once it is prepared. Only the user knows what a scale converts it to."""
    options = json.loads(found.attrs.get("options", "{}"))
    unit, time = (str(found.attrs.get(name, "")) for name in ("signal_unit", "time_unit"))
    if not unit or options.get("scale", 1) != 1:
        return ""
    return f"{unit}/{time}" * bool(time) if options.get("derivative") else unit


def _bracketed(unit: str) -> str:
    return f" ({drawable(unit)})" if unit else ""
