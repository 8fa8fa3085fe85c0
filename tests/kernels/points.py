"""Seeded stable points of every awkward kind."""

import numpy as np

GYRATOR_KINDS = (
    "ordinary",
    "wide",
    "negative_u",
    "equal_gammas",
    "near_equilibrium",
    "weak_coupling",
    "near_unstable",
    "si_units",
    "extreme",
    "extreme_near_unstable",
)
LINEAR_KINDS = (
    "real",
    "complex",
    "fast_rotation",
    "defective",
    "nearly_defective",
    "stiff",
    "sheared",
    "near_equilibrium",
    "near_singular_noise",
)


def gyrator_point(kind, rng):
    def decades(low, high, size=None):
        return 10 ** rng.uniform(low, high, size)

    reach = 6 if kind.startswith("extreme") else 5 if kind == "wide" else 2
    while True:
        gamma_x, gamma_y, u, T_x, T_y = decades(-reach, reach, 5)
        if kind == "equal_gammas":
            gamma_y = gamma_x
        if kind == "near_equilibrium":
            T_y = T_x * (1 + rng.choice([-1, 1]) * decades(-15, -3))
        if kind == "weak_coupling":
            u = np.sqrt(gamma_x * gamma_y) * decades(-12, -4)
        if kind.endswith("near_unstable"):
            u = np.sqrt(gamma_x * gamma_y) * (1 - decades(-15, -3))
        if u * u < gamma_x * gamma_y:
            break
    rate, heat = 1, 1
    if kind == "si_units":
        rate, heat = 1e6, 1e-21
    if kind.startswith("extreme"):
        rate, heat = decades(-24, 24, 2)
    u = -u if kind == "negative_u" else u
    return gamma_x * rate, gamma_y * rate, u * rate, T_x * heat, T_y * heat


def linear_point(kind, rng):
    def decades(low, high):
        return 10 ** rng.uniform(low, high)

    basis, B = rng.normal(size=(2, 2, 2))
    B *= [[1], [decades(-2, 0)]]
    if kind == "defective":  # exactly so, which a change of basis would spoil
        A = np.array([[1, decades(-1, 2)], [0, 1]]) * decades(-1, 1)
    elif kind == "near_equilibrium":
        A = B @ B.T @ basis @ basis.T
        A *= 1 + decades(-12, -4) * rng.normal(size=(2, 2))
    else:
        turn = decades(1, 2.5) if kind == "fast_rotation" else decades(-1, 1)
        form = {
            "complex": [[1, turn], [-turn, 1]],
            "fast_rotation": [[1, turn], [-turn, 1]],
            "nearly_defective": [[1, turn], [rng.normal() * decades(-16, -4), 1]],
            "stiff": [[1, 0], [0, decades(-12, -3)]],
            "sheared": [[1, decades(1, 5)], [0, decades(-2, 0)]],
        }.get(kind, [[1, 0], [0, decades(-2, 0)]])
        A = basis @ form @ np.linalg.inv(basis)
    if kind == "near_singular_noise":
        B[1] = B[0] * (1 + decades(-10, -3) * rng.normal(size=2))
    if np.linalg.det(A) < 1e-14 * np.abs(A).max() ** 2:
        return linear_point(kind, rng)
    return (*A.flat, *B.flat)
