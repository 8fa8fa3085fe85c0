import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from gyrescan.scans import InputError, describe_scan, open_scan, trajectory
from gyrescan.scans.api.stretch import stretch
from gyrescan.scans.documents.parsing import parse_document
from gyrescan.scans.views.explorer.editable import as_yaml
from gyrescan.scans.views.explorer.explorer import Explorer
from gyrescan.scans.views.explorer.outline import outline
from gyrescan.scans.views.explorer.shelf import Shelf
from gyrescan.scans.views.explorer.views import Choices
from gyrescan.scans.views.plots.source import Plotted
from tests.specifications import FIGURE_2, FIGURE_5, simulated

HOSTILE = "<img src=x onerror=alert(1)>"
GRID = {"name": HOSTILE, "parameters": FIGURE_2 | {"u": [0, 0.5, 1, 2], "T_y": [1, 10]}}


@pytest.fixture(scope="module")
def grid(stored):
    return stored(GRID)


def test_a_grid_begins_as_a_heat_map_and_gives_its_specification_back(grid):
    found = outline(Plotted.open(grid))
    assert (found.x, found.y, found.color) == ("u", "T_y", "skewness_max")
    assert parse_document(found.specification) == json.loads(open_scan(grid).specification)


@given(st.text(st.characters(codec="utf-8"), max_size=12))
@example("1e5")
@example("\ndx = -x dt + dW  # 'quoted'\n  y = 1\n")
@example("a\xa0b\n```")
def test_any_text_survives_editing(text):
    document = {"name": text, "model": {"equations": text}, "points": [{"on": 1e-9, "u": 1e20}]}
    assert parse_document(as_yaml(document)) == document


def test_a_stretch_is_the_points_own_trajectory_with_its_runs_above_the_threshold(stored):
    folder = stored(simulated(50, thresholds=[0.5, 0.1], threshold_unit="variance"))
    source = Plotted.open(folder)
    found = stretch(source, 0, threshold=1, seed=3)
    assert found.threshold == 0.1 * open_scan(folder).threshold_unit.values[0]
    signal = trajectory(FIGURE_5, time=16, step=found.step, seed=3).v.values
    assert found.signal == signal.tolist()

    crossings = []
    for index in range(len(signal) - 1):
        before, after = signal[index : index + 2] - found.threshold
        if (before > 0) != (after > 0) and (crossings or after > 0):
            crossings.append((index + before / (before - after)) * found.step)
    ends = np.array(crossings[1::2])
    assert len(ends) > 3
    assert found.starts == pytest.approx(crossings[::2][: len(ends)])
    assert np.add(found.starts, found.durations) == pytest.approx(ends)
    with pytest.raises(InputError, match="threshold: must be below 2"):
        stretch(source, 0, threshold=2)


def test_a_stretch_needs_a_stable_point_but_no_threshold(grid):
    source = Plotted.open(grid)
    for point in (0, 3):  # in equilibrium, and out of it
        found = stretch(source, point)
        assert np.mean(np.less(found.signal, found.threshold)) == pytest.approx(0.1, abs=0.01)
    with pytest.raises(InputError, match="point 7 has the status unstable"):
        stretch(source, 7)


def test_a_summary_tells_the_outcomes_and_ranges_and_keeps_text_as_text(grid):
    summary = describe_scan(grid)
    assert describe_scan(open_scan(grid)).facts == summary.facts
    assert summary.facts == ["gyrator", "8 points", "4 ok, 2 equilibrium, 2 unstable"]
    rows = {row.name: row[2:] for row in summary.rows}
    assert rows["u"] == ("0", "████", "2", "")
    assert rows["T_x"] == ("0.1", "", "", "")
    assert rows["tau_max"][-1].endswith("4 without a value")
    assert repr(summary).startswith(f"{HOSTILE} · gyrator")
    assert "&lt;img src=x" in summary._repr_html_()
    assert "<img" not in summary._repr_html_()


def test_a_scan_whose_skewness_is_constant_begins_on_what_varies_at_a_threshold(stored):
    parameters = {"k": 1, "c": [0.1, 0.3], "sigma": 1}
    events = simulated(20, thresholds=[0.5, 0.1])["excursions"]
    folder = stored({"model": "abbm", "parameters": parameters, "excursions": events})
    source = Plotted.open(folder)
    found = outline(source)
    assert (found.x, found.y) == ("c", "share_above")
    explorer = Explorer(source.results, Shelf())
    for choice in ({"threshold": 1}, {"where": ["threshold==0.1"]}):
        view = explorer.view(Choices(x=found.x, y=found.y, **choice))
        shares = open_scan(folder)["share_above"].sel(threshold=0.1).values.tolist()
        assert view.markers["y"] == [row["share_above"] for row in view.points] == shares
    with pytest.raises(InputError, match="threshold: must be below 2"):
        explorer.view(Choices(x="c", y="c", threshold=2))
