"""Letters that Matplotlib's font lacks, and would draw as empty boxes.

They come from another installed font. Failing that they are spelt in Latin letters, and the figure
says so.
"""

import itertools
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import matplotlib as mpl
from anyascii import anyascii
from matplotlib import font_manager
from matplotlib.cbook import is_math_text
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

NOTE = "‹ ›: spelt in Latin letters, since no installed font could draw it."
NOTE_INCHES = 0.16

_STAND_IN = re.compile(r"‹.+?›")
_NO_LETTERS = re.compile(r"last ?resort|emoji|^cm[a-z]+10$|^stix(nonuni|size)", re.IGNORECASE)
_JOINS_LETTERS = mpl.__version_info__ >= (3, 11)
"""Earlier versions draw Arabic, Hebrew and Indic letters one by one, from left to right."""


def spelt(text: str, *, is_math: bool = False) -> str:
    """With a stand-in for each run of letters that cannot be drawn.

    Beside mathematics, Matplotlib neither joins letters nor takes them from a second font.
    """

    def is_drawn(letter: str) -> bool:
        if _needs_joining(letter) and (is_math or not _JOINS_LETTERS):
            return False
        return _is_in_own_font(letter) or (not is_math and bool(_family_with(letter)))

    runs = ((drawn, "".join(run)) for drawn, run in itertools.groupby(text, is_drawn))
    return "".join(run if drawn else f"‹{_in_latin(run)}›" for drawn, run in runs)


def make_readable(figure: Figure) -> bool:
    """Gives each text of a figure the fonts that it needs. True if any has a stand-in."""
    has_stand_in = False
    for each in figure.findobj(Text):
        if not each.get_visible() or (text := each.get_text()).isascii() or text == NOTE:
            continue
        each.set_text(text := spelt(text, is_math=each.get_parse_math() and is_math_text(text)))
        others = [_family_with(letter) for letter in text if not _is_in_own_font(letter)]
        each.set_fontfamily([*dict.fromkeys([*each.get_fontfamily(), *others])])
        has_stand_in |= bool(_STAND_IN.search(text))
    return has_stand_in


def _in_latin(letters: str) -> str:
    latin = anyascii(letters).replace("$", "S")
    return latin if latin.strip() else " ".join(f"U+{ord(each):04X}" for each in letters)


def _needs_joining(letter: str) -> bool:
    return unicodedata.bidirectional(letter) in ("R", "AL") or 0x0900 <= ord(letter) < 0x10A0


def _is_in_own_font(letter: str) -> bool:
    if letter.isascii():
        return True
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return bool(font.get_char_index(ord(letter)))


@cache
def _family_with(letter: str) -> str:
    """Empty if no installed font has the letter."""
    if letter.isprintable():
        for family, font in _installed():
            if font.get_char_index(ord(letter)):
                return family
    return ""


@cache
def _installed() -> list[tuple[str, FT2Font]]:
    """Matplotlib keeps its list on disk, and so misses a font that was installed after it."""
    manager = font_manager.fontManager
    for path in {*font_manager.findSystemFonts()} - {each.fname for each in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    return list(_regular_fonts())


def _regular_fonts() -> Iterator[tuple[str, FT2Font]]:
    """One of each family, those without serifs first."""
    listed = font_manager.fontManager.ttflist
    upright = [each for each in listed if each.style == "normal" and each.weight in (400, 500)]
    paths = {each.name: each.fname for each in upright if not _NO_LETTERS.search(each.name)}
    for family in sorted(paths, key=lambda name: ("Sans" not in name, name)):
        with suppress(OSError, RuntimeError):
            yield family, FT2Font(paths[family])
