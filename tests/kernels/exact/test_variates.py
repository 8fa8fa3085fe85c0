import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import special, stats

from gyrescan.kernels.exact import variates


@numba.njit
def draws(variate, count, *arguments):
    out = np.empty(count)
    for i in range(count):
        out[i] = variate(*arguments)
    return out


def stream():
    return variates.new_stream(np.random.SeedSequence(7))


def assert_follows(values, cdf, edges):
    """A χ² test, on the bins that expect ten values or more."""
    edges = np.concatenate([[-np.inf], np.unique(edges), [np.inf]])
    expected = len(values) * np.diff(np.concatenate([[0], cdf(edges[1:-1]), [1]]))
    terms = ((np.histogram(values, edges)[0] - expected) ** 2 / expected)[expected > 10]
    assert stats.chi2.sf(terms.sum(), len(terms)) > 1e-3


QUANTILES = np.array([1e-3, 0.01, *np.linspace(0.05, 0.95, 19), 0.99, 0.999])


def test_the_bits_are_those_of_sfc64():
    ours = stream()
    expected = np.random.SFC64(np.random.SeedSequence(7)).random_raw(100)
    assert_array_equal([variates.bits(ours) for _ in expected], expected)


def test_the_ziggurat_closes():
    areas = variates._EDGES[1:-1] * np.diff(variates._HEIGHTS[1:])
    assert areas[-1] == pytest.approx(areas[0], rel=1e-9)


def test_normals_are_normal_into_the_tails():
    values = draws(variates.normal, 10_000_000, stream())
    assert_follows(values, stats.norm.cdf, np.linspace(-4.6, 4.6, 93))
    assert abs(np.mean(values[1:] * values[:-1])) < 4 / np.sqrt(len(values))


@pytest.mark.parametrize("mean", [0.3, 29, 31, 500, 1e7, 1e12])
def test_poisson(mean):
    edges = np.floor(mean + np.sqrt(mean) * stats.norm.ppf(QUANTILES)).clip(0) + 0.5
    values = draws(variates.poisson, 300_000, stream(), float(mean))
    assert_follows(values, stats.poisson(mean).cdf, edges)


@pytest.mark.parametrize(("nu", "z"), [(-0.9, 0.3), (-0.5, 4), (0, 2), (0, 300), (20, 15)])
def test_bessel(nu, z):
    m = np.arange(1000)
    law = special.softmax(
        2 * m * np.log(z / 2) - special.gammaln(m + 1) - special.gammaln(m + nu + 1)
    )
    values = draws(variates.bessel, 200_000, stream(), float(nu), float(z))
    edges = np.searchsorted(law.cumsum(), QUANTILES) + 0.5
    assert_follows(values, lambda edge: law.cumsum()[edge.astype(int)], edges)


@pytest.mark.parametrize("dimension", [0.1, 1.0, 1.5, 40.0])
@pytest.mark.parametrize("noncentrality", [0.01, 3.0, 400.0])
def test_noncentral_chi_square(dimension, noncentrality):
    law = stats.ncx2(dimension, noncentrality)
    values = draws(variates.noncentral_chi_square, 200_000, stream(), dimension, noncentrality)
    assert_follows(values, law.cdf, law.ppf(QUANTILES))
