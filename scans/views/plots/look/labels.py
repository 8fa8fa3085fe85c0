"""The words and symbols on a scan's figures."""

import textwrap
from collections.abc import Mapping, Sequence

from matplotlib.axis import Axis
from matplotlib.figure import Figure

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.models.subject import Subject
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.text import drawable

_NAMES = {
    "skewness_max": "maximal skewness",
    "peak_skewness": "peak skewness",
    "peak_duration": "duration of the most skewed events",
    "signal_mean": "mean of the signal",
    "signal_variance": "variance of the signal",
    "tau_max": r"duration of maximal skewness $T_\mathrm{max}$",
    "entropy_rate": r"entropy production rate $\Phi$",
    "entropy_production": r"entropy production $\Phi\,T_\mathrm{max}$",
    "entropy_rate_bound": r"lower limit of $\Phi$",
    "overall_skewness": "mean skewness of the events",
    "size_exponent": r"size exponent $\tau$",
    "duration_exponent": r"duration exponent $\alpha$",
    "size_duration_exponent": r"size-duration exponent $\gamma$",
    "complete_count": "number of events",
    "threshold_level": "threshold",
}
_MOST_TICKS, _LONGEST_WORD = 30, 28


def symbol(subject: Subject, name: str) -> str:
    if name not in subject.symbols and len(name) == 1 and name.isascii() and name.isalpha():
        return f"${name}$"
    return (
        f"${subject.symbols[name]}$" if name in subject.symbols else style.literal(printable(name))
    )


def axis_name(subject: Subject, name: str) -> str:
    if name in subject.labels:
        return f"sign of ${subject.labels[name].formula}$"
    if name == "entropy_production" and not subject.closed_form:
        return r"entropy production $\Phi\,T_\mathrm{peak}$"
    return (
        symbol(subject, name)
        if name in subject.symbols
        else _NAMES.get(name) or symbol(subject, name)
    )


def number(value: float) -> str:
    """Four digits, for use between dollar signs."""
    digits, _, power = f"{value:.4g}".partition("e")
    if not power:
        return digits
    return ("" if digits == "1" else rf"{digits}\times ") + f"10^{{{int(power)}}}"


def assignments(subject: Subject, parameters: Mapping[str, float]) -> str:
    """Like ``u = 1, k = 2``, on two lines if there are many."""
    terms = [f"${subject.symbols[name]} = {number(value)}$" for name, value in parameters.items()]
    terms = terms if len(terms) <= 16 else [*terms[:15], "…"]
    width = 5 if len(terms) <= 5 else 4
    return ",\n".join(",  ".join(terms[at : at + width]) for at in range(0, len(terms), width))


def parameters_below(figure: Figure, subject: Subject, parameters: Mapping[str, float]) -> None:
    figure.supxlabel(
        assignments(subject, parameters),
        fontsize=6.5 if figure.get_figwidth() <= style.COLUMN else 9,
    )


def printable(text: str) -> str:
    """Control characters are not allowed in SVG, and lone surrogates in no format."""
    return "".join(character if character.isprintable() else " " for character in text)


def word(text: str) -> str:
    """A label, short enough for a tick or a legend."""
    shown = printable(text)
    return drawable(shown if len(shown) <= _LONGEST_WORD else f"{shown[:13]}…{shown[-14:]}")


def word_ticks(axis: Axis, codes: Floats, words: Sequence[str]) -> None:
    codes = codes[:: len(codes) // _MOST_TICKS + 1]
    texts = [word(words[int(code)]) for code in codes]
    if axis is axis.axes.xaxis and sum(map(len, texts)) > 32:
        axis.set_ticks(codes, texts, rotation=40, ha="right", rotation_mode="anchor")
    else:
        axis.set_ticks(codes, texts)


def heading(figure: Figure, text: str) -> None:
    """A title of users' text, which is never typeset as mathematics."""
    is_narrow = figure.get_figwidth() <= style.COLUMN
    lines = textwrap.wrap(printable(text), 50 if is_narrow else 60, max_lines=2, placeholder=" …")
    if lines:
        figure.suptitle(
            "\n".join(lines), fontsize=8 if is_narrow else 11, parse_math=False, usetex=False
        )


def footnote(figure: Figure, text: str) -> None:
    if text:
        lines = textwrap.fill(printable(text), int(15 * figure.get_figwidth()))
        figure.supxlabel(lines, fontsize=8, color=style.GREY, parse_math=False, usetex=False)
