"""Written models through the service, its client and the command line."""

import numpy as np

from gyrescan.service import Client
from tests.written import TRAP, scan


def test_the_models_are_listed_with_examples_that_are_accepted(service):
    models = {each["name"]: each for each in service.http.get("/models").json()}
    assert models["gyrator"]["exact"]
    assert service.http.get("/models/abbm_memory").json() == models["abbm_memory"]
    assert "'abbm_memory'" in service.http.get("/models/abbm_memry").json()["detail"]
    examples = [each["example"] for each in models.values() if not each["exact"]]
    assert len(examples) == 10
    for example in examples:
        estimate = service.http.post("/scans?dry_run=true", content=example).json()
        assert "# calculus" in estimate["equations"]


def test_the_command_shows_equations_as_they_are_understood(local_command, tmp_path):
    (tmp_path / "own.toml").write_text('[model]\nequations = "dx = (s dW - k*x dt)/m"')
    assert "dx = -k*x/m dt + s/m dW\n# signal: x" in local_command("models own.toml").out
    assert "dm = (v - m)/tau dt" in local_command("models abbm_memory").out


def test_a_written_scan_is_extended_and_searched(service, tmp_path):
    document = scan(TRAP | {"name": "trap"}, time=4e3)
    del document["parameters"]
    (tmp_path / "more.csv").write_text("k,s\n3,1\n")
    with Client(service.url) as client:
        first = client.wait(client.submit(document | {"points": [{"k": 1, "s": 1}]}))
        wider = client.wait(client.extend(first, points=tmp_path / "more.csv"))
        longer = client.wait(client.extend(wider, time=6.4e4))
        short, wide, long = (client.query(job) for job in (first, wider, longer))
        assert wide[:1].equals(short)
        assert (long.signal_mean_error < 0.5 * wide.signal_mean_error).all()
        np.testing.assert_allclose(long.signal_variance, [1 / 2, 1 / 6], rtol=0.03)
        assert len(client.query(model="trap", where="k==3")) == 2
    assert service.http.get(f"/scans/{longer.id}/plot").status_code == 200


def test_text_that_is_no_equation_is_refused_with_its_place(service):
    response = service.http.post("/scans", json=scan({"equations": "dx = dW\nimport os"}))
    assert response.status_code == 422
    assert response.json()["errors"][0]["message"].startswith("line 2, column 8")
