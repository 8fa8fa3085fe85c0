"""The table that names a study's files."""

import pandas as pd
import pytest

from gyrescan.scans import InputError
from gyrescan.scans.documents.conditions import read_conditions


def read(folder, text):
    (folder / "runs.csv").write_text(text)
    return read_conditions(folder / "runs.csv")


@pytest.mark.parametrize("form", [",", ";", "\t", " ", "xlsx"])
@pytest.mark.parametrize(
    "labels",
    [["old", "new"], ["old", "2", "3"], ["1", "2", "ref"], ["1a", "2b"], ["A", "1", "2"]],
    ids=" ".join,
)
def test_a_column_with_any_word_holds_labels(tmp_path, form, labels):
    rows = [{"file": f"run_{i}.csv", "sample": label} for i, label in enumerate(labels)]
    if form == "xlsx":
        pd.DataFrame(rows).to_excel(tmp_path / "runs.xlsx", index=False)
        assert read_conditions(tmp_path / "runs.xlsx") == rows
    else:
        assert (
            read(tmp_path, "My runs\n" + pd.DataFrame(rows).to_csv(sep=form, index=False)) == rows
        )


def test_the_files_may_be_all_there_is(tmp_path):
    assert read(tmp_path, "file\na b.csv\nc.csv\n") == [{"file": "a b.csv"}, {"file": "c.csv"}]


def test_names_that_look_like_numbers_keep_their_spelling(tmp_path):
    assert [row["file"] for row in read(tmp_path, "file,c\n001,1\n1e3,2\n")] == ["001", "1e3"]


@pytest.mark.parametrize("cell", ["0.2 V", "", "NaN", "#DIV/0!"])
def test_a_slip_among_numbers_is_no_label(tmp_path, cell):
    with pytest.raises(InputError, match=r"row 3, column 2 \(c\)"):
        read(tmp_path, f"file,c\na,0.1\nb,{cell}\nc,0.3\n")


@pytest.mark.parametrize("units", [",(V),", ",-,", "-,V,-"])
def test_a_row_of_units_is_passed_over(tmp_path, units):
    found = read(tmp_path, f"file,drive,sample\n{units}\na.csv,0.25,old\nb.csv,3,B2\n")
    assert [(row["file"], row["drive"]) for row in found] == [("a.csv", 0.25), ("b.csv", 3)]
