"""The mean shape of a planar model's bridge, and its skewness, in closed form.

The constants are those of `planar`, in units where ``|a| = 1`` and ``Tr Q = 1``::

    g(t) = (1 - exp(-2σt)) / (2σ)           h(t) = exp(-σt) sinh(δt) / δ
    E = h²                                  W = (g² - h²) / ab
    d = E + (σ² + ω²) W                     the covariance's determinant, over det Q
    c = g (1 - σg) + (m - ab) (W' + 2σW)/4

    even = d(s) c(t) + d(t) c(s)            with s = τ - t
    odd  = Ω (W(s) E(t) - W(t) E(s))
    v(t) = (even + odd) / d(τ)              v(s) = (even - odd) / d(τ)

The asymmetry is found directly, however small, and not as a difference of shapes. Only ``g - h``
cancels, so ``p = (g - h)/ab`` has a form for each regime. A final ``_`` marks a derivative.
"""

import math
from typing import NamedTuple

from gyrescan.kernels.compilation import inlined, kernel
from gyrescan.kernels.exponential import decay
from gyrescan.kernels.lanes import Lanes, cos, load, sin, spread, total
from gyrescan.kernels.planar import System
from gyrescan.kernels.quadrature import NODES, WEIGHTS, is_affordable, next_panel

_SHORT = 2.0  # times below this need the series for p
_INSTANT = 1e-40  # below this, powers of τ underflow, and the leading order is exact


class Terms(NamedTuple):
    """The four functions of one time from which the bridge is built."""

    d: Lanes
    c: Lanes
    E: Lanes
    W: Lanes


@inlined
def _relaxing(system: System, t: Lanes) -> tuple[Lanes, ...]:
    """``g, g', h, h', p, p'`` for real eigenvalues, from two exponentials."""
    sigma, delta, b = system.sigma, system.delta, system.b
    exp_b, rise_b = decay(b * t)  # a rise is 1 - exp
    exp_gap, rise_gap = decay(2 * delta * t)
    exp_a = exp_b * exp_gap
    g = (rise_b * (1.0 + exp_a) + exp_b * rise_gap) * (0.5 / sigma)
    h = exp_b * rise_gap * (0.5 / delta)
    # The factor b of g - h is taken out by hand, since it may be 1e-30.
    f = rise_b * (1 / b)
    p = (f * (1.0 + exp_a) - 2.0 * h) * (0.5 / sigma)
    return g, exp_a * exp_b, h, exp_a - b * h, p, h - exp_a * f


@kernel
def _oscillating(system: System, t: Lanes) -> tuple[Lanes, ...]:
    """The same for complex eigenvalues, where ``ab = 1``."""
    sigma, delta = system.sigma, system.delta
    envelope, rise = decay(sigma * t)
    g, g_ = rise * (1.0 + envelope) * (0.5 / sigma), envelope * envelope
    h = envelope * sin(delta * t) * (1 / delta)
    h_ = envelope * cos(delta * t) - sigma * h
    return g, g_, h, h_, g - h, g_ - h_


@kernel
def _series(system: System, t: Lanes) -> tuple[Lanes, Lanes]:
    """``p`` and ``p'`` at short times: ``p = exp(-σt) Σ H_n t^(2n+3) / (2n+3)!``."""
    sigma = system.sigma
    delta2 = sigma * sigma - system.ab
    H, delta_power = 1.0, 1.0  # H_n = (σ^(2n+2) - δ^(2n+2)) / ab
    power = t * t * 0.5
    series = series_ = t * 0.0
    for n in range(13):
        series_ += H * power
        power = power * t * (1 / (2 * n + 3))
        series += H * power
        power = power * t * (1 / (2 * n + 4))
        delta_power *= delta2
        H = H * sigma * sigma + delta_power
    envelope, _ = decay(sigma * t)
    return envelope * series, envelope * (series_ - sigma * series)


@inlined
def _terms(system: System, t: Lanes, oscillates: bool, short: bool) -> tuple[Terms, Terms]:
    """The terms at ``t``, and their derivatives."""
    sigma = system.sigma
    g, g_, h, h_, p, p_ = _oscillating(system, t) if oscillates else _relaxing(system, t)
    if short:
        p, p_ = _series(system, t)
    E, E_ = h * h, 2.0 * h * h_
    W, W_ = p * (g + h), p_ * (g + h) + p * (g_ + h_)

    stiffness, mu = sigma * sigma + system.omega2, system.m - system.ab
    d, d_ = E + stiffness * W, E_ + stiffness * W_
    c = g * (1.0 - sigma * g) + mu / 4 * (W_ + 2 * sigma * W)
    c_ = g_ * g_ + mu * (E - sigma / 2 * W_)  # since W'' = 4E - 4σW'
    return Terms(d, c, E, W), Terms(d_, c_, E_, W_)


