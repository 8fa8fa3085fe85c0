"""A new model needs one object, and can do without a closed form."""

import numpy as np
import pytest

from gyrescan.kernels.exact.planar import Planar
from gyrescan.kernels.status import gyrator_status
from gyrescan.scans import InputError, trajectory
from gyrescan.scans.analyses import analyses_of
from gyrescan.scans.analyses.analysis import Batch
from gyrescan.scans.analyses.schema import per_point_variables
from gyrescan.scans.models import MODELS
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.simulators.exact import Exact
from gyrescan.scans.sampling import sampler_of
from gyrescan.scans.specification import Specification
from gyrescan.scans.storage.local import LocalFolder
from gyrescan.scans.storage.replicas import Replicas
from tests.specifications import simulated

TRAP = Model(
    name="trap",
    parameters={"k": "stiffness"},
    symbols={"k": "k"},
    status_of=lambda k: gyrator_status(k, k, 0, 1, 1),
    stable_when="k > 0",
    simulator=Exact(lambda k: Planar((k, 0, 0, k), (2, 0, 0, 2)), ["k"]),
)
OWN = simulated(300, [{"k": 2}]) | {"model": "trap"}
GYRATOR = simulated(300, [{"gamma_x": 2, "gamma_y": 2, "u": 0, "T_x": 1, "T_y": 1}])


@pytest.fixture(autouse=True)
def _listed(monkeypatch):
    monkeypatch.setitem(MODELS, "trap", TRAP)


def computed(document, folder):
    specification = Specification.parse(document)
    batch = Batch(0, sampler_of(specification).points(0, 1), Replicas(LocalFolder(folder)))
    for analysis in analyses_of(specification):
        batch.columns |= analysis.compute(batch)
    return {each.name: batch.columns[each.name] for each in per_point_variables(specification)}


def test_it_has_the_events_of_the_same_process_and_no_bridge(tmp_path):
    own, built_in = computed(OWN, tmp_path), computed(GYRATOR, tmp_path)
    assert own["event_count"].sum() > 30
    assert not {"skewness_max", "bin_bridge_shape"} & own.keys()
    for name in own.keys() - {"k"}:
        np.testing.assert_array_equal(own[name], built_in[name], name)


def test_it_has_trajectories():
    path = trajectory({"k": 2}, model="trap", time=1, step=0.1)
    assert path.v.equals(trajectory(GYRATOR["points"][0], time=1, step=0.1).v)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"bridge": {"durations": [1]}}, "bridge"),
        ({"excursions": OWN["excursions"] | {"time_unit": "tau_max"}}, "excursions.time_unit"),
    ],
)
def test_what_needs_a_closed_form_is_refused(change, field):
    with pytest.raises(InputError, match=f"{field}: needs exact bridges"):
        Specification.parse(OWN | change)
