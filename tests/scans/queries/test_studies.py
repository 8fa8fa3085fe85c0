"""Labels, notes and thresholds in queries and exports."""

import csv
import json
import shlex

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from gyrescan.scans import InputError, describe_scan, open_scan, query_scan
from tests.studies import BROKEN, DRIVES, LABELS


@pytest.fixture(scope="module")
def whole(study):
    return open_scan(study, unstack=False).load()


def test_labels_and_notes_are_text_in_rows_and_filters(study, whole):
    rows = query_scan(study)
    assert rows["sample"].tolist() == whole["sample"].values.tolist()
    assert rows["notes"].tolist() == whole["notes"].values.tolist()
    assert "A 1_c0.4.npy" in rows["notes"][BROKEN]
    assert "notes" not in rows.attrs["left_out"]
    for where, points in (
        ("sample==B2, c>0.1", [1, 2]),
        (["sample != B2"], [3, 4, 5]),
        (f"c==0.2, sample=={json.dumps(LABELS[1])}", [4]),
    ):
        assert query_scan(study, where)["point"].tolist() == points


def test_one_threshold_makes_its_variables_ordinary_columns(study, whole):
    at = whole.sel(threshold=0.2)
    rows = query_scan(study, "threshold==0.2")
    assert (rows["threshold"] == 0.2).all()
    assert_array_equal(rows["overall_skewness_error"], at["overall_skewness_error"])
    least = float(at["share_above"].median())
    best = query_scan(
        study, f"threshold>0.1, share_above>={least}", sort="-share_above", columns="share_above"
    )
    expected = at["share_above"].to_series()
    expected = expected[expected >= least].sort_values(ascending=False)
    assert_array_equal(best[["point", "share_above"]], expected.reset_index())


def test_several_thresholds_get_a_row_each(study, whole):
    rows = query_scan(study, "threshold>0")
    assert_array_equal(rows["complete_count"], whole["complete_count"].values.ravel())
    assert "mean_shape" in rows.attrs["left_out"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "sample==b2"}, "unknown sample 'b2'"),
        ({"where": "share_above>0"}, "choose one of 0.05, 0.2"),
        ({"where": "threshold==1"}, "none of the thresholds, which are 0.05, 0.2"),
        ({"sort": "notes"}, "notes is text"),
        ({"near": "sample:1"}, "sample is text"),
    ],
)
def test_a_mistake_names_its_mend(study, options, message):
    with pytest.raises(InputError, match=message):
        query_scan(study, **options)


def test_exports_hold_the_text_and_a_spreadsheet_gets_no_formula(study, whole, local_command):
    for name in ("a.csv", "a.parquet", "a.nc"):
        local_command(f"query {shlex.quote(str(study))} --where threshold==0.2 --out {name}")
    with open("a.csv", newline="", encoding="utf-8") as file:  # noqa: PTH123
        rows = list(csv.DictReader(file))
    assert [row["sample"] for row in rows[2:4]] == ["B2", f"'{LABELS[1]}"]
    assert [row["notes"] for row in rows] == whole["notes"].values.tolist()
    netcdf = xr.load_dataset("a.nc")
    assert_array_equal(netcdf["mean_shape"], whole["mean_shape"].sel(threshold=[0.2]))
    for found in (pd.read_parquet("a.parquet"), netcdf):
        for name in ("sample", "notes", "complete_count"):
            assert_array_equal(
                found[name], whole[name].sel(threshold=0.2) if "count" in name else whole[name]
            )
    printed = local_command(f"query {shlex.quote(str(study))} --where status==failed").out
    assert f"Point {BROKEN}: {whole['notes'][BROKEN].item()}" in printed


def test_the_service_gives_the_same_text(service, served_study, whole):
    path = f"/scans/{served_study}/points"
    rows = service.http.get(path, params={"where": "sample==B2"}).json()["points"]
    assert [(row["sample"], row["c"]) for row in rows] == [("B2", c) for c in DRIVES]
    point = service.http.get(f"{path}/3?curves=false&threshold=1").json()
    assert (point["sample"], point["notes"]) == (LABELS[1], whole["notes"][3].item())
    assert point["share_above"] == whole["share_above"][3, 1]


def test_a_description_spans_the_chosen_thresholds(study, whole):
    for scan, where, shares in (
        (study, None, whole["share_above"]),
        (open_scan(study), "threshold==0.2", whole["share_above"][:, 1]),
    ):
        rows = {row.name: row for row in describe_scan(scan, where=where).rows}
        assert rows["share_above"].greatest == f"{shares.max():.4g}"
        assert (rows["sample"].least, rows["sample"].greatest) == LABELS
