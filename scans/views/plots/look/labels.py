"""The words and symbols on a scan's figures."""

import textwrap
from collections.abc import Mapping

from matplotlib.figure import Figure

from gyrescan.scans.models.model import Model
from gyrescan.scans.views.plots.look import style

_NAMES = {
    "skewness_max": "maximal skewness",
    "peak_skewness": "peak skewness",
    "peak_duration": "duration of the most skewed events",
    "signal_mean": "mean of the signal",
    "signal_variance": "variance of the signal",
    "tau_max": r"duration of maximal skewness $\tau_\mathrm{max}$",
    "entropy_rate": r"entropy production rate $\Phi$",
    "entropy_production": r"entropy production $\Phi\,\tau_\mathrm{max}$",
}


def symbol(model: Model, name: str) -> str:
    return f"${model.symbols[name]}$" if name in model.symbols else style.literal(printable(name))


def axis_name(model: Model, name: str) -> str:
    if name in model.labels:
        return f"sign of ${model.labels[name].formula}$"
    if name == "entropy_production" and not model.closed_form:
        return r"entropy production $\Phi\,\tau_\mathrm{peak}$"
    return symbol(model, name) if name in model.symbols else _NAMES.get(name) or symbol(model, name)


def number(value: float) -> str:
    """Four digits, for use between dollar signs."""
    digits, _, power = f"{value:.4g}".partition("e")
    if not power:
        return digits
    return ("" if digits == "1" else rf"{digits}\times ") + f"10^{{{int(power)}}}"


def assignments(model: Model, parameters: Mapping[str, float]) -> str:
    """Like ``u = 1, k = 2``, on two lines if there are many."""
    terms = [f"${model.symbols[name]} = {number(value)}$" for name, value in parameters.items()]
    terms = terms if len(terms) <= 16 else [*terms[:15], "…"]
    width = 5 if len(terms) <= 5 else 4
    return ",\n".join(",  ".join(terms[at : at + width]) for at in range(0, len(terms), width))


def parameters_below(figure: Figure, model: Model, parameters: Mapping[str, float]) -> None:
    figure.supxlabel(assignments(model, parameters), fontsize=9)


def printable(text: str) -> str:
    """Control characters are not allowed in SVG, and lone surrogates in no format."""
    return "".join(character if character.isprintable() else " " for character in text)


def heading(figure: Figure, text: str) -> None:
    """A title of users' text, which is never typeset as mathematics."""
    lines = textwrap.wrap(printable(text), 60, max_lines=2, placeholder=" …")
    if lines:
        figure.suptitle("\n".join(lines), fontsize=11, parse_math=False, usetex=False)


def footnote(figure: Figure, text: str) -> None:
    if text:
        lines = textwrap.fill(printable(text), int(15 * figure.get_figwidth()))
        figure.supxlabel(lines, fontsize=8, color=style.GREY, parse_math=False, usetex=False)
