"""The words and symbols on a scan's figures."""

import textwrap
from collections.abc import Mapping

from matplotlib.figure import Figure

from gyrescan.scans.plots import style

_SYMBOLS = {
    "gamma_x": r"\gamma_x",
    "gamma_y": r"\gamma_y",
    "sigma": r"\sigma",
    "coupling": r"u/\sqrt{\gamma_x\gamma_y}",
    **{name: name for name in ("u", "T_x", "T_y", "k", "c")},
    **{f"{m}_{ij}": f"{m.upper()}_{{{ij}}}" for m in "ab" for ij in ("xx", "xy", "yx", "yy")},
}
_NAMES = {
    "skewness_max": "maximal skewness",
    "tau_max": r"duration of maximal skewness $\tau_\mathrm{max}$",
    "entropy_rate": r"entropy production rate $\Phi$",
    "entropy_production": r"entropy production $\Phi\,\tau_\mathrm{max}$",
    "anisotropy_sign": r"sign of $(\gamma_x-\gamma_y)(T_x-T_y)$",
}


def symbol(name: str) -> str:
    return f"${_SYMBOLS[name]}$" if name in _SYMBOLS else style.literal(printable(name))


def axis_name(name: str) -> str:
    return _NAMES.get(name) or symbol(name)


def number(value: float) -> str:
    """Four digits, for use between dollar signs."""
    digits, _, power = f"{value:.4g}".partition("e")
    if not power:
        return digits
    return ("" if digits == "1" else rf"{digits}\times ") + f"10^{{{int(power)}}}"


def assignments(parameters: Mapping[str, float]) -> str:
    """Like ``u = 1, k = 2``, on two lines if there are many."""
    terms = [f"${_SYMBOLS[name]} = {number(value)}$" for name, value in parameters.items()]
    width = len(terms) if len(terms) <= 5 else 4
    return ",\n".join(",  ".join(terms[at : at + width]) for at in range(0, len(terms), width))


def parameters_below(figure: Figure, parameters: Mapping[str, float]) -> None:
    figure.supxlabel(assignments(parameters), fontsize=9)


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
