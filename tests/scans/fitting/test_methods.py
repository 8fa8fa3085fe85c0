"""Which method a fit takes for a model with root noise."""

import pytest

from gyrescan.scans import fit
from gyrescan.scans.errors import InputError
from gyrescan.scans.fitting.fitting import fit_on
from gyrescan.scans.fitting.venues import OnCluster
from tests import fits
from tests.processes import EXAMPLES

SIGNAL = fits.abbm(4000, 0.1, 0, k=1, c=0.3, sigma=1)
MODEL = {
    "model": "abbm_memory",
    "parameters": {"k": 1, "c": fits.log(0.1, 1), "sigma": 1, "a": 0, "tau": 1},
    "sampling": {"count": 2100},
}
WALLED = {
    "name": "walled",
    "model": {"equations": "dv = (c - v) dt + sqrt(v) dW", "bounds": {"v": {"min": 0, "max": 9}}},
    "parameters": {"c": fits.log(0.1, 1)},
}
BY_HEUN = MODEL | {"excursions": {"method": "heun"}}


class Planned(Exception):
    pass


class Planning(OnCluster):
    def plan(self, name, specification, scan):
        raise Planned(specification)


def planned(models, out):
    with pytest.raises(Planned) as stopped:
        fit_on(Planning(1, None), SIGNAL, models, out, {"dt": 0.1})
    return stopped.value.args[0]


@pytest.mark.parametrize(
    ("models", "method", "blurred"),
    [
        (MODEL, "root", False),
        ("brownian_force", "root", False),
        (EXAMPLES / "fit_barkhausen.toml", "root", False),
        ("abbm_inertia", "heun", False),
        (BY_HEUN, "heun", True),
        ([MODEL, WALLED], "root", True),
    ],
)
def test_values_are_blurred_only_where_a_step_is_inexact(models, method, blurred, tmp_path):
    block = planned(models, tmp_path).fit
    assert (block.method, block.protocol.blur > 0) == (method, blurred)


def test_the_method_is_refused_where_it_does_not_apply(tmp_path):
    model = {"model": "abbm_inertia", "excursions": {"method": "root"}}
    with pytest.raises(InputError, match=r"excursions.method.*does not apply"):
        fit(SIGNAL, model, tmp_path, dt=0.1)


def test_a_folder_that_was_begun_by_heuns_method_keeps_it(tmp_path):
    begun = planned(BY_HEUN, tmp_path)
    (tmp_path / "scan").mkdir()
    (tmp_path / "scan/specification.json").write_text(begun.to_json())
    assert planned(MODEL, tmp_path).to_json() == begun.to_json()


@pytest.mark.slow
def test_so_does_a_service(service, tmp_path):
    first = fit(SIGNAL, BY_HEUN, tmp_path / "first", dt=0.1, server=service.url)
    assert fit(SIGNAL, MODEL, tmp_path / "again", dt=0.1, server=service.url).equals(first)
