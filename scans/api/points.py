"""All that a study has kept of one point: its dataset, its report and its events."""

import os
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.study.layout import NOTES
from gyrescan.scans.analyses.study.points import stored_point
from gyrescan.scans.errors import CorruptError, InputError, unknown
from gyrescan.scans.queries.exports import CSV_ROWS
from gyrescan.scans.queries.opening import served_file
from gyrescan.scans.queries.thresholds import on_threshold
from gyrescan.scans.reports import analysis, entropy
from gyrescan.scans.reports.output import events_table
from gyrescan.scans.specification.conditions import Words
from gyrescan.scans.specification.study import Study
from gyrescan.scans.storage.points import unpacked
from gyrescan.scans.storage.results import scan_location
from gyrescan.scans.storage.variables import as_texts
from gyrescan.scans.views.plots.look import labels
from gyrescan.scans.views.plots.source import DatasetResults, Plotted, Scannable

Fetch = Callable[[int, str], xr.Dataset | None]
"""Gives the dataset of a point and a table, from a service."""

_REPORTS = {"avalanches": analysis.draw_report, "entropy": entropy.draw_report}


def point_events(
    scan: str | os.PathLike[str],
    point: int | None = None,
    *,
    where: Words = None,
    token: str | None = None,
) -> pd.DataFrame:
    """The events at one point of a study, as in the ``events.csv`` of `analyze`.

    Parameters
    ----------
    scan
        A study's folder, its ``s3://`` URL, or its URL on a service.
    point
        The point's index. Without it, ``where`` must match one point.
    where
        Conditions as in `query_scan`, such as ``"k==168, v==42"``. One on ``threshold`` keeps
        only the events above those thresholds.
    token
        For a service. It defaults to ``GYRESCAN_TOKEN``.
    """
    return StudyPoint(Plotted.open(scan, where, token), point, fetcher(scan, token)).events()


class StudyPoint:
    """The point with an index, or else the only one that the source's filter matches."""

    def __init__(self, source: Plotted, number: int | None, fetch: Fetch | None = None) -> None:
        if not isinstance(study := source.specification, Study):
            raise InputError("applies to studies of recordings, and this scans a model")
        if isinstance(source.results, DatasetResults) and fetch is None:
            raise InputError(
                "a dataset holds no reports or events; name the study's folder", "scan"
            )
        source.check_filter()
        self._source, self._study, self._fetch = source, study, fetch
        self.number = _only_match(source) if number is None else number
        source.check_point(self.number)

    def dataset(self, table: str | None = None) -> xr.Dataset:
        """What the measures of a table gave, by default those of the first."""
        tables, number = self._study.tables, self.number
        if (table := table or next(iter(tables))) not in tables:
            raise InputError(unknown("table", table, tables), "table")
        if self._fetch:
            found = self._fetch(number, table)
        else:
            self._check_finished()
            found = stored_point(self._source.results.folder, self._study, table, number)
        if found is None:
            raise CorruptError(f"point {number} is damaged; resume the study to compute it again")
        return found

    def summary(self) -> str:
        return "\n".join(self.dataset(table).attrs["summary"] for table in self._study.tables)

    def report(self, table: str | None = None) -> Figure:
        dataset = self.dataset(table := table or next(iter(self._study.tables)))
        values = {n: float(v[0]) for n, v in self._study.at(np.array([self.number])).items()}
        figure = _REPORTS[table](dataset)
        labels.heading(figure, self._source.in_words(values))
        return figure

    def events(self) -> pd.DataFrame:
        dataset, source = self.dataset("avalanches"), self._source
        events = events_table(dataset)
        if on_threshold(source.results, source.query):
            chosen = events["threshold"].isin(dataset["threshold"].to_numpy()[source.kept])
            events = events[chosen].reset_index(drop=True)
        return events

    @property
    def status(self) -> Status:
        return Status(self._stored("status"))

    def _check_finished(self) -> None:
        if self.status == Status.FAILED:
            reason = as_texts(self._stored(NOTES.name)).item()
            raise InputError(reason or f"point {self.number} failed; resume the study to try again")
        if self.status == Status.PENDING:
            raise InputError(f"point {self.number} has no results yet")

    def _stored(self, name: str) -> Any:
        chunk, row = divmod(self.number, self._source.results.chunk_size)
        return self._source.results.read(name, chunk)[row]


def as_csv(events: pd.DataFrame) -> Iterator[bytes]:
    for start in range(0, max(len(events), 1), CSV_ROWS):
        yield events[start : start + CSV_ROWS].to_csv(index=False, header=not start).encode()


def fetcher(scan: Scannable, token: str | None) -> Fetch | None:
    """None unless the scan is on a service."""
    url = scan_location(scan) if isinstance(scan, str | os.PathLike) else ""

    def fetch(number: int, table: str) -> xr.Dataset | None:
        return unpacked(served_file(url, f"points/{number}/measured?table={table}", token))

    return fetch if url.startswith(("http://", "https://")) else None


def _only_match(source: Plotted) -> int:
    points = [int(each) for block in source.blocks("point") for each in block["point"]]
    if len(points) != 1:
        mend = "give its index, or conditions that only one point meets"
        raise InputError(f"{len(points):,} finished points match; {mend}", "point")
    return points[0]
