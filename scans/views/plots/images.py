"""Figures as the bytes of an image file."""

import io
import threading
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from gyrescan.scans.errors import InputError
from gyrescan.scans.storage import saving

_DRAWING = threading.Lock()
"""Matplotlib's fonts and its parser of mathematics are shared between all figures."""


def render(figure: Figure, format: str) -> bytes:
    image = io.BytesIO()
    with _DRAWING:
        # Journals refuse the default Type 3 fonts, and only a global setting changes them.
        before, mpl.rcParams["pdf.fonttype"] = mpl.rcParams["pdf.fonttype"], 42
        try:
            # In a vector format, the resolution is that of the embedded clouds of points.
            figure.savefig(image, format=format, dpi=figure.dpi if format == "png" else 300)
        finally:
            mpl.rcParams["pdf.fonttype"] = before
    return image.getvalue()


def save(figure: Figure, path: Path) -> None:
    write(render(figure, path.suffix[1:].lower()), path)


def write(content: bytes, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        saving.save([content], path)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); choose another", "out") from None
