"""HDF5 files, with their groups, and NetCDF 4, which is HDF5 too."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gyrescan.scans.formats.channels import Channel, Channels, numbered
from gyrescan.scans.formats.details import as_text
from gyrescan.scans.formats.objects import from_values
from gyrescan.scans.formats.readers.conventions import from_variable
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile

_MARK = b"\x89HDF\r\n\x1a\n"


def open_hdf5(source: OpenedFile) -> Any:
    import h5py

    return source.resources.enter_context(h5py.File(source.open()))


def members(group: Any) -> Iterator[tuple[str, Any]]:
    """Links are not followed, since they can lead in circles, or to other files."""
    import h5py

    for name in group:
        if isinstance(group.get(name, getlink=True), h5py.HardLink):
            member = group[name]
            if isinstance(member, h5py.Group) or (
                isinstance(member, h5py.Dataset)
                and member.shape is not None
                and not member.external
            ):
                yield as_text(name), member


def _attributes(member: Any) -> dict[str, Any]:
    found = {}
    for name in member.attrs:
        with suppress(OSError, TypeError):  # of a type that h5py does not know
            found[as_text(name)] = member.attrs[name]
    return found


def _read_hdf5(source: OpenedFile) -> Channels:
    file = open_hdf5(source)
    if any("pandas_type" in member.attrs for _, member in members(file)):
        raise source.error(
            "a pandas HDFStore is not read; save the table with to_parquet or to_csv"
        )
    channels = list(_channels(source, file, "", {}, set()))
    # Of NetCDF's coordinates only the longest is a clock, and the others are no signals.
    longest = max((len(channel.values) for channel in channels), default=0)
    channels = [c for c in channels if not c.is_clock or _has_signal(c, channels, longest)]
    return Channels(source.name, numbered(channels), "NetCDF" * ("_NCProperties" in file.attrs))


def _has_signal(clock: Channel, channels: list[Channel], longest: int) -> bool:
    lengths = {len(channel.values) for channel in channels if not channel.is_clock}
    return len(clock.values) in {*lengths, longest}


def _channels(
    source: OpenedFile, group: Any, prefix: str, around: Mapping[str, Any], seen: set[Any]
) -> Iterator[Channel]:
    found = dict(members(group))
    datasets = {name: member for name, member in found.items() if hasattr(member, "dtype")}
    singles = {name: member for name, member in datasets.items() if member.size == 1}
    around = {**around, **_attributes(group)}
    for name, member in singles.items():
        if member.dtype.kind in "iuf":
            around[name] = member[()]
            if name == "starting_time" and "rate" in member.attrs:  # as neuroscientists write it
                around["sampling_rate"] = member.attrs["rate"]
    bounds = {as_text(member.attrs.get("bounds", "")) for member in datasets.values()}
    for name in sorted(
        datasets.keys() - singles.keys() - bounds,
        key=lambda name: (datasets[name].is_scale, list(found).index(name)),
    ):
        yield from _from_dataset(source, name, datasets[name], prefix, around)
    for name, member in found.items():
        if name not in datasets and member.id not in seen:
            seen.add(member.id)
            yield from _channels(source, member, f"{prefix}{name}/", around, seen)


def _from_dataset(
    source: OpenedFile, name: str, dataset: Any, prefix: str, around: Mapping[str, Any]
) -> Iterator[Channel]:
    attributes = _attributes(dataset)
    if as_text(attributes.get("NAME", "")).startswith("This is a netCDF dimension"):
        return
    source.check_unpacked(dataset.nbytes // 8)  # counters and constants shrink to almost nothing
    if dataset.dtype.kind in "OS" and dataset.ndim == 1:
        if dataset.size and isinstance(dataset[0], bytes):
            yield from from_values(name, dataset[:].astype("S60"), source.name, prefix)
        return
    if "YInc" in around:  # Keysight describes a waveform on its group
        attributes = {**around, **attributes}
    is_netcdf = "_NCProperties" in around or "_Netcdf4Coordinates" in attributes
    for channel in from_variable(name, dataset, attributes, around, is_netcdf, prefix):
        yield replace(channel, is_clock=channel.is_clock or dataset.is_scale)


def _is_hdf5(source: OpenedFile) -> bool:
    """A block of the user's own may come first."""
    return any(source.head.startswith(_MARK, offset) for offset in (0, 512, 1024, 2048))


READERS = [Reader("HDF5", (b"",), _read_hdf5, _is_hdf5, is_fragile=True)]
