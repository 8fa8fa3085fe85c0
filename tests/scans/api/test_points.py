"""The report and the events of a study's point."""

import io
import json

import pandas as pd
import pytest

from gyrescan.scans import InputError, analyze, open_scan, plot_scan, point_events
from tests.studies import BROKEN


def test_the_events_are_those_of_analyze_by_every_way(
    study, service, served_study, local_command, tmp_path
):
    file = json.loads(open_scan(study).specification)["recordings"]["files"][1]["file"]
    analyze(file, [0.05, 0.2], dt=0.05, exponents=False, out=tmp_path / "alone")
    text = (tmp_path / "alone" / "events.csv").read_text()
    assert local_command(f"events {study} --where sample==B2,c==0.2").out == text
    assert service.http.get(f"/scans/{served_study}/points/1/events").text == text
    expected = pd.read_csv(io.StringIO(text))
    expected = expected.query("threshold == 0.2").reset_index(drop=True)
    found = point_events(f"{service.url}/scans/{served_study}", 1, where="threshold==0.2")
    assert len(found) > 10
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


def test_a_report_names_its_conditions(study):
    figure = plot_scan(study, "report", point=1)
    assert figure.get_suptitle() == "sample = B2, c = 0.2"
    assert figure.subfigs[0].texts[0].get_text() == "B2_c0.2.npy"


def test_what_cannot_be_given_says_why(study, service, served_study):
    for scan, options, message in (
        (study, {"point": BROKEN}, "A 1_c0.4.npy"),
        (f"{service.url}/scans/{served_study}", {"point": BROKEN}, "A 1_c0.4.npy"),
        (study, {"where": "sample==B2"}, "3 finished points match"),
        (study, {"point": 6}, "0 to 5"),
        (open_scan(study), {"point": 0}, "name the study's folder"),
    ):
        with pytest.raises(InputError, match=message):
            plot_scan(scan, "report", **options)
    with pytest.raises(InputError, match="unknown table 'entropy'"):
        plot_scan(study, "entropy_report", point=0)
