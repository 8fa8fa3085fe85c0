import numpy as np
import pytest
import xarray as xr

from gyrescan.scans import fit
from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.data.pooling import open_recordings
from gyrescan.scans.fitting.fallback import Fallback
from tests import driven


def added(signal, fit_p_value):
    posterior = xr.Dataset({"fit_p_value": fit_p_value}, attrs={"summary": "The verdict."})
    return Fallback(open_recordings(signal, Reading(dt=0.1), False), Preparation()).added_to(
        posterior
    )


def test_only_a_rejected_model_gets_the_bound():
    signal = driven.amplified(np.random.default_rng(0), 10_000, 2)
    assert added(signal, 0.3).summary == "The verdict."
    found = added(signal, 0.001)
    assert found["entropy_rate_bound"] > 0
    assert f"at least {float(found['entropy_rate_bound']):.3g}." in found.summary
    assert "would explain" in found.summary


def test_a_reversible_record_gets_a_bound_of_zero():
    found = added(driven.abbm(np.random.default_rng(0), 10_000), 0.001)
    assert found["entropy_rate_bound"] == 0
    assert "no irreversibility shows" in found.summary


@pytest.mark.slow
def test_a_fit_that_fails_stores_the_bound(tmp_path):
    fit(driven.amplified(np.random.default_rng(0), 20_000, 2), "abbm", tmp_path, workers=1)
    stored = xr.open_zarr(tmp_path / "posterior.zarr", consolidated=False)
    assert stored["fit_p_value"] < 0.01
    assert stored["entropy_rate_bound"] > 0
    assert "With no model" in stored.summary
