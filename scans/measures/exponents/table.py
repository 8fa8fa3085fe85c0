"""The exponents as a line of text, and as a table for the report, a spreadsheet or a paper."""

import math
import re

import pandas as pd
import xarray as xr

from gyrescan.scans.amounts import with_error
from gyrescan.scans.measures.exponents.doubts import lognormal_doubt
from gyrescan.scans.measures.exponents.variables import (
    EXPONENT_VARIABLES,
    EXPONENTS,
    RANGED,
    SYMBOLS,
)

_TEX = {
    "α": r"$\alpha$",
    "τ": r"$\tau$",
    "γ": r"$\gamma$",
    "±": r"$\pm$",
    "≤": r"$\le$",
    "−": "$-$",
    "–": "--",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "µ": r"$\mu$",
    "μ": r"$\mu$",
} | {each: f"\\{each}" for each in "&%$#_{}"}


def has_exponents(dataset: xr.Dataset) -> bool:
    return any(name in dataset and bool(dataset[name].notnull().any()) for name in RANGED)


def in_words(found: xr.Dataset) -> str:
    """Of one threshold."""
    known = (name for name in EXPONENTS if found[name].notnull())
    return "; ".join(
        f"{SYMBOLS[name]} = {_with_error(found, name)}{caution(found, name)}" for name in known
    )


def caution(found: xr.Dataset, name: str) -> str:
    """What must be said beside an exponent of one threshold, in brackets, if anything."""
    if name not in ("duration_exponent", "size_exponent"):
        return ""
    values = {each: float(found[each]) for each in EXPONENT_VARIABLES}
    doubt = lognormal_doubt(values, RANGED[name])
    return f" ({doubt})" if doubt else ""


def as_frame(dataset: xr.Dataset) -> pd.DataFrame:
    """A row for each threshold, in full precision."""
    names = [name for name in map(str, dataset) if name.startswith(tuple(EXPONENTS))]
    tests = [
        name for name in map(str, dataset) if re.match("(duration|size)_.*(ratio|value)", name)
    ]
    return dataset[names + tests].to_dataframe()


def as_cells(dataset: xr.Dataset) -> list[list[str]]:
    """A heading, and then a column for each threshold."""
    unit = f" ({dataset.attrs['time_unit']})" if dataset.attrs["time_unit"] else ""
    columns = []
    for index in range(dataset.sizes["threshold"]):
        found = dataset.isel(threshold=index)
        cells = [("threshold", f"{float(found['threshold']):.4g}")]
        for name in EXPONENTS:
            cells.append((SYMBOLS[name], _with_error(found, name)))
            if quantity := RANGED.get(name):
                low, high, count = (found[f"{name}_{x}"].item() for x in ("low", "high", "count"))
                heading = f"    {quantity}s{unit * (quantity == 'duration')}; events"
                cells.append((heading, f"{low:.3g} to {high:.3g}; {count:,}" if count else "–"))
            if name in ("duration_exponent", "size_exponent"):
                p = float(found[f"{quantity}_p_value"])
                text = "–" if math.isnan(p) else "≤ 0.001" if p <= 0.001 else f"{p:.2g}"
                cells.append(("    goodness of fit p", text))
                rival = caution(found, name).removeprefix(" (a lognormal ").removesuffix(")")
                cells.append(("    a lognormal", rival or ("not favoured" if count else "–")))
        columns.append(cells)
    return [[row[0][0], *(text for _, text in row)] for row in zip(*columns, strict=True)]


def as_latex(dataset: xr.Dataset) -> str:
    """A ``tabular`` that needs no package."""
    head, *rows = (" & ".join(map(_tex, row)) + r" \\" for row in as_cells(dataset))
    begin = rf"\begin{{tabular}}{{l{'c' * dataset.sizes['threshold']}}}"
    return "\n".join([begin, r"\hline", head, r"\hline", *rows, r"\hline", "\\end{tabular}\n"])


def _tex(text: str) -> str:
    text = "".join(_TEX.get(c, c if c.isascii() and c.isprintable() else "?") for c in text)
    text = re.sub(r"([\d.]+)e\+?(-?)0*(\d+)", r"$\1 \\times 10^{\2\3}$", text)
    return text.replace("    ", r"\quad ", 1)


def _with_error(found: xr.Dataset, name: str) -> str:
    value, error = float(found[name]), float(found[f"{name}_error"])
    return "–" if math.isnan(value) else re.sub("(?<!e)-", "−", with_error(value, error))
