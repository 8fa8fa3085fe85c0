"""Specifications that many tests share."""

FIGURE_2 = {"gamma_x": 3, "gamma_y": 0.5, "u": 1, "T_x": 0.1, "T_y": 100}
FIGURE_5 = {"gamma_x": 1, "gamma_y": 1, "u": 0.5, "T_x": 0.125, "T_y": 12.5}
DECADES = {"min": 0.01, "max": 100, "scale": "log"}


def sampled(count, method="random", seed=0, **more):
    """The paper's Figure 4, at any size."""
    sampling = {"method": method, "count": count, "seed": seed}
    return {"parameters": dict.fromkeys(FIGURE_2, DECADES), "sampling": sampling} | more


def simulated(time, points=(FIGURE_5,), **more):
    block = {"thresholds": [0.1], "duration_edges": [0.5, 1, 2, 4], "time": time, "phases": 8}
    return {"points": list(points), "excursions": block | more}


def _with(**parameters):
    return {"parameters": FIGURE_2 | parameters}


def _ranges(**parameters):
    return {"parameters": FIGURE_2 | parameters, "sampling": {"method": "random", "count": 10}}


_LONG = {"min": 1, "max": 2, "num": 100_000}

BAD = {
    "nan": (_with(u=float("nan")), "parameters.u", "finite"),
    "infinity in a list": (_with(u=[1, float("inf")]), "parameters.u[1]", "finite"),
    "an integer past all floats": (_with(u=10**400), "parameters.u", "number"),
    "text": (_with(u="1"), "parameters.u", "without quotes"),
    "a boolean": (_with(u=True), "parameters.u", "number"),
    "zero temperature": (_with(T_x=0), "parameters.T_x", "positive"),
    "negative in a list": (_with(T_y=[1, -1]), "parameters.T_y", "positive"),
    "range from zero": (_ranges(T_x={"min": 0, "max": 1}), "parameters.T_x", "positive"),
    "negative by same_as": (_with(u=-1, T_x={"same_as": "u"}), "parameters.T_x", "positive"),
    "misspelt block": ({"paramters": FIGURE_2}, "paramters", "'parameters'"),
    "misspelt parameter": (_with(gama_x=1), "parameters.gama_x", "'gamma_x'"),
    "misspelt range": (_with(u={"min": 0, "mx": 1}), "parameters.u.mx", "'max'"),
    "misspelt model": (_with() | {"model": "gyrater"}, "model", "'gyrator'"),
    "misspelt method": (sampled(1, "rand"), "sampling.method", "'random'"),
    "missing parameter": ({"parameters": {"gamma_x": 1}}, "parameters.gamma_y", "missing"),
    "u and coupling": (_with(coupling=0.5), "parameters.coupling", "only one"),
    "empty list": (_with(u=[]), "parameters.u", "at least 1"),
    "reversed range": (_ranges(u={"min": 1, "max": 0}), "parameters.u", "swap"),
    "log through zero": (_ranges(u=DECADES | {"min": -1}), "parameters.u", "zero"),
    "grid without num": (_with(u=DECADES), "parameters.u.num", "missing"),
    "random with num": (_ranges(u=DECADES | {"num": 3}), "parameters.u.num", "remove"),
    "circular same_as": (
        _with(T_x={"same_as": "T_y"}, T_y={"same_as": "T_x"}),
        "parameters.T_y.same_as",
        "T_x -> T_y -> T_x",
    ),
    "same_as nothing": (_with(T_x={"same_as": "Ty"}), "parameters.T_x.same_as", "'T_y'"),
    "no stable point": (_ranges(u={"min": 10, "max": 20}), "parameters", "no stable points"),
    "huge seed": (sampled(1, seed=2**53), "sampling.seed", "below"),
    "negative seed": (sampled(1, seed=-1), "sampling.seed", "at least 0"),
    "fractional count": (sampled(1.5), "sampling.count", "whole"),
    "too many points": (sampled(10**9 + 1), "sampling.count", "GYRESCAN_MAX_POINTS"),
    "too large a grid": (_with(T_x=_LONG, T_y=_LONG), "parameters", "10,000,000,000 points"),
    "too large a point": (
        _with() | {"bridge": {"durations": _LONG | {"num": 10_000}, "phases": 10_000}},
        "bridge",
        "fewer",
    ),
    "zero duration": (_with() | {"bridge": {"durations": [0]}}, "bridge.durations[0]", "above 0"),
    "no points": ({}, "parameters", "missing"),
    "table and ranges": (_with() | {"points": [FIGURE_2]}, "points", "remove"),
    "bad row": ({"points": [FIGURE_2, FIGURE_2 | {"T_x": -1}]}, "points[1].T_x", "positive"),
    "short row": ({"points": [FIGURE_2, {"gamma_x": 1}]}, "points[1].gamma_y", "missing"),
    "edges out of order": (
        simulated(1, duration_edges=[2, 1]),
        "excursions.duration_edges",
        "increasing",
    ),
    "diverging step": (simulated(1, method="euler", step=3), "excursions.step", "diverges"),
    "years of work": (simulated(1e15), "excursions.time", "years"),
    "months of work": (simulated(3e12, [FIGURE_5] * 100), "excursions.time", "of one core"),
}
"""Each has the field that its refusal must name, and words of the mend."""
