import re

import numpy as np
import powerlaw
import pytest
import xarray as xr
from scipy import integrate, optimize, stats

from gyrescan.scans.measures.catalogue import Catalogue
from gyrescan.scans.measures.exponents.estimation import estimate
from gyrescan.scans.measures.exponents.table import in_words
from gyrescan.scans.measures.exponents.variables import EXPONENTS
from gyrescan.scans.specification.blocks import Exponents
from tests.pulses import KINDS, Kind, catalogue, durations
from tests.scans.api.test_analysis import DATA, needs_data

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:gyrescan")


def fitted(events, seed=0, **choices):
    return estimate(events, Exponents(**choices), seed)


def drawn(kind, count, seed=0):
    return durations(kind, count, np.random.default_rng(seed))


@pytest.mark.filterwarnings("ignore:::powerlaw")
@pytest.mark.parametrize(
    ("alpha", "ends", "counted"),
    [(1.5, [2, 700], False), (2.4, [3.3, 41], False), (1.3, [1, 900], True), (2.2, [3, 60], True)],
)
def test_a_fixed_range_gives_the_exponent_of_powerlaw(alpha, ends, counted):
    values = drawn(Kind(alpha, 2, 0, 1, 1000), 3000)
    values = values.round() if counted else values
    found = fitted(catalogue(values, step=1, counted=counted), duration_range=ends).values
    # Unless forced, it takes a short cut that ignores xmax. Its optimiser stops at about 1e-4.
    inside = values[(values >= ends[0]) & (values <= ends[1])]
    given = {"xmin": ends[0], "xmax": ends[1], "discrete": counted, "estimate_discrete": False}
    theirs = powerlaw.Power_Law(data=inside, force_numerical_fit=True, **given)
    assert found["duration_exponent"] == pytest.approx(theirs.alpha, abs=2e-4)
    assert found["duration_exponent_count"] == len(inside)
    assert [found["duration_exponent_low"], found["duration_exponent_high"]] == pytest.approx(ends)


def test_the_exponent_of_whole_numbers_solves_the_likelihood_equation():
    values, k = drawn(Kind(1.7, 2, 0, 1, 5000), 2000).round(), np.arange(2.0, 4001)
    mean = np.log(values[(values >= 2) & (values <= 4000)]).mean()
    exact = optimize.brentq(lambda a: np.average(np.log(k), weights=k**-a) - mean, 1, 3)
    found = fitted(catalogue(values, step=0.5, counted=True), duration_range=[1, 2000]).values
    assert found["duration_exponent"] == pytest.approx(exact, abs=1e-6)


def test_the_rivals_have_the_likelihoods_of_a_direct_fit():
    values = drawn(Kind(1.2, 2, 0, 0.1, 30, soft=True), 1500)
    found = fitted(catalogue(values), duration_range=[1, 100])
    x = values[(values >= 1) & (values <= 100)]

    def likelihood(log_density, start):
        def cost(theta):
            total = integrate.quad(lambda t: np.exp(log_density(t, *theta)), 1, 100)[0]
            return len(x) * np.log(total) - log_density(x, *theta).sum()

        return -optimize.minimize(cost, start, method="Nelder-Mead").fun

    power = likelihood(lambda t, a: -a * np.log(t), [1.5])
    for name, rival in {
        "exponential": likelihood(lambda t, r: -r * t, [0.1]),
        "cutoff": likelihood(lambda t, a, r: -a * np.log(t) - r * t, [1.2, 0.03]),
        "lognormal": likelihood(lambda t, m, s: -np.log(t) - (np.log(t) - m) ** 2 / s, [0, 4]),
    }.items():
        assert found.values[f"duration_{name}_ratio"] == pytest.approx(power - rival, abs=0.01)
        assert found.values[f"duration_{name}_p_value"] < 0.001
    assert found.values["duration_p_value"] < 0.002
    assert "a power law with a cut-off fits better" in found.notes[0]


