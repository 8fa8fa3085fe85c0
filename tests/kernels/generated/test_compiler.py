"""Generated kernels beside NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gyrescan.kernels.equations.expressions import Expression, variable
from gyrescan.kernels.equations.operations import FUNCTIONS, OPERATIONS
from gyrescan.kernels.equations.schemes import TALLIES, Program, program
from gyrescan.kernels.generated import paths as paths_module
from gyrescan.kernels.generated.compiler import kernel_of
from gyrescan.kernels.generated.paths import Paths
from tests.written import GYRATOR, TRAP, schedule

NAMES = [*FUNCTIONS, "^"]
ODD = [0, 1, -1, 2, -3, 0.5, 5e-324, 1e-310, 1e-20, 700, -740, 800, -800, 1e300, np.inf, np.nan]


def arity(name):
    return 2 if name == "^" else FUNCTIONS[name].arity


@pytest.fixture(scope="module")
def computed():
    """Every function of x and y, over twelve decades of either sign and at every odd value."""
    x, y = variable("x"), variable("y")
    outputs = [Expression(name, *(x, y)[: arity(name)]) for name in NAMES]
    system = schedule({"equations": "dx = dW\ndy = dW", "signal": "x"}, 1, 1).system
    every = Program([x, y, *TALLIES], 0, {}, {}, outputs)
    paths = Paths(system, every, {}, 1, 1, np.random.SeedSequence(0), np.zeros(1))
    generator = np.random.default_rng(0)
    drawn = generator.choice([-1, 1], (2, 8000)) * 10 ** generator.uniform(
        -8, [[4], [1]], (2, 8000)
    )
    given, found = (
        np.hstack([drawn, np.reshape(np.meshgrid(ODD, ODD[:6] * 2 + ODD[:4]), (2, -1))]),
        [],
    )
    for block in np.split(given, given.shape[1] // 16, axis=1):
        paths.variables[:] = block
        paths._advance(1, 1)
        found.append(paths.outputs[0].copy())
    return given, dict(zip(NAMES, np.hstack(found), strict=True))


@pytest.mark.parametrize("name", NAMES)
def test_each_function_is_right_to_rounding(computed, name):
    given, found = computed
    with np.errstate(all="ignore"):
        expected = OPERATIONS[name].compute(*given[: arity(name)])
    kept = (abs(given[0]) != 1e300) | (name not in ("sin", "cos", "tan"))
    rtol = 3e-13 if name == "^" else 2e-15  # a power has the error of its logarithm
    assert_allclose(found[name][kept], expected[kept], rtol=rtol, atol=2e-323)


def recorded(model, method, point, substeps, samples):
    system = schedule(model, 1, 1).system
    arguments = program(system, method, variables=True), point, 0.05 * substeps, substeps
    paths = Paths(system, *arguments, np.random.SeedSequence(3), np.array([0.2, 1.0]))
    blocks = paths.blocks(samples, lambda: True)
    found = [(paths.outputs[at : at + len(each)].copy(), each.copy()) for at, each in blocks]
    return map(np.concatenate, zip(*found, strict=True))


@pytest.mark.parametrize("method", ["euler", "heun"])
def test_a_plain_loop_takes_the_same_steps(method):
    noise = {"equations": "da = -20*a dt + dW1\ndb = -20*b dt + dW2", "signal": "a"}
    kicks = next(recorded(noise, "euler", {}, 1, 300))[:, 1:]
    model = {
        "equations": "dx = (y - k*x^3) dt + cos(y) dW1\ndy = -(y + tanh(x)) dt + dW1/2 - k dW2",
        "signal": "x*y",
        "start": {"x": "k"},
    }
    outputs, above = recorded(model, method, {"k": 0.7}, 3, 100)

    def drift(x, y):
        return 0.05 * np.array([y - 0.7 * x**3, -(y + np.tanh(x))])

    state, states = np.array([np.full(16, 0.7), np.zeros(16)]), []
    for first, second in kicks:
        kicked = state + np.array([np.cos(state[1]) * first, first / 2 - 0.7 * second])
        ahead = kicked + drift(*state)
        state = ahead if method == "euler" else kicked + (drift(*state) + drift(*ahead)) / 2
        states.append([state[0] * state[1], *state])
    assert_allclose(outputs, states[2::3], atol=1e-10)
    bits = (outputs[:, :1] > np.array([[0.2], [1.0]])) << np.arange(16)
    assert_array_equal(above, bits.sum(axis=2))


def test_the_length_of_a_block_changes_no_bit(monkeypatch):
    whole = next(recorded(TRAP, "heun", {"k": 1, "s": 1}, 3, 500))
    monkeypatch.setattr(paths_module, "BLOCK", 7)
    assert_array_equal(next(recorded(TRAP, "heun", {"k": 1, "s": 1}, 3, 500)), whole)


def test_names_and_numbers_need_no_kernel_of_their_own():
    texts = ["dx = -k*x dt + s dW", "dv = -2.5*v dt + sqrt(2*T) dWv", "dx = -k/x dt + s dW"]
    first, renamed, other = (kernel_of(schedule({"equations": e}, 1, 1).program) for e in texts)
    assert first is renamed
    assert first is not other
    assert first is not kernel_of(schedule(GYRATOR, 1, 1).program)
