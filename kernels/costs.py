"""How long a simulation will take."""

from gyrescan.kernels.events import Binning
from gyrescan.kernels.processes import Process


def cost(
    process: Process, threshold: float, binning: Binning, *, time: float, method: str, step: float
) -> float:
    """Estimated seconds of one core."""
    return 1e-4 + (4e-9 * time / step if method == "euler" else 1e-5 * time * process.rates[1])
