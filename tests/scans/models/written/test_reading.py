"""What equations mean, and how their mistakes are told."""

import builtins
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gyrescan.kernels.equations.operations import evaluate
from gyrescan.scans import InputError
from gyrescan.scans.models import model_of
from gyrescan.scans.models.written.printing import symbol
from gyrescan.scans.specification import Specification
from tests.written import TRAP, scan

AT = {"x": 0.7, "a": 2.0, "b": 3.0, "c": 5.0, "lambda": 7, "gamma": 11, "E": 13, "I": 17, "γ": 19}


def coefficients(equations, **more):
    system = model_of({"equations": equations, "signal": "x"} | more).simulator.system
    return [float(each) for each in evaluate([system.F[0], *system.B[0]], AT)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dx = -a*x dt + b dW", [-1.4, 3]),
        ("dx = (a - x)/b dt", [1.3 / 3]),
        ("dx = a/b*c*dt - dW*b/a", [10 / 3, -1.5]),
        ("dx = a/b/c dt", [2 / 15]),
        ("dx = -x^2 dt + x**-1 dW + x² dW", [-0.49, 1 / 0.7 + 0.49]),
        ("dx = a dW1 + dt + b dW_x - c dW1 + x dt", [1.7, -3, 3]),
        ("dx = (a dt - b dW)/c", [0.4, -0.6]),
        ("dx = a dt/b + c*(dW1 + dW2)", [2 / 3, 5, 5]),
        ("dx = (lambda + gamma + E + I + γ) dt", [67]),
        ("dx = drift dt\ndrift = delta^2  # below its use\ndelta = a - c", [9]),
        ("f = a; dx = f dt;", [2]),
        ("\r\n dx = (a +\r\n b) dt\r\n   - c dW +\r\n\r\n # a remark\r\n x dW\r\n", [5, -4.3]),
        ("dx = −a·b×c dt", [-30]),
        ("dx = 1e-1 dt + .5 dW + 2. dW1 + 2dW1", [0.1, 0.5, 4]),
        ("dx = (min(a, b, x) + max(a, b) + step(-x) + sign(-x) + abs(-a)) dt", [4.7]),
        ("dx = ln(a)*cos(pi) dt + π dW", [-math.log(2), math.pi]),
    ],
)
def test_equations_mean_what_a_paper_would(text, expected):
    assert coefficients(text) == pytest.approx(expected)


def test_stratonovich_gains_its_exact_drift():
    found = coefficients("dx = a dt + b*x^2 dW + c*sqrt(x) dW2", calculus="stratonovich")
    assert found[0] == pytest.approx(2 + 9 * 0.7**3 + 25 / 4)


def test_case_matters_and_parameters_keep_their_order():
    model = model_of({"equations": "dx = (K - f) dt + k dW\nf = m*x", "start": {"x": "x0"}})
    assert list(model.parameters) == ["K", "k", "m", "x0"]


