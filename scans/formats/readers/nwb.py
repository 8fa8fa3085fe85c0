"""Neurodata Without Borders: what its schema says about the datasets of an HDF5 group."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.scans.formats.channels import Channel
from gyrescan.scans.formats.details import Step, as_text
from gyrescan.scans.formats.samples import mapped


def is_series(datasets: Mapping[str, Any]) -> bool:
    """Whether a group is a TimeSeries, whose data have time along their first axis."""
    if "data" not in datasets:
        return False
    if "starting_time" in datasets and "rate" in datasets["starting_time"].attrs:
        return True
    is_scaled = "channel_conversion" in datasets or "conversion" in datasets["data"].attrs
    return "timestamps" in datasets and is_scaled


def from_series(columns: Iterable[Channel], datasets: Mapping[str, Any]) -> Iterator[Channel]:
    """A value is ``data * conversion * channel_conversion + offset``.

    The ``columns`` of the data have had ``conversion`` and ``offset`` applied.
    """
    columns, step = list(columns), _step(datasets.get("starting_time"))
    factors = [1.0] * len(columns)
    if "channel_conversion" in datasets and columns:
        factors = [float(as_text(each)) for each in np.ravel(datasets["channel_conversion"][()])]
        if len(factors) != len(columns):
            raise ValueError(f"channel_conversion has {len(factors)} of {len(columns)} factors")
    for channel, factor in zip(columns, factors, strict=True):
        if factor != 1:
            values = mapped(channel.values, partial(_scaled, factor, channel.offset))
            channel = replace(channel, values=values, is_scaled=True)
        yield replace(channel, step=step, aliases=[channel.group.rstrip("/").rpartition("/")[2]])


def _scaled(factor: float, offset: float, values: NDArray[Any]) -> NDArray[Any]:
    return np.asarray((values.astype(float) - offset) * factor + offset)


def _step(start: Any) -> Step | None:
    if start is None or not 0 < (rate := float(as_text(start.attrs.get("rate", 0)))) < np.inf:
        return None
    return Step(1 / rate, "s", "rate", float(np.ravel(start[()])[0]))


def with_roles(
    channels: Iterable[Channel], is_series: bool, around: Mapping[str, Any]
) -> Iterator[Channel]:
    """Only a series holds a signal. The rest describes electrodes and trials, or lists events."""
    is_spikes = as_text(around.get("neurodata_type", "")) == "SpikeEventSeries"
    for channel in channels:
        is_times = channel.leaf == "timestamps"
        if (is_times and is_spikes) or (channel.leaf == "spike_times" and "nwb_version" in around):
            yield replace(channel, events="spikes", unit="s", is_aside=True)
        elif is_times and channel.group.rstrip("/0123456789").endswith("photon_data"):
            yield replace(channel, events="photons")  # of Photon-HDF5
        elif is_series:
            is_data = channel.leaf.partition(".")[0] == "data"
            yield replace(channel, is_clock=is_times, is_aside=not (is_data or is_times))
        else:
            yield replace(channel, is_aside=channel.is_aside or "nwb_version" in around)
