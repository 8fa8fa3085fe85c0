"""Small made-up files, each standing for a kind that people bring, with their right results."""

import csv
import re
from pathlib import Path

import pytest

from gyrescan.scans.api.analysis import analyze
from gyrescan.scans.errors import InputError

CASES = Path(__file__).with_name("cases")
EXPECTED = {
    row["files"]: row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())
}


@pytest.mark.parametrize("files", EXPECTED)
def test_each_case_gives_its_value_warning_or_refusal(files):
    case = EXPECTED[files]
    paths = [CASES / name for name in files.split()]
    options = {name: case[name] for name in ("column", "time_column", "dt") if case[name]}
    if case["refusal"] and not case["events"]:
        with pytest.raises(InputError, match=case["refusal"]):
            analyze(paths, 0.5, **options)
        return
    result = analyze(paths, 0.5, **options)
    assert re.search(case["note"], result.attrs["warnings"].replace(files, ""), re.IGNORECASE)
    if case["events"]:
        assert result.sizes["event"] == int(case["events"])
        duration, skewness = float(case["mean_duration"]), float(case["mean_skewness"])
        assert result["event_duration"].mean().item() == pytest.approx(duration, rel=2e-3)
        assert result["event_skewness"].mean().item() == pytest.approx(skewness, abs=2e-3)
