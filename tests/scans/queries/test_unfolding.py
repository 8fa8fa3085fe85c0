import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from gyrescan.scans import InputError, open_scan, query_scan
from gyrescan.scans.queries import unfolding
from gyrescan.service import Client
from tests.specifications import FIGURE_2, FIGURE_5, simulated

COLUMNS = ["u", "step", "event_count", "skewness_of_mean"]


@pytest.fixture(scope="module")
def id(service):
    points = [FIGURE_5, FIGURE_2 | {"u": 9}, FIGURE_2, FIGURE_5 | {"u": 0.7}]
    return service.run(
        simulated(500, points, thresholds=[0.3, 0.1]) | {"bridge": {"durations": [1, 2]}}
    )


@pytest.fixture(scope="module")
def folder(service, id):
    return service.data / id


def by_xarray(folder, columns, dimensions):
    return open_scan(folder)[columns].to_dataframe(["point", *dimensions])[columns].reset_index()


@pytest.mark.parametrize(
    ("columns", "dimensions"),
    [
        (COLUMNS, ["threshold", "duration_bin"]),
        (["mean_shape"], ["threshold", "duration_bin", "event_phase"]),
        (["bridge_skewness", "share_above"], ["duration", "threshold"]),
        (["size_density"], ["threshold", "size_bin"]),
    ],
)
def test_the_rows_are_those_of_xarray(folder, columns, dimensions, monkeypatch):
    monkeypatch.setattr(unfolding, "BLOCK_ROWS", 7)
    expected = by_xarray(folder, columns, dimensions)
    pd.testing.assert_frame_equal(query_scan(folder, columns=columns), expected)


def test_filters_order_and_limit(folder):
    every = by_xarray(folder, COLUMNS, ["threshold", "duration_bin"])
    expected = every.query("threshold == 0.1 and u < 2").sort_values("u", kind="stable")[:8]
    found = query_scan(folder, "threshold==0.1,u<2", sort="u", columns=COLUMNS, limit=8)
    assert_array_equal(found, expected)
    assert query_scan(folder, "threshold>1", columns=COLUMNS).shape == (0, 7)
    for where, words in (("duration_bin>0.1", "is an axis"), ("event_count>1", "only be a column")):
        with pytest.raises(InputError, match=words):
            query_scan(folder, where)


@pytest.mark.parametrize("limit", [1, 4, 6, 13, 24, 100])
def test_pages_may_end_inside_a_point(service, id, folder, limit):
    asked = {"columns": COLUMNS, "sort": "-u", "limit": limit}
    pages = [service.http.get(f"/scans/{id}/points", params=asked).json()]
    while pages[-1]["next"]:
        pages.append(service.http.get(pages[-1]["next"]).json())
    assert {page["matched"] for page in pages} == {24}
    assert len(pages) == np.ceil(24 / limit)
    found = pd.DataFrame([row for page in pages for row in page["points"]]).astype(float)
    assert_array_equal(found, query_scan(folder, sort="-u", columns=COLUMNS))


def test_every_way_to_export_unfolds_or_says_what_it_leaves_out(service, id, folder, caplog):
    expected, path = query_scan(folder, columns=COLUMNS), f"/scans/{id}/points"
    text = service.http.get(path, params={"columns": COLUMNS, "format": "csv"}).text
    assert_array_equal(np.genfromtxt(io.StringIO(text), delimiter=",")[1:], expected)
    left_out = query_scan(folder).attrs["left_out"]
    assert {*left_out} == {name for name, each in open_scan(folder).items() if each.ndim > 1}
    assert service.http.get(path).json()["left_out"] == left_out
    assert service.http.get(f"{path}?format=csv").headers["Gyrescan-Left-Out"] == ",".join(left_out)
    assert "Gyrescan-Left-Out" not in service.http.get(f"{path}?format=netcdf").headers
    with Client(service.url) as client:
        pd.testing.assert_frame_equal(client.query(id, columns=COLUMNS), expected)
        assert client.query(id).attrs["left_out"] == left_out
        client.export(id, "/dev/null", format="csv")
    assert ", ".join(left_out) in caplog.text
