"""Equations as they were understood, in a text that means the same when it is read again."""

from typing import NamedTuple

from gyrescan.kernels.equations.expressions import ONE, Expression, fold, ordered
from gyrescan.kernels.equations.system import TIME, System
from gyrescan.scans.models.written.meaning import DT, Equations, Terms
from gyrescan.scans.models.written.timing import EARLIER

_SUM, _SIGNED, _PRODUCT, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}
_GREEK = {
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda"),
    *("mu", "nu", "xi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
    *("Gamma", "Delta", "Theta", "Lambda", "Sigma", "Phi", "Psi", "Omega"),
}


class _Text(NamedTuple):
    text: str
    binding: int

    def inside(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def written(expression: Expression) -> str:
    return _texts([expression])[0].text


def understood(read: Equations, system: System, calculus: str) -> str:
    """Each equation has its drift first, and then one term for each noise and jump."""
    lines = [f"{name} = {written(each.arguments[0])}" for name, each in read.named.items()]
    lines += [f"d{name} = {_terms(terms)}" for name, terms in read.changes.items()]
    bounds = [
        f"{name} {relation} {written(end)}"
        for name, ends in zip(system.names, system.bounds, strict=True)
        for relation, end in zip((">=", "<="), ends, strict=True)
        if end
    ]
    facts = {
        "signal": [written(system.signal)],
        "parameters": list(read.parameters),
        "start": [f"{n} = {written(x)}" for n, x in zip(system.names, system.start, strict=True)],
        "bounds": bounds,
        "odd": list(system.odd),
        "jumps": [
            f"{jump.name} of size {jump.size} at the rate {written(jump.rate)}"
            for jump in system.jumps
        ],
        "time": ["t"] if TIME in ordered(system.coefficients) else [],
        "calculus": [calculus],
    }
    return "\n".join(
        lines + [f"# {fact}: {', '.join(each)}" for fact, each in facts.items() if each]
    )


def symbol(name: str) -> str:
    """In LaTeX. What follows the first underscore, or else trailing digits, is a subscript."""
    stem, _, rest = name.partition("_")
    stem, index = (
        (stem, rest)
        if rest
        else (name.rstrip("0123456789"), name[len(name.rstrip("0123456789")) :])
    )

    def word(text: str) -> str:
        if text in _GREEK:
            return f"\\{text}"
        return (
            text if len(text) == 1 and text != "_" else r"\mathrm{" + text.replace("_", r"\_") + "}"
        )

    return word(stem) + (f"_{{{word(index)}}}" if index else "")


def _terms(terms: Terms) -> str:
    texts = dict(zip(terms, _texts([*terms.values()]), strict=True))  # they may share a factor
    parts = [
        {ONE: key, -ONE: f"-{key}"}.get(terms[key]) or f"{texts[key].inside(_SIGNED)} {key}"
        for key in sorted(terms, key=lambda key: key != DT)
    ]
    return parts[0] + "".join(
        f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in parts[1:]
    )


def _texts(expressions: list[Expression]) -> list[_Text]:
    return fold(expressions, _visit, lambda each: each.operation != "named")


def _visit(each: Expression, parts: list[_Text]) -> _Text:
    operation = each.operation
    if not parts:
        return _Text(each.label.removesuffix(".0"), _SIGNED if each.label[0] == "-" else _ATOM)
    if operation == "negative":
        return _Text(f"-{parts[0].inside(_PRODUCT)}", _SIGNED)
    if operation == EARLIER:
        return _Text(f"{each.label}({parts[0].text})", _ATOM)
    if operation not in _BINDING:
        return _Text(f"{operation}({', '.join(part.text for part in parts)})", _ATOM)
    (left, right), binding = parts, _BINDING[operation]
    if binding == _SUM:
        return _Text(f"{left.text} {operation} {right.inside(_PRODUCT)}", _SUM)
    if binding == _POWER:
        return _Text(f"{left.inside(_ATOM)}^{right.inside(_ATOM)}", _POWER)
    text = f"{left.inside(_SIGNED)}{operation}{right.inside(_POWER)}"
    return _Text(text, _SIGNED if left.binding == _SIGNED else _PRODUCT)
