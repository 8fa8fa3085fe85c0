"""What attributes say about a variable's values, by the conventions of NetCDF and CF."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.scans.formats.channels import Channel, from_array
from gyrescan.scans.formats.details import as_text, details_in
from gyrescan.scans.formats.samples import mapped
from gyrescan.scans.formats.units import factor, symbol

# What NetCDF leaves where nothing was written. Bytes use their whole range, and have none.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_DEFAULT_FILLS |= {"i8": -9223372036854775806, "u8": 18446744073709551614}
_DEFAULT_FLOAT_FILL = 15 * 2.0**119


def from_variable(
    name: str,
    array: Any,
    attributes: Mapping[str, Any],
    around: Mapping[str, Any],
    is_netcdf: bool,
    group: str = "",
    time_axis: int | None = None,
) -> Iterator[Channel]:
    """The decoded channels of a variable. The attributes ``around`` it may give its step."""
    own, unit, _ = details_in(attributes, is_own=True)
    step = details_in({**around, **attributes}).step or own
    since = re.match(r"(\w+) since", unit)
    seconds = factor(symbol(since[1]), "s") if since else None
    for channel in from_array(name, array, group, time_axis):
        dtype = channel.values[:1].dtype
        coding = _Coding(attributes, dtype, is_netcdf)
        channel = replace(channel, step=step, unit=unit or channel.unit, offset=coding.offset)
        channel = replace(channel, is_scaled=coding.is_scaled)
        if dtype.kind in "iuf":
            channel = replace(channel, values=mapped(channel.values, coding.decoded))
        if seconds:
            channel = in_seconds(channel, float(seconds))
        yield channel


def in_seconds(channel: Channel, seconds: float) -> Channel:
    """Only elapsed time matters, so any calendar will do, even one that NumPy lacks."""
    head = channel.values[:1000]
    first = next(iter(head[np.isfinite(head)]), 0)
    elapsed = mapped(channel.values, lambda part: (part - first).astype(float) * seconds)
    return replace(channel, values=elapsed, is_clock=True, unit="s")


class _Coding:
    def __init__(
        self, attributes: Mapping[str, Any], dtype: np.dtype[Any], is_netcdf: bool
    ) -> None:
        def numbers(*names: str) -> NDArray[Any]:
            found = [np.ravel(attributes[name]) for name in names if name in attributes]
            return np.concatenate(
                [each for each in found if each.dtype.kind in "iuf"] or [np.empty(0)]
            )

        def decimal(default: float, *names: str) -> float:
            """A factor stored as 0.1 in single precision was meant as 0.1."""
            found = numbers(next((name for name in names if name in attributes), ""))
            return float(as_text(found[:1])) if len(found) else default

        self.scale = decimal(1.0, "scale_factor", "conversion", "YInc")
        self.offset = decimal(0.0, "add_offset", "YOrg", *["offset"] * ("conversion" in attributes))
        if dtype.kind == "f" and "YInc" in attributes:  # an oscilloscope's volts, and not its codes
            self.scale, self.offset = 1.0, 0.0
        self.is_scaled = self.scale != 1 or self.offset != 0
        self._is_unsigned = as_text(attributes.get("_Unsigned")).lower() == "true"
        self._is_unsigned &= dtype.kind == "i"
        fills = [*numbers("_FillValue"), *numbers("missing_value")]
        if is_netcdf and "_FillValue" not in attributes:
            default = (
                _DEFAULT_FLOAT_FILL if dtype.kind == "f" else _DEFAULT_FILLS.get(dtype.str[1:])
            )
            fills += [default] if default else []
        with np.errstate(over="ignore"):
            self._fills = [dtype.type(fill) if dtype.kind == "f" else fill for fill in fills]
        limits = numbers("valid_range")
        apart = numbers("valid_min")[:1], numbers("valid_max")[:1]
        self._limits = (limits[:1], limits[1:]) if len(limits) == 2 else apart

    def decoded(self, stored: NDArray[Any]) -> NDArray[Any]:
        invalid = np.zeros(len(stored), bool)
        for fill in self._fills:
            invalid |= stored == fill
        raw = self._unsigned(stored)
        values = raw.astype(float) * self.scale + self.offset if self.is_scaled else raw
        for limit, exceeds in zip(self._limits, (np.less, np.greater), strict=True):
            if len(limit):
                # Limits are on the stored numbers, unless their type shows otherwise.
                is_physical = limit.dtype.kind == "f" and raw.dtype.kind != "f"
                bound = limit.astype(raw.dtype) if raw.dtype.kind == "f" else self._unsigned(limit)
                invalid |= exceeds(values if is_physical else raw, bound)
        if (
            values.dtype.kind != "f"
            and values.dtype.itemsize == 8
            and abs(values[:1]).sum() > 2**53
        ):
            return values  # nanoseconds, which doubles would round
        return np.where(invalid, np.nan, values)

    def _unsigned(self, values: NDArray[Any]) -> NDArray[Any]:
        is_signed = self._is_unsigned and values.dtype.kind == "i"
        return values.view(values.dtype.str.replace("i", "u")) if is_signed else values
