"""HDF5 files, with their groups, and NetCDF 4, which is HDF5 too."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from gyrescan.scans.formats.channels import Channel, Channels, numbered
from gyrescan.scans.formats.details import as_text
from gyrescan.scans.formats.objects import from_values
from gyrescan.scans.formats.readers import bluelake, nwb
from gyrescan.scans.formats.readers.conventions import from_variable
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.variables import NamedArray, related

_MARK = b"\x89HDF\r\n\x1a\n"
_KINDS = {"_NCProperties": "NetCDF", "nwb_version": "NWB", "Bluelake version": "Bluelake HDF5"}


def open_hdf5(source: OpenedFile) -> Any:
    import h5py

    file = source.resources.enter_context(h5py.File(source.open()))
    if source.is_upload:
        names: list[bytes] = []
        file.id.links.visit(names.append)  # which follows only hard links, and each group once
        for name in names:
            kind = file.id.links.get_info(name).type
            if kind == h5py.h5l.TYPE_HARD:
                check_storage(source, file[name])
            elif kind != h5py.h5l.TYPE_SOFT:
                source.met_link(as_text(name), "an external link")
    return file


def check_storage(source: OpenedFile, member: Any) -> None:
    if kind := _kept_elsewhere(member):
        source.met_link(as_text(member.name or "a dataset"), kind)


def _kept_elsewhere(member: Any) -> str:
    """How a dataset has its values in other files, if it does. A virtual one would read as 0."""
    sources = member.virtual_sources() if getattr(member, "is_virtual", False) else ()
    if any(each.file_name != "." for each in sources):
        return "a virtual dataset"
    return "external storage" if getattr(member, "external", None) else ""


def members(group: Any) -> Iterator[tuple[str, Any]]:
    """Links are not followed, since they can lead in circles, or to other files."""
    import h5py

    for name in group:
        if isinstance(group.get(name, getlink=True), h5py.HardLink):
            member = group[name]
            if isinstance(member, h5py.Group) or (
                isinstance(member, h5py.Dataset)
                and member.shape is not None
                and not _kept_elsewhere(member)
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
    lengths = {longest, *(len(channel.values) for channel in channels if not channel.is_clock)}
    channels = [c for c in channels if not c.is_clock or c.events or len(c.values) in lengths]
    kind = next((kind for mark, kind in _KINDS.items() if mark in file.attrs), "")
    return Channels(source.name, numbered(channels), kind)


def _channels(
    source: OpenedFile, group: Any, prefix: str, around: Mapping[str, Any], seen: set[Any]
) -> Iterator[Channel]:
    found = dict(members(group))
    if "data" in found and "timestamps" not in found:  # which NWB's series may share
        found |= _linked(group, "timestamps")
    datasets = {name: member for name, member in found.items() if hasattr(member, "dtype")}
    singles = {name: member for name, member in datasets.items() if member.size == 1}
    around = {**around, **_attributes(group)}
    for name, member in singles.items():
        if member.dtype.kind in "iuf":
            around[name] = member[()]
            if name == "starting_time" and "rate" in member.attrs:  # NWB's way, under any names
                around["sampling_rate"] = member.attrs["rate"]
    bounds = {as_text(member.attrs.get("bounds", "")) for member in datasets.values()}
    arrays = [
        NamedArray(name, member, _attributes(member), _dimensions(member), member.is_scale)
        for name, member in datasets.items()
        if name not in singles and name not in bounds
    ]
    is_series = nwb.is_series(datasets)

    def read(array: NamedArray, time_axis: int | None) -> Iterator[Channel]:
        if is_series and array.name == "data":
            array = array._replace(attributes={"conversion": 1.0, **array.attributes})
            return nwb.from_series(_from_dataset(source, array, prefix, around, 0), datasets)
        return bluelake.described(_from_dataset(source, array, prefix, around, time_axis), array)

    channels = related(sorted(arrays, key=lambda each: each.is_coordinate), read)
    yield from nwb.with_roles(channels, is_series, around)
    for name, member in found.items():
        if name not in datasets and member.id not in seen:
            seen.add(member.id)
            yield from _channels(source, member, f"{prefix}{name}/", around, seen)


def _linked(group: Any, name: str) -> dict[str, Any]:
    """The dataset at the end of a soft link, if the way there takes no other link."""
    import h5py

    if not isinstance(link := group.get(name, getlink=True), h5py.SoftLink):
        return {}
    member = group.file if link.path.startswith("/") else group
    for part in filter(None, link.path.split("/")):
        member = dict(members(member)).get(part) if isinstance(member, h5py.Group) else None
    return {name: member} if isinstance(member, h5py.Dataset) else {}


def _dimensions(dataset: Any) -> list[str]:
    if dataset.is_scale and dataset.ndim == 1:
        return [dataset.name.rpartition("/")[2]]
    with suppress(OSError, RuntimeError, KeyError, AttributeError):  # a scale that was deleted
        return [axis[0].name.rpartition("/")[2] if len(axis) else "" for axis in dataset.dims]
    return [""] * dataset.ndim


def _from_dataset(
    source: OpenedFile,
    array: NamedArray,
    prefix: str,
    around: Mapping[str, Any],
    time_axis: int | None,
) -> Iterator[Channel]:
    name, dataset, attributes = array[:3]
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
    yield from from_variable(name, dataset, attributes, around, is_netcdf, prefix, time_axis)


def _is_hdf5(source: OpenedFile) -> bool:
    """A block of the user's own may come first."""
    return any(source.head.startswith(_MARK, offset) for offset in (0, 512, 1024, 2048))


READERS = [Reader("HDF5", (b"",), _read_hdf5, _is_hdf5, is_fragile=True)]
