import subprocess
import sys
from pathlib import Path

import pytest

from tests.processes import Service, environment
from tests.specifications import sampled


@pytest.fixture(scope="module")
def disposable(tmp_path_factory):
    """Its limits keep generated specifications small."""
    limits = {"GYRESCAN_MAX_CORE_DAYS": 1e-4, "GYRESCAN_MAX_OUTPUT_BYTES": 1e8}
    with Service(tmp_path_factory.mktemp("data"), "--workers", 1, **limits) as service:
        yield service


def test_every_example_works(disposable):
    paths = disposable.http.get("/openapi.json").json()["paths"]

    def examples(path, kind="application/json"):
        content = paths[path]["post"]["requestBody"]["content"][kind]
        return [example["value"] for example in content["examples"].values()]

    with_bodies = {path for path in paths if "requestBody" in paths[path].get("post", {})}
    assert with_bodies == {"/scans", "/scans/{id}/extend", "/evaluate", "/recordings"}
    for text in examples("/recordings", "text/csv"):
        assert disposable.http.post("/recordings", content=text).status_code == 201
    ids = [disposable.run(example) for example in examples("/scans")]
    for example in examples("/scans/{id}/extend"):  # each suits one kind of scan
        answers = [disposable.http.post(f"/scans/{id}/extend", json=example) for id in ids]
        (accepted,) = (answer for answer in answers if answer.status_code == 201)
        disposable.finish(accepted.json()["id"])
    for example in examples("/evaluate"):
        assert disposable.http.post("/evaluate", json=example).json()["status"] in (1, 2)


@pytest.mark.parametrize("examples", [10, pytest.param(200, marks=pytest.mark.slow)])
def test_schemathesis_finds_no_server_error(disposable, tmp_path, examples):
    id = disposable.run(sampled(20, "sobol", bridge={"durations": [1], "phases": 3}))
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\n"path.id" = "{id}"\n'
        '[[operations]]\ninclude-method = "DELETE"\nparameters = { "path.id" = "absent" }\n'
    )
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{disposable.url}/openapi.json",
    ]
    command += ["--checks", "not_a_server_error,response_schema_conformance", "--seed", "1"]
    command += ["--phases", "examples,fuzzing" if examples < 100 else "examples,coverage,fuzzing"]
    command += ["--max-examples", str(examples), "--no-color", "--suppress-health-check", "all"]
    result = subprocess.run(
        command, cwd=tmp_path, env=environment(), capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + disposable.log
    assert "Traceback" not in disposable.log
