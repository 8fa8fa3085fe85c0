"""The tables in a file, whatever its kind."""

from collections.abc import Collection, Sequence
from functools import partial

from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.delimited import FindDialect, read_delimited
from gyrescan.scans.formats.tables.dialect import find_dialect
from gyrescan.scans.formats.tables.headers import find_layout
from gyrescan.scans.formats.tables.keyed import keyed_dialect, keyed_layout
from gyrescan.scans.formats.tables.parquet import read_parquet
from gyrescan.scans.formats.tables.table import Table
from gyrescan.scans.formats.tables.workbook import FindLayout, read_workbook
from gyrescan.scans.formats.text import damaged, encoding_of

_UNREAD = {
    (b"\xd0\xcf\x11\xe0",): "the old xls format is not read; save it as xlsx or CSV",
    (b"7z\xbc\xaf", b"Rar!\x1a"): "7z and rar archives are not read; unpack it first",
    (b"fLaC", b"OggS", b"ID3\x03", b"ID3\x04"): "compressed sound is not read; convert it to wav",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "a pickle can run code, and is not read; save the data with numpy.save or to_parquet"
    ),
    (b"ARROW1",): "Feather is not read; save the table with to_parquet",
    (b"X\n\x00\x00", b"RDX2\n", b"RDX3\n"): "R's own files are not read; export with write.csv",
    (b":WFMP", b"\x0f\x0f:WFM#", b"AG10", b"RG01", b"RG03"): (
        "an oscilloscope's binary waveform is not read; have it save CSV"
    ),
    (b"CDF\x05",): "NetCDF's CDF-5 form is not read; convert it with nccopy -k netCDF-4",
    (b'"TOB1"', b'"TOB2"', b'"TOB3"'): "Campbell's binary tables are not read; convert it to TOA5",
    (b"MS\x03",): "miniSEED 3 is not read; convert it to miniSEED 2",
    (b"TDSh",): "this is only the index of a TDMS file; name the .tdms file beside it",
}


def read_tables(source: OpenedFile, is_signal: bool, keys: Collection[str] = ()) -> list[Table]:
    """The tables in a file, of which only a workbook has several. Its content tells its kind.

    A table with a column that has one of the names ``keys`` may hold only words.
    """
    found: list[Table | None]
    for marks, advice in _UNREAD.items():
        if source.head.startswith(marks):
            raise source.error(advice)
    if source.head.startswith(b"PAR1"):
        with damaged(source.name, "Parquet"):
            found = [read_parquet(source)]
    elif source.head.startswith(b"PK\x03\x04"):
        with damaged(source.name, "an xlsx workbook"):
            find: FindLayout = partial(keyed_layout, keys) if keys else find_layout
            found = read_workbook(source, is_signal, find)
    elif encoding_of(source.head):
        dialect_of: FindDialect = partial(keyed_dialect, keys) if keys else find_dialect
        found = [read_delimited(source, is_signal, dialect_of)]
    else:
        raise source.error("this kind of file is not read; save it as CSV or xlsx")
    tables = [table for table in found if table is not None and len(table.rows)]
    if not tables:
        raise source.error(
            "it holds no rows under a header" if keys else "it holds no rows of numbers"
        )
    return tables


def only_table(tables: Sequence[Table]) -> Table:
    if len(tables) > 1:
        sheets = " and ".join(table.source for table in tables)
        raise InputError(f"{sheets} each hold a table; save the one you mean on its own")
    return tables[0]