MISTAKES = {
    "dx = 2x dt": "line 1, column 7: .*write 2\\*x",
    "dx = a/b c dt": "line 1, column 10: .*b\\*c",
    "dx = (a)(b) dt": "line 1, column 9: an operator",
    "dx = k(c - x) dt": "line 1, column 6: .*k\\*\\(",
    "\ndx = sqr(x) dW": "line 2, column 6: .*'sqrt'",
    "dx = a^b^c dt": "line 1, column 9: .*two ways",
    "dx = x^1/2 dW": "line 1, column 9: .*needs brackets",
    "dx = s dB": "line 1, column 8: .*for a noise dW",
    "dx = a + b dt": "line 1, column 8: the term before",
    "dx = a dt + b": "line 1, column 11: the term after",
    "dx = a dt dW": "line 1, column 11: a term has one",
    "dx = a/dt": "line 1, column 7: a term has one",
    "dx = sqrt(dt)": "line 1, column 6: .*outside",
    "dx = -x": "line 1, column 1: each term",
    "dx = dW\ndy = -y": "line 2, column 1: each term",
    "dx/dt = -x": "line 1, column 3: multiply by dt",
    "x = -x dt": "line 1, column 1: .*write dx",
    "dx = dW\ndy = a dx": "line 2, column 8: .*a\\*dx",
    "dx = dW\ndy = a*dx dt": "line 2, column 8: dx is the change",
    "dx = dW\ndx = dt": "line 2, column 1: x is defined twice",
    "f = g\ng = f\ndx = f dt": "line \\d, column 1: .*circular",
    "dx = (a dt\ndy = dW": "line 1, column 6: .*never closed",
    "dx = a) dt": "line 1, column 7: .*never opened",
    "dx = a dt +": "line 1, column 11: something must follow",
    "dx = a dt + * dW": "line 1, column 13: .*missing",
    "dx = √x dW": "line 1, column 6: .*sqrt",
    "dx = 0,5 dt": "line 1, column 7: .*0.5",
    "dx = min(x) dt": "line 1, column 6: .*two arguments",
    "dx = exp dt": "line 1, column 6: exp is a function",
    "dx = status dt": "line 1, column 6: .*another name",
    "dx = step dt": "line 1, column 6: .*another name",
    "dtime = dW": "line 1, column 1: .*another name",
    "dW = dt": "line 1, column 1: a line starts",
    "dx = 1e999 dt": "line 1, column 6: a number must be below",
    "dx = a½ dt": "line 1, column 7: a name cannot hold",
    "dx = __import__('os') dt": "line 1, column 6: '_' has no meaning",
    "dx = x.real dt": "line 1, column 7: '.' has no meaning",
    "# nothing": "has no equation",
    "dx = " + "(" * 33 + "x" + ")" * 33 + " dt": "nest over 32",
    "dx = " + "a" * 33 + " dt": "at most 32 characters",
    "dx = " + "x+" * 10_000 + "dt": "over the limit of 20,000",
    "\n".join(f"dx{n} = dW" for n in range(33)): "line 33, .*at most 32 variables",
    "dx = " + "+".join(f"dW{n}" for n in range(65)): "at most 64 noises",
    "dx = " + "+".join(f"a{n} dt" for n in range(65)): "at most 64 parameters",
    "dx = " + "+".join(f"erf(x+{n}) dW" for n in range(500)): "too long to compile",
}


@pytest.mark.parametrize(("text", "message"), MISTAKES.items(), ids=lambda text: text[:24])
def test_a_mistake_has_a_place_and_a_cause(text, message):
    with pytest.raises(InputError, match=f"^model.equations: .*{message}"):
        model_of({"equations": text, "signal": "x"})


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (
            scan(TRAP, {"k": 1, "ss": 1}),
            "^model.equations: line 1, column 16: s has no .*'ss'[^\n]*$",
        ),
        (scan({"equations": "dvel = -vek dt + dW"}, {}), "column 9: vek has no value.*'vel'"),
        (
            scan("abbm_inertia", {"k": 1, "c": 1, "sigam": 1, "M": 1}),
            "^parameters.sigam: .*did you mean 'sigma'\\?$",
        ),
        (scan("abbm_inertia", {"k": 1, "c": 1, "M": 1}), "^parameters.sigma: is missing"),
        (scan({"equations": "dx = -\u03bc*x dt"}, {"\u00b5": 1}), "letters differ: .*micro sign"),
        (scan({"equations": "dx = -\u0441*x dt"}, {"c": 1}), "letters differ: .*cyrillic"),
        (scan({"equations": "dφ = -ϕ dt + dW"}, {}), "letters differ: .*phi symbol"),
        (scan({"equations": "dφ = dW", "signal": "ϕ"}, {}), "model.signal: .*letters differ"),
        (scan({"equations": "dφ = dW", "start": {"ϕ": 1}}, {}), "model.start.*letters differ"),
        (scan({"equations": "dx = dW", "start": {"x": "t"}}, {}), "cannot depend on time"),
        (scan(TRAP, {"k": 1, "s": 1, "x": 0}), "parameters.x: is a variable"),
        (scan(TRAP | {"signal": "X"}), "model.signal: line 1, column 1: .*'x'"),
        (scan(TRAP | {"signal": "x dt"}), "model.signal: line 1, column 3"),
        (scan({"equations": "dx = dW\ndy = dW"}, {}), "model.signal: is missing"),
        (scan(TRAP | {"start": {"y": 1}}), "model.start.y: unknown variable"),
        (scan(TRAP | {"start": {"x": "x/2"}}), "model.start.x: .*parameters alone"),
        (scan(TRAP | {"bounds": {"x": {"min": 1, "max": 0}}}), "model.bounds.x: .*below"),
        (scan(TRAP | {"bounds": {"x": {"mn": 1}}}), "model.bounds.x.mn: .*'min'"),
        (scan(TRAP | {"calculus": "Ito"}), "model.calculus: .*'ito'"),
        (scan(TRAP | {"name": "gyrator"}), "model.name: .*built-in"),
        (scan({"equation": "dx = dW"}), "model.equation: .*'equations'"),
        (scan({"equations": "dx = step(x) dW", "calculus": "stratonovich"}), "model.calculus"),
        (scan("abbm_memry"), "'abbm_memory'"),
        (scan(method="adaptive"), 'excursions.method: .*"heun" or "euler"'),
        (scan(step=1e-6), "excursions.step: .*more substeps"),
        (scan(time_unit="tau_max"), "excursions.time_unit: needs exact bridges"),
        (scan() | {"excursions": None}, "excursions: is missing"),
        (scan("abbm", {"k": 1, "c": 1, "sigma": 1}, substeps=2), "excursions.substeps: applies"),
        (scan("abbm", {"k": 1, "c": 1, "sigma": 1}, thresholds=[1, 0]), "thresholds.1.: .*above 0"),
    ],
)
def test_mistakes_around_the_equations(document, message):
    with pytest.raises(InputError, match=message):
        Specification.parse(document)


