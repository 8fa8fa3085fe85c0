"""Figures as the bytes of an image file."""

import io
import threading
from pathlib import Path

from matplotlib.figure import Figure

from gyrescan.scans.errors import InputError
from gyrescan.scans.storage import saving

_DRAWING = threading.Lock()
"""Matplotlib's fonts and its parser of mathematics are shared between all figures."""


def render(figure: Figure, format: str) -> bytes:
    image = io.BytesIO()
    with _DRAWING:
        # In a vector format, the resolution is that of the embedded clouds of points.
        figure.savefig(image, format=format, dpi=150 if format == "png" else 300)
    return image.getvalue()


def save(figure: Figure, path: Path) -> None:
    write(render(figure, path.suffix[1:].lower()), path)


def write(content: bytes, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        saving.save([content], path)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); choose another", "out") from None
