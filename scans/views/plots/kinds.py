"""The kinds of plot and the formats of their images. Importing them needs no Matplotlib."""

from typing import Literal

Scale = Literal["linear", "log"]
Kind = Literal[
    "entropy",
    "heatmap",
    "curves",
    "shapes",
    "skewness",
    "distributions",
    "durations",
    "sizes",
    "size_duration",
    "collapse",
    "exponents",
    "spectrum",
    "waiting",
    "branching",
    "magnitudes",
    "report",
    "entropy_report",
    "progress",
    "frontier",
    "posterior",
]
Format = Literal["png", "svg", "pdf"]

MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
