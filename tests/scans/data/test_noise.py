from pathlib import Path

import numpy as np
import pytest

from gyrescan.scans import InputError, analyze
from gyrescan.scans.data.noise import noise_below, resting_level


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (3.0518e-4, -2.5)])
def test_a_digitised_record_gives_its_noise_and_its_events(gain, offset):
    signal = np.load(Path(__file__).parent / "adc_noise.npy") * gain + offset
    found = analyze(signal, 5, dt=1, threshold_unit="noise", exponents=False)
    assert found.attrs["resting_level"] == pytest.approx(offset, abs=0.05 * gain)
    assert found.attrs["noise"] == pytest.approx(2 * gain, rel=0.03)
    assert found["complete_count"] == 20


@pytest.mark.parametrize("rest", [0, 0.3, 2047.5])
@pytest.mark.parametrize("noise", [0.4, 1, 3, 20, 200])
def test_the_noise_is_found_wherever_the_rest_lies_between_two_levels(rest, noise):
    generator = np.random.default_rng(0)
    quiet = generator.normal(rest, noise, 100_000).round()
    events = (rest + generator.uniform(0, 50 * noise, 10_000)).round()
    values = np.sort(np.append(quiet, events))
    level = resting_level(values)
    assert level == pytest.approx(rest, abs=0.1 * quiet.std())
    # Rounding adds to the noise, so that it has one value before the digitiser and one after.
    assert 0.92 * noise < noise_below(values, level) < 1.08 * quiet.std()


def test_counts_that_rest_on_zero_have_no_noise():
    with pytest.raises(InputError, match="has no noise"):
        analyze(np.random.default_rng(0).poisson(0.2, 10_000), 5, threshold_unit="noise")
