"""Users' words and paragraphs on a figure."""

import itertools
import textwrap

from gyrescan.scans.views.plots.look import fonts, style


def drawable(text: str) -> str:
    """Users' text as plain text, with a stand-in for the letters that no font has."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return style.literal(fonts.spelt(shown))


def wrapped(text: str, most: int = 16) -> list[str]:
    each = (
        textwrap.wrap(drawable(line), 150, subsequent_indent="    ") for line in text.splitlines()
    )
    lines = list(itertools.chain(*each))
    return lines[:most] + ["The dataset's attributes hold the rest."] * (len(lines) > most)
