"""Signal files, told apart by their content. A format is one module here, and one line below."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module

from gyrescan.scans.formats.channels import Channels
from gyrescan.scans.formats.columns import from_table
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.readers.rehearsal import rehearse
from gyrescan.scans.formats.source import OpenedFile, open_source
from gyrescan.scans.formats.tables.reading import read_tables
from gyrescan.scans.formats.text import FilePath, damaged

_MODULES = (
    "arrays",
    "axon",
    "campbell",
    "edf",
    "fits",
    "lammps",
    "lvm",
    "matlab",
    "hdf5",  # after MATLAB, whose newer files are HDF5 too
    "netcdf",
    "oscilloscopes",
    "seismic",
    "tdms",
    "trackmate",
    "wav",
    "wrapped",
)
READERS: list[Reader] = [
    reader for name in _MODULES for reader in import_module(f"{__name__}.{name}").READERS
]


@contextmanager
def open_channels(path: FilePath) -> Iterator[list[Channels]]:
    """What a file holds: one set of channels, or one for each sheet of a workbook."""
    with open_source(path) as source:
        for reader in READERS:
            if source.head.startswith(reader.marks) and reader.confirms(source):
                reader.check_installed(source)
                with damaged(source.name, reader.kind):
                    if reader.is_fragile:
                        rehearse(partial(_taste, reader, source), source.path.stat().st_size)
                    held = reader.read(source)
                yield [held._replace(kind=held.kind or reader.kind)]
                return
        yield [from_table(table, "a table") for table in read_tables(source, is_signal=True)]


def _taste(reader: Reader, source: OpenedFile) -> None:
    """All that describes the channels, and their ends, which a lazy library has yet to unpack."""
    for channel in reader.read(source).channels:
        with suppress(Exception):  # the next one may be the signal
            channel.values[:1], channel.values[-1:]
