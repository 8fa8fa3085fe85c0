"""A search's answer, in numbers and in words."""

import math

import numpy as np

from gyrescan.scans.amounts import counted, with_error
from gyrescan.scans.sampling.findings import Best, Findings, NoAnswerError
from gyrescan.scans.sampling.search.goal import Goal, Trials, Warp
from gyrescan.scans.sampling.search.space import Space

TABLE_ROWS, MOST_ROWS = 12, 16
BULK = 1.5
UNFINISHED = "It had not converged when the budget ran out; raise sampling.count."


def report_best(
    goal: Goal, space: Space, trials: Trials, converged: bool, within: float
) -> Findings:
    """``trials`` is the best point, or else its repeats. Bounds count ``within`` this fraction."""
    measured, repeats = _measured(goal, trials), len(trials) > 1
    best = Best(
        point=int(measured.index[0]),
        parameters={name: float(trials.values(name)[0]) for name in space.names},
        values={key: value for name in goal.names for key, value in _mean(measured, name).items()},
        repeats=len(measured) * repeats,
        on_bounds=space.on_bounds(trials.positions[0], within),
    )
    shown = {name: _with_error(best.values, name) for name in goal.names}
    shown |= {name: f"{value:.6g}" for name, value in best.parameters.items()}
    width = max(map(len, shown))
    lines = [f"Best point, with the {goal.extreme}{goal.proviso}: point {best.point}"]
    lines += [f"  {name:<{width}} = {text}" for name, text in shown.items()]
    if repeats:
        lost = len(trials) - len(measured)
        lines.append(
            f"These are means of {len(measured)} fresh simulations, made after it was chosen."
            + f" {lost} more gave no value." * bool(lost)
        )
    for each in goal.limits:
        if repeats and not each.holds(lambda name: np.array(best.values[name])):
            lines.append(f"Measured again, it misses {each}.")
    lines += _flagged(measured, "It has")
    if best.on_bounds:
        ends = ", ".join(f"{name} at its {end}" for name, end in best.on_bounds.items())
        lines.append(f"It lies on a bound: {ends}. Wider ranges may hold a better point.")
    lines.append("The search converged." if converged else UNFINISHED)
    return Findings(summary=lines, converged=converged, best=best)


def report_frontier(
    goal: Goal, space: Space, frontier: Trials, places: Warp, converged: bool, repeated: bool
) -> Findings:
    """``places`` gives a level's distance from the middle of the first round, in its widths."""
    assert goal.along
    frontier = _measured(goal, frontier)
    frontier = frontier[np.argsort(frontier.values(goal.along), kind="stable")]
    # The two ends, and even steps through the bulk, which the far tails would crowd out.
    at = places(frontier.values(goal.along))
    wanted = np.linspace(max(at[0], -BULK), min(at[-1], BULK), TABLE_ROWS)
    chosen = {0, len(at) - 1, *np.abs(at - wanted[:, None]).argmin(axis=1).tolist()}
    rows = [("point", goal.along, goal.name)]
    for row in range(len(at)) if len(at) <= MOST_ROWS else sorted(chosen):
        one = frontier[row : row + 1]
        values = (_with_error(_mean(one, name), name) for name in rows[0][1:])
        rows.append((str(one.index[0]), next(values), next(values)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    some = f", of which {len(rows) - 1} are shown" * (len(rows) <= len(frontier))
    levels = counted(len(frontier), "level")
    lines = [f"Frontier of the {goal.extreme}{goal.proviso}, at {levels}{some}:"]
    lines += ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows]
    if repeated:
        lines.append("These are fresh simulations, made after the points were chosen.")
    lines += _flagged(frontier, "Its points have")
    touched = [space.on_bounds(each, 1e-5).keys() - {goal.along} for each in frontier.positions]
    if names := [name for name in space.ranges if any(name in each for each in touched)]:
        lines.append(
            f"{sum(map(bool, touched))} of its points lie on a bound, of {', '.join(names)}. "
            "Wider ranges may move it."
        )
    lines.append("The search converged." if converged else UNFINISHED)
    return Findings(summary=lines, converged=converged, frontier=frontier.index.tolist())


def _flagged(trials: Trials, subject: str) -> list[str]:
    """A search is drawn to where a simulation's bias flatters it."""
    flags = int(np.bitwise_or.reduce(trials.columns.get("warning_flags", [0])))
    bits = [str(1 << bit) for bit in range(flags.bit_length()) if flags >> bit & 1]
    return [f"{subject} warning_flags {' and '.join(bits)}; see the warnings."] * bool(bits)


def _measured(goal: Goal, trials: Trials) -> Trials:
    if not (measured := trials[goal.has_values(trials)]):
        raise NoAnswerError(
            f"the points that were chosen gave no value of {goal.name} when they were measured "
            "again; simulate for longer"
        )
    return measured


def _mean(trials: Trials, name: str) -> dict[str, float]:
    """The error is the one that the simulations claim, or their scatter if that is larger."""
    values, variance = trials.values(name), float(np.mean(trials.errors(name) ** 2))
    if np.ptp(values) == 0:
        mean = {name: float(values[0])}
    else:
        mean, variance = {name: float(values.mean())}, max(variance, float(values.var(ddof=1)))
    return mean | ({f"{name}_error": math.sqrt(variance / len(values))} if variance else {})


def _with_error(values: dict[str, float], name: str) -> str:
    if not (error := values.get(f"{name}_error")):
        return f"{values[name]:.6g}"
    return with_error(values[name], error).replace("±", "+/-")
