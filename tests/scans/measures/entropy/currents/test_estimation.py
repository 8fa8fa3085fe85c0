import pytest

from gyrescan.scans.measures.entropy.currents.estimation import current_rate
from gyrescan.scans.measures.entropy.motion import Motion
from tests import diffusions


@pytest.mark.parametrize("system", [diffusions.quartic_trap(1.0, 1.0), diffusions.tilted_ring()])
def test_rate_is_that_of_the_system(system):
    rate = current_rate(
        Motion.of(system.record(0, 100_000, 0.05), 0.05, periods=system.periods)
    ).rate
    assert rate.holds
    assert abs(rate.value - system.rate) < 3 * rate.error < 0.2 * system.rate
