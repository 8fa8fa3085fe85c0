"""Simulations whose single paths take many minutes, or many turns."""

import pytest

from tests.faults import machines
from tests.faults.outcomes import act, bits
from tests.processes import Service, until
from tests.specifications import sampled
from tests.written import scan

LONG = {"step": 0.01, "substeps": 2000, "duration_edges": [1, 100, 10_000]}
"""A replica of this holds a time of 2.7e6, and takes many minutes."""


@pytest.mark.parametrize("time", [pytest.param(1e7, id="replicas"), pytest.param(1e6, id="less")])
def test_a_small_scan_ends_while_long_paths_keep_every_worker_busy(service, time):
    id = service.submit(scan(**LONG, time=time))

    def fraction():
        return service.status(id)["progress"]["fraction"]

    try:
        before = until(fraction)
        service.run(sampled(40))
        until(lambda: fraction() > before)
        assert service.status(id)["state"] == "running"
        assert not [*(service.data / id).glob("replicas/*/*")]
    finally:
        service.http.delete(f"/scans/{id}")


@pytest.mark.slow
def test_a_path_goes_on_after_its_worker_is_killed_and_after_a_resume(new_place, undisturbed):
    specification = scan(parameters={"k": 1, "s": 1}, step=0.01, substeps=2000, time=4e4)
    expected = undisturbed(specification)
    with Service(new_place(), "--workers", 1) as service:
        id = service.submit(specification)

        def fraction():
            return service.status(id)["progress"]["fraction"]

        before = until(fraction)
        (worker,) = machines.children(service.process)
        worker.kill()
        until(lambda: fraction() > before)
        act(service, id, "cancel")
        assert service.status(id, wait=60)["state"] == "cancelled"
        assert [*(service.data / id).glob("checkpoints/*")]
        act(service, id, "resume")
        service.finish(id)
        assert bits(service.data / id) == expected
        assert not [*(service.data / id).glob("checkpoints/*")]