@pytest.mark.parametrize("memory", [0, 0.8])
def test_p_values_and_errors_hold_for_a_true_law_with_or_without_memory(memory):
    runs = 40
    samples = (drawn(Kind(1.5, 2, 0, 1, 30, memory=memory), 2000, seed) for seed in range(runs))
    ends = {"duration_range": [1, 30], "size_range": [1e6, 1e7]}
    found = [fitted(catalogue(each), seed, **ends).values for seed, each in enumerate(samples)]
    p, value, error = (
        np.array([each[f"duration_{name}"] for each in found])
        for name in ("p_value", "exponent", "exponent_error")
    )
    assert np.sum(p < 0.05) <= stats.binom.isf(0.001, runs, 0.05)
    assert memory or stats.kstest(p, "uniform").pvalue > 0.001
    assert abs(np.sqrt(np.mean(((value - 1.5) / error) ** 2)) - 1) < 3 / np.sqrt(2 * runs)


@pytest.mark.parametrize("count", [200, 1000, 10_000])
@pytest.mark.parametrize(
    "law",
    [stats.norm(100, 20), stats.halfnorm(0, 100), stats.expon(0, 100), stats.lognorm(0.7, 0, 50)],
)
def test_other_laws_give_no_exponent(law, count):
    for seed in range(3):
        found = fitted(catalogue(law.rvs(count, seed), step=0.1))
        assert np.isnan([found.values[name] for name in EXPONENTS]).all()
        assert [note.split()[1] for note in found.notes] == ["duration", "size"]


def test_the_least_range_is_kept():
    events = catalogue(drawn(Kind(1.5, 2, 0, 1, 50), 5000))
    found = fitted(events, min_decades=1.5).values
    assert found["duration_exponent_high"] / found["duration_exponent_low"] >= 10**1.5
    assert "span less than 2 decades" in fitted(events, min_decades=2).notes[0]


def test_the_range_leaves_out_a_heap_of_noise_and_a_cut_off():
    generator = np.random.default_rng(0)
    tail = drawn(Kind(1.5, 2, 0, 0.01, 3000, soft=True), 600_000)
    values = generator.permutation(np.append(tail[tail > 1], generator.uniform(1, 5, 20_000)))
    found = fitted(catalogue(values)).values
    assert 4.5 < found["duration_exponent_low"] < 8
    assert found["duration_exponent_high"] < 3000 / 10
    assert abs(found["duration_exponent"] - 1.5) < 3 * found["duration_exponent_error"] < 0.05


def test_the_bias_of_a_near_cut_off_is_told_and_counted_in_the_error():
    values = drawn(Kind(1.5, 2, 0, 0.1, 300, soft=True), 400_000)
    found = fitted(catalogue(values[values > 5]))
    value, bias, error = (found.values[f"duration_exponent{x}"] for x in ("", "_bias", "_error"))
    assert 0.03 < bias < error
    assert abs(value - bias - 1.5) < 0.03
    assert "the cut-offs change it by about +0.0" in found.notes[0]


def test_sizes_beyond_the_range_of_doubles_are_left_out():
    values = drawn(KINDS["short range"], 1000)
    spoilt = catalogue(np.append([20, 30], values), np.append([0, np.inf], values**2))
    assert fitted(spoilt).values == fitted(catalogue(values)).values


def test_units_change_only_the_ends():
    values = drawn(KINDS["short range"], 2000)
    sizes = values**1.77 * np.random.default_rng(1).lognormal(0, 0.3, len(values))
    plain, scaled = (fitted(catalogue(values * k, sizes * k)).values for k in (1, 1e-200))
    for name, value in plain.items():
        factor = 1e-200 if name.endswith(("_low", "_high")) else 1
        assert scaled[name] / factor == pytest.approx(value, rel=1e-6, abs=1e-9), name


