import numpy as np
import pandas as pd
import pytest

from gyrescan.scans import InputError, fit, run_scan
from tests.fits import DRIVEN, gyrator, log, observed, specification

SIGNAL = gyrator(8000, 0.1, 1, **DRIVEN)
NOISE = np.random.default_rng(2).standard_normal(8000) * SIGNAL.mean()
SIGNED = SIGNAL - SIGNAL.mean()
JITTERED = pd.DataFrame(
    {"time": np.random.default_rng(0).uniform(1, 2, 8000).cumsum(), "v": SIGNAL}
)


@pytest.mark.parametrize(
    ("signal", "options", "words"),
    [
        (np.full(8000, 0.1), {}, "is constant"),
        (np.full(8000, 0.1), {"smooth": 0.3}, "is constant"),
        (SIGNAL[:300], {}, "too short, with 300 samples: a fit needs 2,000, and 60 events"),
        (np.full(8000, np.nan), {}, "too short|no finite"),
        (np.zeros(5_000_001, np.float32), {}, "over a fit's limit of 5,000,000"),
        (gyrator(8000, 0.001, 1, **DRIVEN), {}, "too few events to fit"),
        (SIGNAL, {"threshold": 1e4}, "too few events to fit: 0 above 1e"),
        (SIGNAL + np.linspace(0, 150, 8000), {"threshold": 80}, "too few|correlation times"),
        (SIGNAL, {"threshold": [1, 2, 3, 4, 5]}, "at most 4"),
        (SIGNAL, {"smooth": 50}, "smooth: must lie between"),
        (SIGNED, {}, r"negative in 6\d% of its samples, .* gyrator cannot be negative.*--baseline"),
        (-SIGNAL, {"model": "abbm"}, "negative in 100% .* abbm cannot be negative.*--invert"),
        (SIGNAL + NOISE, {}, "cannot be negative.*instrument.noise"),
        (SIGNAL, {"derivative": True}, "cannot be negative"),
        (SIGNED, {"model": {"instrument": {"noise": 0.01}}}, "further than the instrument"),
        (SIGNED, {"model": "abbm_memory"}, "abbm_memory cannot be negative"),
        (SIGNED, {"model": "gyrator_quartic"}, "gyrator_quartic cannot be negative"),
        (JITTERED, {"dt": None}, "uneven times"),
        (SIGNAL, {"model": "gyrater"}, "did you mean 'gyrator'"),
        (SIGNAL, {"model": ["abbm", "abbm"]}, "two models are called 'abbm'"),
        (SIGNAL, {"model": []}, "name at least one"),
        (SIGNAL, {"model": 3}, "must be a name"),
        (SIGNAL, {"model": {"parameters": DRIVEN}}, "have 0 ranges"),
        (SIGNAL, {"model": {"parameters": {"u": [0, 1]}}}, "parameters.u: is a list"),
        (SIGNAL, {"model": {"parameters": DRIVEN | {"u": log(5, 9)}}}, "no stable points"),
        (SIGNAL, {"model": {"points": [DRIVEN]}}, "points: cannot be fitted"),
        (SIGNAL, {"model": {"model": {"equations": "dx = -k*x dt + dW"}}}, "k has no value"),
        (SIGNAL, {"model": {"instrument": {"noise": -1}}}, "instrument.noise: cannot be negative"),
        (SIGNAL, {"model": {"instrument": {"noize": 1}}}, "did you mean 'noise'"),
        (SIGNAL, {"model": {"sampling": {"count": 10}}}, "sampling.count: must lie between"),
        (SIGNAL, {"model": {"sampling": {"where": "tau_max<1"}}}, "sampling.where: unknown"),
        (SIGNAL, {"server": "http://127.0.0.1:9", "workers": 1}, "has workers of its own"),
    ],
)
def test_before_anything_is_written(signal, options, words, tmp_path):
    with pytest.raises(InputError, match=words):
        fit(signal, **{"model": "gyrator", "out": tmp_path / "out", "dt": 0.1} | options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("signal", "model", "options"),
    [
        (SIGNAL + 0.1 * NOISE, "gyrator", {}),
        (SIGNAL + NOISE, {"instrument": {"noise": SIGNAL.mean()}}, {}),
        (SIGNAL + NOISE, {"instrument": {"noise": log(0.1, 2 * SIGNAL.mean())}}, {}),
        (SIGNED, {"instrument": {"offset": {"min": -2 * SIGNAL.mean(), "max": 0}}}, {}),
        (SIGNAL, "gyrator", {"baseline": "median"}),
        (SIGNED, "abbm_inertia", {}),
    ],
)
def test_negative_samples_that_the_model_can_explain_are_fitted(signal, model, options):
    assert np.nanmin(observed(signal, dt=0.1, **options).values) < 0
    assert specification(signal, 0.1, model, **options).fit


@pytest.mark.parametrize("name", ["notes.txt", "report.png", "scan/notes.txt"])
def test_other_files_are_never_overwritten(name, tmp_path):
    (file := tmp_path / name).parent.mkdir(exist_ok=True)
    file.write_text("mine")
    with pytest.raises(InputError, match="choose another folder"):
        fit(SIGNAL, "gyrator", tmp_path, dt=0.1)
    assert file.read_text() == "mine"


def test_a_scan_has_no_instrument(tmp_path):
    with pytest.raises(InputError, match="instrument: belongs to a fit"):
        run_scan({"parameters": DRIVEN, "instrument": {"noise": 1}}, tmp_path)
