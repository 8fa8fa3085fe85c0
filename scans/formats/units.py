"""Units as they stand in headers, and the factors between them."""

import re
from fractions import Fraction

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2, "": 0}
_PREFIXES |= {"h": 2, "k": 3, "K": 3, "M": 6, "G": 9}
_PREFIX_WORDS = {"pico": "p", "nano": "n", "micro": "u", "milli": "m", "centi": "c", "kilo": "k"}
_SYMBOLS = "s|m|g|V|A|N|K|T|W|J|C|F|H|S|Hz|Pa|Oe|G|Wb|eV|bar|rad|Ohm|Ω|L|l|emu|ε"
_WORDS = {"second": "s", "sec": "s", "volt": "V", "ampere": "A", "amp": "A", "newton": "N"}
_WORDS |= {"meter": "m", "metre": "m", "gram": "g", "tesla": "T", "watt": "W", "pascal": "Pa"}
_WORDS |= {"hertz": "Hz", "ohm": "Ohm", "kelvin": "K", "minute": "min", "min": "min", "hour": "h"}
_WORDS |= {"hr": "h", "day": "d", "sekunde": "s", "sekunden": "s", "count": "counts"}
_WORDS |= {"秒": "s", "毫秒": "ms", "微秒": "us"}
_SECONDS = {"min": 60, "h": 3600, "d": 86400}
_PREFIX = f"[{''.join(_PREFIXES)}]?"
_FACTOR = rf"({_PREFIX}({_SYMBOLS})|min|h|°[CF]?|deg ?[CF]?)(\^?-?\d|[²³])?"
_UNIT = re.compile(
    rf"[(\[].*[)\]]|[-%1]?|(1/)?{_FACTOR}([/*· ]{_FACTOR}){{0,4}}"
    r"|(?i:(yy|mm|dd|hh)[ymdhsf:/. -]+|utc)"
    r"|(?i:a\.?u\.?|arb\.?( ?u(nits?|\.))?|units?|counts?|cps|rpm|psi|ppm|db\w?|lbf?|px|adc|lsb)"
)


def symbol(unit: str) -> str:
    """The usual short form of a unit, such as ms for (Milliseconds)."""
    unit = unit.strip().strip("()[]").strip()[:40]
    word = unit.lower()
    for long, short in [*_PREFIX_WORDS.items(), *((each, each) for each in "muµμn"), ("", "")]:
        rest = word.removeprefix(long)
        if word.startswith(long) and (
            base := _WORDS.get(rest) or _WORDS.get(rest[:-1] * (rest[-1:] == "s"))
        ):
            return short + base
    return "" if unit == "-" else unit


def is_unit(cell: str) -> bool:
    return len(cell) <= 40 and bool(_UNIT.fullmatch(cell) or _UNIT.fullmatch(symbol(cell)))


def unit_in(name: str) -> str:
    """The unit in a header such as ``U (mV)``, ``t/ms``, ``time_ms`` or ``Time in s``."""
    name = name[-100:].strip()
    if bracketed := re.search(r"[(\[（]([^()\[\]]{1,20})[)\]）]$", name):
        return symbol(bracketed[1])
    if (ratio := re.search(r"(?:[_ ,]|^(?=.?m/))([^\s_,/]+/\S+)$", name)) and is_unit(ratio[1]):
        return ratio[1]
    if tail := re.fullmatch(r"[^/]+?(?:/|, | in ) ?(\S+)|.+[_ ]([^\W_]+)|CH\d+([mu]?[VA])", name):
        unit = symbol(tail[1] or tail[2] or tail[3])
        # A lone capital after a space more often names a channel.
        if is_unit(unit) and not unit.isdigit() and not re.search(r"[_ ][A-MO-UW-Z]$", name):
            return unit
    return ""


def _scale(unit: str) -> tuple[Fraction, str]:
    if unit in _SECONDS:
        return Fraction(_SECONDS[unit]), "s"
    if match := re.fullmatch(f"({_PREFIX})({_SYMBOLS})", unit):
        return Fraction(10) ** _PREFIXES[match[1]], match[2].replace("Ω", "Ohm")
    return Fraction(1), unit


def factor(unit: str, to: str) -> Fraction | None:
    """What a value in ``unit`` is multiplied by, or None if the two measure different things."""
    if unit.count("/") == to.count("/") == 1:
        above, below = map(factor, unit.split("/"), to.split("/"))
        return above / below if above and below else None
    (size, base), (other_size, other_base) = _scale(symbol(unit)), _scale(symbol(to))
    return size / other_size if base == other_base else None


def time_symbol(unit: str) -> str:
    """Where only a time can be meant, instruments write uS for microseconds."""
    return re.sub(r"^([pnuµμm]?)S$", r"\1s", symbol(unit))


def is_time(unit: str) -> bool:
    return factor(unit, "s") is not None