@pytest.mark.parametrize("choices", [{}, {"duration_range": [1, 1e4], "size_range": [1, 1e8]}])
@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize(
    "values",
    [
        np.full(500, 7.0),
        np.tile([5.0, 5000], 300),
        np.repeat(5 * 2.0 ** np.arange(8), 2 ** np.arange(10, 2, -1)),
        np.append(np.full(499, 5.0), 1e12),
        np.arange(1.0, 13),
    ],
)
def test_degenerate_catalogues_end_in_notes(values, counted, choices):
    found = fitted(catalogue(values, step=0.1, counted=counted), **choices)
    assert found.notes
    assert choices or np.isnan([found.values[name] for name in EXPONENTS]).all()


def whole_sizes(count, seed):
    k = np.arange(1, 1001)
    return np.random.default_rng(seed).choice(k, count, p=k**-1.5 / (k**-1.5).sum())


def discrete_exponent(values, low, high):
    k, mean = np.arange(low, high + 1.0), np.log(values[(values >= low) & (values <= high)]).mean()
    return optimize.brentq(lambda a: np.average(np.log(k), weights=k**-a) - mean, 1, 3)


@pytest.mark.parametrize("unit", [1, 0.1, np.float32(3.0518e-4), 7e12])
@pytest.mark.parametrize("quantity", ["size", "duration"])
def test_whole_multiples_have_the_discrete_likelihood(quantity, unit):
    counts = whole_sizes(5000, 0)
    events = Catalogue(**{f"{quantity}s": counts.astype(np.result_type(unit)) * unit})
    found = fitted(events, **{f"{quantity}_range": [float(unit), 1000 * float(unit)]})
    assert found.values[f"{quantity}_exponent"] == pytest.approx(
        discrete_exponent(counts, 1, 1000), abs=1e-5
    )
    assert found.values[f"{quantity}_exponent_count"] == 5000
    assert not found.notes
    chosen = fitted(events).values
    assert (
        abs(chosen[f"{quantity}_exponent"] - 1.5) < 3 * chosen[f"{quantity}_exponent_error"] < 0.1
    )


def test_each_column_gives_the_exponents_that_it_allows():
    lengths = drawn(KINDS["short range"], 3000)
    sizes = lengths**1.77 * np.random.default_rng(1).lognormal(0, 0.3, len(lengths))
    truth, names = KINDS["short range"].truth, list(EXPONENTS)
    for events, expected in (
        (Catalogue(durations=lengths), names[:1]),
        (Catalogue(sizes=sizes), names[1:2]),
        (Catalogue(lengths, sizes), names[:4]),
    ):
        found = fitted(events)
        assert [name for name in names if np.isfinite(found.values[name])] == expected
        for name in expected:
            assert abs(found.values[name] - truth[name]) < 3 * found.values[f"{name}_error"]
        assert not found.notes


def test_a_sorted_table_is_not_taken_for_correlated_events():
    sizes = drawn(KINDS["short range"], 3000)
    plain, ordered = (
        fitted(Catalogue(sizes=x), size_range=[10, 3000]) for x in (sizes, np.sort(sizes))
    )
    error = plain.values["size_exponent_error"]
    assert ordered.values["size_exponent_error"] == pytest.approx(error, rel=0.4)


@needs_data
def test_solar_flares_have_the_published_exponent():
    events = Catalogue(sizes=np.loadtxt(DATA / "flares.txt"))
    fixed, chosen = fitted(events, size_range=[323, 1e12]).values, fitted(events).values
    assert fixed["size_exponent_count"] == 1711
    assert fixed["size_exponent"] == pytest.approx(1.788, abs=0.002)
    assert abs(chosen["size_exponent"] - 1.788) < 2 * chosen["size_exponent_error"] < 0.1


@pytest.mark.parametrize("count", [300, 10_000])
def test_a_lognormal_is_never_given_an_exponent_in_silence(count):
    samples = (stats.lognorm(2, 0, 100).rvs(count, seed) for seed in range(5))
    found = [fitted(catalogue(each, step=0.1)) for each in samples]
    given = [each for each in found if np.isfinite(each.values["size_exponent"])]
    assert given
    for each in given:
        assert re.search(r"τ = [\d. ±]+ \(a lognormal fits", in_words(xr.Dataset(each.values)))
