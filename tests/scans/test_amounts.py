import math

import pytest

from gyrescan.scans.amounts import with_error


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.2412, 0.003, "1.2412 ± 0.0030"),
        (1.2412, 0.0996, "1.24 ± 0.10"),
        (1.5, 2e-6, "1.5000000 ± 0.0000020"),
        (-0.0004, 0.13, "0.00 ± 0.13"),
        (12345.6, 234, "12350 ± 230"),
        (-1.4512e-9, 1.2e-10, "(-1.45 ± 0.12)e-9"),
        (2.5e7, 3e4, "(2.5000 ± 0.0030)e7"),
        (1.23456, 0, "1.235"),
        (1.23456, math.nan, "1.235"),
    ],
)
def test_a_value_has_the_digits_of_its_error(value, error, text):
    assert with_error(value, error) == text
