"""The ways to write a study, and to come back to its folder. None needs a cluster."""

import math
import os

import pytest

from gyrescan.scans import InputError
from gyrescan.scans.api.loading import load_specification
from gyrescan.scans.api.running import plan_run
from gyrescan.scans.errors import OutageError
from gyrescan.scans.execution.scan import SPECIFICATION
from gyrescan.scans.storage.locations import folder_at
from tests.studies import series


@pytest.fixture
def study(tmp_path):
    return series(tmp_path, (0.1, 0.2), ["a"], length=200)


def listing(study, folder, *conditions, **options):
    files = [{"file": folder / f"a_c0.{i}.npy", **each} for i, each in enumerate(conditions, 1)]
    return study | {"recordings": study["recordings"] | {"files": files, **options}}


def begun(study, out):
    (folder := folder_at(out)).create()
    folder.write(SPECIFICATION, load_specification(study).to_json().encode())
    return folder


def test_a_condition_may_be_called_dt_or_pi(study, tmp_path):
    given = listing(study, tmp_path, {"dt": 0.25, "pi": 3}, dt="dt", scale="2*pi", column=None)
    chosen = load_specification(given).chosen("avalanches", 0).values()
    assert (chosen["dt"], chosen["scale"]) == (0.25, 6)


def test_periods_are_a_table_of_expressions(study):
    loaded = load_specification(study | {"entropy": {"period": {1: "2*pi*c"}}})
    assert loaded.chosen("entropy", 1).values()["period"] == {"1": 2 * math.pi * 0.2}


def test_a_threshold_that_varies_is_no_concern_of_the_entropy(study, tmp_path):
    given = {
        "recordings": study["recordings"] | {"threshold": "c"},
        "avalanches": {},
        "entropy": {},
    }
    assert plan_run(load_specification(given), folder_at(tmp_path / "out")).points == 2


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"smooth": True}, "smooth: takes a value, and not true or false"),
        ({"drops": True}, "drops: takes a value"),
        ({"bins": "50*c"}, "avalanches.bins: sets bins, which all points share"),
        ({"frequency_limits": ["c", 10]}, "frequency_limits: sets bins"),
        ({"thresholds": []}, "thresholds: has too few values; give at least 1$"),
        ({"scale": "1/(0.2 - c)"}, "should be a finite number, not inf, at c = 0.2$"),
    ],
)
def test_what_would_be_misread_is_refused(study, options, said):
    with pytest.raises(InputError, match=said):
        load_specification(study | {"avalanches": study["avalanches"] | options})


def test_long_numbers_among_labels_are_not_pooled(study, tmp_path):
    runs = [{"run": 20240101120001}, {"run": 20240101120002}]
    given = listing(study, tmp_path, *runs)
    given["recordings"]["files"].append({"file": tmp_path / "a_c0.1.npy", "run": "test"})
    assert load_specification(given).labels["run"] == ["20240101120001", "20240101120002", "test"]


def test_names_that_differ_only_in_case_get_a_warning(study, tmp_path):
    loaded = load_specification(listing(study, tmp_path, {"v": 1, "V": 2, "Notes": 3}))
    warnings = " ".join(plan_run(loaded, folder_at(tmp_path / "out")).warnings)
    assert "v and V differ only in case" in warnings
    assert "Notes and notes differ only in case" in warnings


def test_odd_names_of_files(study, tmp_path):
    (tmp_path / "a_c0.1.npy").rename(tmp_path / os.fsdecode(b"caf\xe9_c0.1.npy"))
    study["recordings"]["files"] = f"{tmp_path}/*_c{{c}}.npy"
    loaded = load_specification(study)
    assert "caf" in loaded.to_json()
    assert all(path.exists() for path in loaded.local_files.values())
    with pytest.raises(InputError, match="too long"):
        load_specification({"recordings": {"files": "x" * 300}})


def test_a_file_that_is_gone_is_named(study, tmp_path):
    folder = begun(study, tmp_path / "out")
    (tmp_path / "a_c0.2.npy").unlink()
    with pytest.raises(InputError, match=r"a_c0.2.npy: is in the study that this folder holds"):
        load_specification(study, out=folder)


def test_it_grows_whatever_the_order_of_the_conditions(study, tmp_path):
    first = listing(study, tmp_path, {"a": 1, "b": 2})
    later = listing(study, tmp_path, {"b": 2, "a": 1}, {"b": 3, "a": 1})
    assert load_specification(first).grows_into(load_specification(later))


def test_an_outage_is_not_taken_for_an_empty_folder(study, tmp_path, monkeypatch):
    def out(*_):
        raise OutageError("no answer")

    folder = begun(study, tmp_path / "out")
    monkeypatch.setattr(type(folder), "read", out)
    with pytest.raises(OutageError):
        load_specification(study, out=folder)


def test_a_word_among_numbers_gets_a_warning(study, tmp_path):
    loaded = load_specification(listing(study, tmp_path, {"v": "0,5"}, {"v": "about 1"}))
    warnings = " ".join(plan_run(loaded, folder_at(tmp_path / "out")).warnings)
    assert "v is taken as a label for all files, since 'about 1' is no number" in warnings
