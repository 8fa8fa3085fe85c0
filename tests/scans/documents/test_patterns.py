import pytest

from gyrescan.scans import InputError
from gyrescan.scans.documents.patterns import matches


def read(tmp_path, pattern, *names):
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).touch()
    return dict(matches(pattern, tmp_path, "files", 100))


@pytest.mark.parametrize(
    ("pattern", "name", "values"),
    [
        ("k{k}Nm_v{v}.mat", "k168Nm_v42.mat", {"k": "168", "v": "42"}),
        ("C57_DIV{age}_*.h5", "C57_DIV17_KN62_TC02_A.h5", {"age": "17"}),
        ("*DIV{age}*", "C57_DIV17_KN62.h5", {"age": "17"}),
        ("*{v}.csv", "run_0.25.csv", {"v": "0.25"}),
        ("T{T}*", "T1.5e-3.csv.gz", None),
        ("{sample}_{v}.csv", "B_2_-0.5.csv", {"sample": "B_2", "v": "-0.5"}),
        ("{day}/run[{n}].txt", "mon/run[3].txt", {"day": "mon", "n": "3"}),
        ("**/v{v}.csv", "a/b/v7.csv", {"v": "7"}),
        ("{s}/{s}_{v}.csv", "a_b/a_b_c.csv", {"s": "a_b", "v": "c"}),
        ("µ{µ}.csv", "µ3.csv", {"µ": "3"}),
    ],
)
def test_conditions_are_read_from_a_name(tmp_path, pattern, name, values):
    values = values or {"T": "1.5e-3"}
    assert read(tmp_path, pattern, name) == {name: values}


@pytest.mark.parametrize(
    ("pattern", "name"),
    [("{a}_{b}.csv", "1_2_3.csv"), ("{a}{b}.csv", "123.csv"), ("*{v}.csv", "run-5.csv")],
)
def test_a_name_that_reads_in_two_ways_is_refused(tmp_path, pattern, name):
    with pytest.raises(InputError, match=f"'{name}' reads in two ways, as "):
        read(tmp_path, pattern, name)


def test_folders_and_hidden_files_are_passed_over(tmp_path):
    assert [*read(tmp_path, "{v}.csv", "1.csv", "._1.csv", "2.csv/inner")] == ["1.csv"]


def test_a_pattern_that_matches_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"'v\{v\}.csv' matches no file in "):
        read(tmp_path, "v{v}.csv", "w1.csv")


def test_a_doubled_slash_is_one(tmp_path):
    assert read(tmp_path, "a//{v}.csv", "a/1.csv") == {"a/1.csv": {"v": "1"}}


def test_too_many_matches_are_refused_and_not_cut_short(tmp_path):
    for name in ("1_1", "2_3", "4_4"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match="matches over 2 files"):
        matches("{v}_{v}", tmp_path, "files", 2)
