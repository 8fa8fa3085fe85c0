"""What a dry run says of the entropy rate."""

import re

import pytest

from gyrescan.scans.execution.plan import make_plan
from gyrescan.scans.settings import Settings
from gyrescan.scans.specification import Specification
from tests.written import scan


@pytest.mark.parametrize(
    ("equations", "cause"),
    [
        ("dx = -x dt + p dW; dy = (x - y) dt", "NaN: .*none in the equation of y"),
        ("dx = -x dt + p dW; dy = -y dt + dW", "NaN: .*2 variables share 1"),
        ("dx = -x dt + dW1 + dW2; dy = -y dt + p dW1 + 2 dW2", "NaN .*independently"),
        ("dx = -x dt + (p + step(x)) dW1; dy = -y dt + dW2", "NaN .*noise jumps.* of x"),
        ("dx = -x dt + p*1e-20 dW1; dy = -y dt + dW1 + dW2", None),
        ("dx = -x dt + (p + step(x)) dW", None),
    ],
)
def test_a_dry_run_says_why_there_will_be_no_entropy_rate(equations, cause):
    document = scan({"equations": equations, "signal": "x"}, {"p": [1, 2]})
    warnings = " ".join(make_plan(Specification.parse(document), Settings()).warnings)
    assert re.search(cause, warnings) if cause else "entropy" not in warnings
