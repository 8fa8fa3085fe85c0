import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from gyrescan.scans.errors import InputError
from gyrescan.service.cli.analyze import analyze


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.txt").write_text("0\n-2\n-2\n0\n-2\n-2\n0\n")
    app = typer.Typer()
    app.command()(analyze)
    return lambda words: CliRunner().invoke(app, words.split(), catch_exceptions=False)


def test_a_second_analysis_replaces_the_first(run, tmp_path):
    result = run("a.txt a.txt --threshold 1 --threshold 3 --invert --dt 0.5 --out out")
    assert "Threshold 1: 4 complete events, 0 censored" in result.stdout
    assert "Threshold 3: no complete event" in result.stderr
    (tmp_path / "out" / "ranking.csv").write_text("from an earlier comparison")

    model = "--gyrator gamma_x=1,gamma_y=1,coupling=0.5,T_x=1,T_y=2"
    result = run(f"a.txt --threshold 1 --invert --merge 1.5 --duration-edges 1,9 {model} --out out")
    assert "Wrote events.csv, report.png, results.zarr to out" in result.stdout
    assert pd.read_csv("out/events.csv")["duration"].tolist() == [5]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.txt --min-duration -1", "--min-duration: should be greater"),
        ("a.txt --gyrator 3,1", "--gyrator: give each parameter once"),
        ("a.txt --baseline low", "--baseline: should be a number"),
        ("b.txt", "b.txt: no such file"),
    ],
)
def test_mistakes_name_the_option_and_write_nothing(run, tmp_path, words, message):
    with pytest.raises(InputError, match=message):
        run(f"{words} --threshold 1 --out out")
    assert not (tmp_path / "out").exists()
