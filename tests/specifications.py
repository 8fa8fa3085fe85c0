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
