"""On a grid typed in short decimals, filters and `.sel` find what a person would expect."""

import operator
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gyrescan.scans import open_scan, query_scan
from gyrescan.scans.execution.plan import make_plan
from gyrescan.scans.execution.scan import Scan
from gyrescan.scans.sampling import sampler_of
from gyrescan.scans.settings import load_settings
from gyrescan.scans.specification import as_stored
from gyrescan.scans.storage.locations import folder_at
from tests.specifications import FIGURE_2

SIGNS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">=": "ge", ">": "gt"}


@st.composite
def ranges(draw):
    unit = Decimal(10) ** draw(st.integers(-6, 3))
    if draw(st.booleans()):
        first, step = draw(st.integers(-999, 999)) * unit, draw(st.integers(1, 99)) * unit
        return "linear", [first + n * step for n in range(draw(st.integers(2, 60)))]
    first, ratio = draw(st.integers(1, 99)) * unit, draw(st.sampled_from([2, 3, 5, 10]))
    return "log", [first * ratio**n for n in range(draw(st.integers(2, 9)))]


@pytest.mark.parametrize("format_version", [1, 2])
@settings(max_examples=25)
@given(ranges(), st.integers(0, 10**6))
@example(("linear", [Decimal(n) / 10 for n in range(11)]), 7)
@example(("linear", [Decimal(n) / 100 for n in range(-100_000, 99)]), 100_001)
def test_filters_and_sel(tmp_path_factory, format_version, typed, choice):
    scale, meant = typed
    u = {"min": float(meant[0]), "max": float(meant[-1]), "num": len(meant), "scale": scale}
    specification = as_stored({"parameters": FIGURE_2 | {"u": u}}, format_version)
    plan = make_plan(specification, load_settings(chunk_size=len(meant)))
    folder = tmp_path_factory.mktemp("grid")
    points = sampler_of(specification).points(0, len(meant))
    results = Scan.create(folder_at(folder), specification, plan).results()
    results.write(0, points | {"status": np.ones(len(meant))})

    value = meant[choice % len(meant)]
    for sign, name in SIGNS.items():
        expected = [n for n, each in enumerate(meant) if getattr(operator, name)(each, value)]
        assert query_scan(folder, f"u{sign}{value}", columns="u").point.tolist() == expected
    if format_version > 1:
        grid = open_scan(folder)
        assert grid.sel(u=[*map(float, meant)]).u.equals(grid.u)
        assert grid.sel(u=slice(float(value), None)).sizes["u"] == len(meant) - meant.index(value)
