"""Classic NetCDF files. Those of version 4 are HDF5."""

from dataclasses import replace

from gyrescan.scans.formats.channels import Channels, numbered
from gyrescan.scans.formats.readers.conventions import from_variable
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile


def _read_netcdf(source: OpenedFile) -> Channels:
    from scipy.io import netcdf_file

    with netcdf_file(source.open(), mmap=False) as file:
        variables, around = dict(file.variables), dict(file._attributes)
    sizes = {d: n for v in variables.values() for d, n in zip(v.dimensions, v.shape, strict=True)}
    longest = max(sizes, key=sizes.__getitem__, default=None)
    bounds = {variable._attributes.get("bounds") for variable in variables.values()}
    channels = [
        replace(channel, is_clock=channel.is_clock or name == longest)
        for name in sorted(variables, key=lambda name: name in sizes)  # coordinates come last
        if longest in variables[name].dimensions and name.encode() not in bounds
        for channel in from_variable(
            name, variables[name].data, variables[name]._attributes, around, True
        )
    ]
    return Channels(source.name, numbered(channels))


READERS = [Reader("NetCDF", (b"CDF\x01", b"CDF\x02"), _read_netcdf)]
