"""Where ``gyrescan query`` gets its rows. Each source imports only what it needs."""

import os
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.exports import Format, export
from gyrescan.scans.queries.query import Query
from gyrescan.scans.queries.rows import rows
from gyrescan.scans.queries.texts import labels_of
from gyrescan.scans.queries.unfolding import Table, table_of
from gyrescan.scans.specification.conditions import Words
from gyrescan.scans.storage.results import Results

if TYPE_CHECKING:
    from gyrescan.service.client.connection import Connection

Filters = Mapping[str, Words]


class ShownRows(NamedTuple):
    rows: list[dict[str, Any]]
    matched: int


class Stored:
    """A scan in a folder or an object store."""

    def __init__(self, location: str, filters: Filters) -> None:
        self._results = Results.at(location)
        self._query = Query.parse(**filters, labels=labels_of(self._results))
        self.unfinished = len(self._results.written()) < self._results.chunk_count
        self.left_out: list[str] = []

    def pages(self, size: int) -> Iterator[ShownRows]:
        selection, cursor = self._table(curves=False), None
        while True:
            columns, matched, cursor = selection.page(size, cursor)
            yield ShownRows(rows(columns), matched)
            if cursor is None:
                return

    def export(self, format: Format, limit: int | None) -> Iterator[bytes]:
        return export(self._table(curves=format == "netcdf"), format, limit)

    def _table(self, *, curves: bool) -> Table:
        table = table_of("", self._results, self._query, curves=curves)
        self.left_out[:] = table.left_out
        return table


class Served:
    """One scan on a service, or all of them."""

    def __init__(self, connection: "Connection", id: str | None, filters: Filters) -> None:
        from gyrescan.service.client.connection import points_path, scan_path

        self._connection, self._path, self._filters = connection, points_path(id), filters
        self.left_out: list[str] = []
        self.unfinished = (
            id is not None and connection.json("GET", scan_path(id))["state"] != "succeeded"
        )

    def pages(self, size: int) -> Iterator[ShownRows]:
        for page in self._connection.pages(self._path, {**self._filters, "limit": size}):
            self.left_out[:] = page.get("left_out", ())
            yield ShownRows(page["points"], page["matched"])

    def export(self, format: Format, limit: int | None) -> Iterator[bytes]:
        options = {"format": format, "limit": limit} if limit else {"format": format}
        return self._connection.download(self._path, {**self._filters, **options}, self.left_out)


@contextmanager
def source_of(scan: str | None, url: str | None, filters: Filters) -> Iterator[Stored | Served]:
    """A bare word is a folder if there is one of that name, and otherwise an id."""
    is_url = scan is not None and scan.startswith(("http://", "https://"))
    if scan is not None and not is_url and ("/" in scan or os.path.lexists(scan)):
        yield Stored(scan, filters)
        return

    from gyrescan.service.client.connection import Connection, UnavailableError, split_scan_url

    if scan and is_url:
        url, scan = split_scan_url(scan)
    with closing(Connection(url)) as connection:
        try:
            served = Served(connection, scan, filters)
        except (InputError, UnavailableError) as error:
            if is_url:
                raise
            raise InputError(f"there is no folder {scan!r}, and {error}") from None
        yield served
