import pytest

from gyrescan.scans.models import model_of

EQUATIONS = "dx = -a*x dt + dW1\ndv = (b - v) dt + dW2"
NEVER = ["v", "x^2 + v", "x*x", "abs(x)", "a*exp(x)", "max(x, 0)", "tanh(v)/(1 + x^4)", "v^1.5"]
AT_TIMES = ["x", "x^3", "v - 1", "-v", "b*v", "x*v", "min(x, v)", "log(v)", "cos(v)"]


@pytest.mark.parametrize("signal", NEVER + AT_TIMES)
def test_a_signal_that_cannot_be_negative_is_told_by_its_form(signal):
    model = model_of({"equations": EQUATIONS, "signal": signal, "bounds": {"v": {"min": 0}}})
    assert model.simulator.never_negative(["a"]) == (signal in NEVER)
