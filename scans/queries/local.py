"""Queries on a stored scan, with no service."""

import os
from typing import TYPE_CHECKING

import numpy as np

from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.query import Near, Query
from gyrescan.scans.queries.texts import labels_of
from gyrescan.scans.queries.unfolding import table_of
from gyrescan.scans.specification.conditions import Words
from gyrescan.scans.storage.results import Results

if TYPE_CHECKING:
    import pandas as pd


def query_scan(
    location: str | os.PathLike[str],
    where: Words = None,
    *,
    near: Near = None,
    sort: Words = None,
    columns: Words = None,
    limit: int | None = None,
) -> "pd.DataFrame":
    """The finished points of the scan in a folder or at an ``s3://`` URL, as a table.

    The filters are those of the service: ``where=["gamma_x>=1", "status==ok"]``,
    ``near={"u": 0.5}``, ``sort="-skewness_max"``. Only the matching rows are held in memory.

    ``columns`` may name curves, shapes and event statistics, and each of their values then gets a
    row. By default they are left out, and listed in the table's ``attrs["left_out"]``.

    A condition such as ``threshold==0.5`` adds the variables with a value at each threshold, such
    as the exponents. If it leaves one threshold, they can be filtered and sorted by as well.
    """
    import pandas as pd

    if limit is not None and limit < 1:
        raise InputError("must be at least 1", "limit")
    results = Results.at(location)
    query = Query.parse(where, near, sort, columns, labels=labels_of(results))
    selection = table_of("", results, query)
    blocks = list(selection.blocks(limit))
    frame = pd.DataFrame(
        {
            each.name: np.concatenate([each.missing(0), *(block[each.name] for block in blocks)])
            for each in selection.variables
        }
    )
    if selection.left_out:
        frame.attrs["left_out"] = [*selection.left_out]
    return frame
