"""What this processor makes of compiled code."""

from gyrescan.kernels.compiled.compilation import kernel
from gyrescan.kernels.compiled.lanes import muladd


def has_fma() -> bool:
    """Whether kernels fuse a product with a sum. It is tried, since Numba can be told not to."""
    return _product_less_one(1 + 2.0**-30, 1 - 2.0**-30) != 0


@kernel
def _product_less_one(x: float, y: float) -> float:
    return float(muladd(x, y, -1.0))
