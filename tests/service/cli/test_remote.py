import json
import re

import pytest

from gyrescan.service import Client
from tests.specifications import sampled, simulated


def test_a_scan_from_submission_to_deletion(command, service, tmp_path):
    name = "[red]\x1b[2Jdé\nfini"
    (tmp_path / "scan.json").write_text(json.dumps(sampled(20, name=name)))
    assert command("submit scan.json --dry-run").out.startswith("20 points, up to")

    submitted = command("submit scan.json --wait")
    (id,) = submitted.out.split()
    assert f"Scan {id} succeeded: 20 of 20 points." in submitted.err
    shown = r"[red]\x1b[2Jdé\nfini"
    assert shown in command(f"status {service.url}/scans/{id}").out
    assert re.search(rf"\n{id} +succeeded +100% +20 .* {re.escape(shown)}\n", command("status").out)

    larger = command(f"extend {id} --count 1e2").out.strip()
    report = command(f"status {larger} --wait").out
    assert "100 of 100 points" in report
    assert re.search(f"Extends: +{id}", report)
    assert "succeeded" in command(f"resume {larger} --wait").out

    command(f"delete {id}")
    assert not (service.data / id).exists()
    assert f"there is no scan '{id}'" in command(f"status {id}", status=2).err


def test_a_table_gives_the_points_and_extends_them(command, service, tmp_path):
    (tmp_path / "scan.toml").write_text('model = "abbm"')
    (tmp_path / "points.csv").write_text("k;c;sigma\n1;0,25;1\n2;0,5;1\n")
    id = command("submit scan.toml --points points.csv").out.strip()
    larger = command(f"extend {id} --points points.csv --wait").out.strip()
    assert service.status(larger)["progress"]["done"] == 4


def test_an_interrupted_wait_leaves_the_scan_to_be_cancelled(command, service, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    id = service.submit(simulated(1e9))
    try:
        with monkeypatch.context() as patch:
            patch.setattr(Client, "wait", interrupt)
            assert "carries on" in command(f"status {id} --wait", status=130).err
        assert re.match(f"Scan {id} is (queued|running)", command(f"status {id}").out)
        assert "is cancelled: 0 of 1 points" in command(f"cancel {id}").out
        assert "was cancelled" in command(f"status {id} --wait", status=1).err
        assert "not complete" in command(f"query {id}").err
        assert "not complete" in command(f"query {service.data / id}").err
    finally:
        command(f"delete {id}")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("submit missing.toml", "missing.toml: no such file"),
        ("status --wait", "--wait: name the scan"),
        ("status --url ftp://localhost", "url: cannot read"),
        ("cancel nothing", "there is no scan 'nothing'"),
        ("delete ''", "is not a scan's id"),
        ("resume http://localhost/", "names no scan"),
        ("extend abc --count 2.5", "--count: must be a whole number"),
        ("extend abc --time nan", "time: must be a finite number"),
    ],
)
def test_bad_input_exits_with_2(command, line, message):
    result = command(line, status=2)
    assert message in result.err
    assert result.out == ""
