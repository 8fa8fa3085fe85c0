"""Classic NetCDF files. Those of version 4 are HDF5."""

from gyrescan.scans.formats.channels import Channels, numbered
from gyrescan.scans.formats.readers.conventions import from_variable
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.variables import NamedArray, related, time_dimensions


def _read_netcdf(source: OpenedFile) -> Channels:
    from scipy.io import netcdf_file

    with netcdf_file(source.open(), mmap=False) as file:
        variables, around = dict(file.variables), dict(file._attributes)
    sizes = {d: n for v in variables.values() for d, n in zip(v.dimensions, v.shape, strict=True)}
    longest = max(sizes, key=sizes.__getitem__, default=None)
    bounds = {variable._attributes.get("bounds") for variable in variables.values()}
    arrays = [
        NamedArray(name, each.data, each._attributes, each.dimensions, name in sizes)
        for name, each in variables.items()
        if name.encode() not in bounds
    ]
    along = {longest, *time_dimensions(arrays)}
    arrays = [each for each in arrays if along & set(each.dimensions)]
    channels = related(
        sorted(arrays, key=lambda each: each.is_coordinate),
        lambda each, axis: from_variable(*each[:3], around, True, time_axis=axis),
    )
    return Channels(source.name, numbered(channels))


READERS = [Reader("NetCDF", (b"CDF\x01", b"CDF\x02"), _read_netcdf)]