@inlined
def _even_and_odd(at_t: Terms, at_s: Terms) -> tuple[Lanes, Lanes]:
    """The two parts of the shape, the second without its factor Ω."""
    return at_s.d * at_t.c + at_t.d * at_s.c, at_s.W * at_t.E - at_t.W * at_s.E


@kernel
def shape(system: System, t: float, s: float) -> float:
    """``v(t)`` on the bridge that ends a time ``s`` later."""
    tau = t + s
    if tau < _INSTANT:
        return t * (s / tau)
    at_t, _ = _terms(system, t, system.oscillates, t < _SHORT)
    at_s, _ = _terms(system, s, system.oscillates, s < _SHORT)
    at_tau, _ = _terms(system, tau, system.oscillates, tau < _SHORT)
    even, odd = _even_and_odd(at_t, at_s)
    return float((even + system.Omega * odd) / at_tau.d)


@inlined
def skewness(system: System, tau: float) -> float:
    """The skewness of the density proportional to ``v`` on ``[0, τ]``."""
    if system.Omega == 0:
        return 0.0
    if not is_affordable(system, tau):
        return math.nan
    value, _ = skewness_and_slope(system, max(tau, _INSTANT))
    return value * min(tau / _INSTANT, 1.0) ** 3


@kernel
def skewness_and_slope(system: System, tau: float) -> tuple[float, float]:
    """The skewness, and its derivative with respect to ``log τ``."""
    if system.oscillates or tau < _SHORT:
        return _integrate(system, tau, system.oscillates, tau < _SHORT)
    # Constants give the usual case its own loop, without branches or calls.
    return _integrate(system, tau, False, False)


@inlined
def _integrate(system: System, tau: float, oscillates: bool, short: bool) -> tuple[float, float]:
    # M_k is the k-th moment of x = 2t/τ - 1, up to a common factor. By symmetry the even ones
    # need only the even part, the odd ones only the odd part, and all only half the bridge.
    M0 = M1 = M2 = M3 = M0_ = M1_ = M2_ = M3_ = spread(0.0)
    start, middle = 0.0, tau / 2
    while start < middle:
        end, first_row, last_row = next_panel(system, start, middle)
        for row in range(first_row, last_row):
            t = start + (end - start) * load(NODES, row)
            s = tau - t
            at_t, at_t_ = _terms(system, t, oscillates, short)
            at_s, at_s_ = _terms(system, s, oscillates, short)
            even, odd = _even_and_odd(at_t, at_s)
            # At fixed x, the derivative in log τ is t ∂/∂t + s ∂/∂s.
            even_t, odd_t = _even_and_odd(at_t_, at_s)
            even_s, odd_s = _even_and_odd(at_t, at_s_)
            even_, odd_ = t * even_t + s * even_s, t * odd_t + s * odd_s

            x = t * (1 / middle) - 1.0
            w0 = (end - start) / middle * load(WEIGHTS, row)
            w1 = w0 * x
            w2 = w1 * x
            w3 = w2 * x
            M0, M0_ = M0 + w0 * even, M0_ + w0 * even_
            M1, M1_ = M1 + w1 * odd, M1_ + w1 * odd_
            M2, M2_ = M2 + w2 * even, M2_ + w2 * even_
            M3, M3_ = M3 + w3 * odd, M3_ + w3 * odd_
        start = end

    norm = 1 / total(M0)
    growth = total(M0_) * norm
    m1, m2, m3 = system.Omega * total(M1) * norm, total(M2) * norm, system.Omega * total(M3) * norm
    m1_ = system.Omega * total(M1_) * norm - growth * m1
    m2_ = total(M2_) * norm - growth * m2
    m3_ = system.Omega * total(M3_) * norm - growth * m3

    variance, variance_ = m2 - m1 * m1, m2_ - 2 * m1 * m1_
    third = m3 - 3 * m1 * m2 + 2 * m1 * m1 * m1
    third_ = m3_ - 3 * (m1_ * m2 + m1 * m2_) + 6 * m1 * m1 * m1_
    precision = 1 / variance
    scale = precision * math.sqrt(precision)
    return third * scale, (third_ - 1.5 * third * variance_ * precision) * scale
