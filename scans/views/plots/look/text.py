"""Paragraphs on a report."""

import itertools
import textwrap

from matplotlib.font_manager import FontProperties, findfont, get_font

from gyrescan.scans.views.plots.look import style


def drawable(text: str) -> str:
    """Users' text, with the letters that the font lacks spelt out rather than drawn as boxes."""
    glyphs = get_font(findfont(FontProperties())).get_charmap()
    return style.literal("".join(c if ord(c) in glyphs else ascii(c)[1:-1] for c in text))


def wrapped(text: str, most: int = 16) -> list[str]:
    each = (
        textwrap.wrap(drawable(line), 150, subsequent_indent="    ") for line in text.splitlines()
    )
    lines = list(itertools.chain(*each))
    return lines[:most] + ["The dataset's attributes hold the rest."] * (len(lines) > most)