def test_long_chains_and_towers_of_names_cost_little():
    tower = "f0 = x\n" + "".join(f"f{n + 1} = f{n}*f{n}/f{n}\n" for n in range(60)) + "dx = f60 dt"
    assert coefficients(tower) == pytest.approx([0.7])
    assert coefficients("dx = " + "-" * 3000 + "a dt") == [2]
    assert coefficients("dx = 9^(9^(9^9)) dt") == [math.inf]


@pytest.mark.parametrize("link", ["-", "k+"])
def test_memory_grows_only_as_the_length_of_an_expression(link):
    def peak(characters):
        tracemalloc.start()
        model_of({"equations": f"dx = ({link * (characters // len(link))}k)*x dt + dW"})
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    model_of(TRAP)
    assert peak(2000) < 6.5 * peak(400)


_LEAVES = st.sampled_from(["x", "a", "b", "2", "0.5", "1e-3", "pi", "0", "1"])
EXPRESSIONS = st.recursive(
    _LEAVES,
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds("({}) ** ({})".format, inner, inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", "tanh", "exp", "abs"]), inner)
    ),
    max_leaves=10,
).filter(lambda text: text.count("**") < 2)


@given(EXPRESSIONS)
def test_precedence_is_pythons_and_the_text_shown_means_the_same(text):
    names = {name: np.float64(AT[name]) for name in "xab"} | vars(np) | {"x": np.float64(0.7)}
    try:
        with np.errstate(all="raise"):
            expected = eval(text, names)
    except ArithmeticError:
        return
    shown = model_of({"equations": f"dx = ({text}) dt - ({text}) dW"}).equations
    if np.isreal(expected) and np.isfinite(expected):
        for equations in (f"dx = ({text}) dt - ({text}) dW", shown):
            assert coefficients(equations) == pytest.approx(
                [expected, -expected], rel=1e-9, abs=1e-12
            )


WORDS = [
    *"xyab=+-*/^(),;\n #.1²é\x00\u2028'_",
    "dx = ",
    "dy=",
    " dt",
    " dW",
    "sqrt(",
    "min(",
    "1e9",
]


@pytest.mark.parametrize("examples", [200, pytest.param(30_000, marks=pytest.mark.slow)])
def test_any_text_is_a_model_or_a_clear_refusal_and_is_never_run(examples, monkeypatch):
    model_of(TRAP)

    @settings(max_examples=examples)
    @given(
        st.lists(st.sampled_from(WORDS) | EXPRESSIONS | st.text(max_size=2), max_size=12),
        st.sampled_from(["", "dx = ", "dx = dW\n"]),
        st.sampled_from(["", " dt", " dW"]),
        st.sampled_from(["ito", "stratonovich"]),
    )
    def read(words, before, after, calculus):
        table = {"equations": before + "".join(words) + after, "signal": "x", "calculus": calculus}
        with monkeypatch.context() as patch:
            for name in ("eval", "exec", "compile"):
                patch.setattr(builtins, name, None)
            try:
                outcome = model_of(table).equations
            except InputError as error:
                outcome = str(error)
        assert outcome.startswith("model.") or "# signal: x" in outcome

    read()


def test_names_become_symbols_that_matplotlib_can_set():
    from matplotlib.mathtext import MathTextParser

    names = ["gamma_x", "T1", "lambda", "γ", "my_long__name_", "k_", "Omega2", "x₁"]
    assert [symbol(name) for name in names[:3]] == [r"\gamma_{x}", "T_{1}", r"\lambda"]
    for name in names:
        assert MathTextParser("path").parse(f"${symbol(name)}$").width > 0
