import pandas as pd
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from gyrescan.scans import open_scan, point_events
from tests.service.web.driving import button, chart, downloaded, drag, drawn, violations
from tests.studies import BROKEN, LABELS


def test_a_study_is_explored_by_threshold_and_label(page, service, served_study, study):
    whole = open_scan(study, unstack=False).load()
    page.goto(f"{service.url}/#{served_study}")
    expect(page.locator("#legend")).to_have_text(f"sample{''.join(LABELS)}")
    expect(page.locator("tbody tr").nth(BROKEN)).to_contain_text(whole["notes"][BROKEN].item())
    page.get_by_label("At threshold").select_option("0.2")
    at, plot = whole.sel(threshold=0.2), chart(page)
    value, error = (at[f"overall_skewness{end}"].values[:BROKEN] for end in ("", "_error"))
    assert plot["markers"]["y"] == value.tolist()
    assert_allclose((plot["bars"]["y0"], plot["bars"]["y1"]), (value - error, value + error))

    drag(page, chart(page, "Histogram of sample"), (0.8, 0.5), (1.2, 0.6))
    expect(page.locator("#count")).to_have_text("3 of 6 points")
    rows = pd.read_csv(downloaded(page, "CSV").path())
    assert rows["complete_count"].tolist() == at["complete_count"][3:].values.tolist()

    button(page, "Point 3").click()
    expect(page.locator("#point-summary")).to_contain_text("complete events")
    expect(page.locator("#point-notes")).to_have_text(whole["notes"][3].item())
    assert drawn(page, "The point's report")
    events = pd.read_csv(downloaded(page, "Events as CSV").path())
    assert_allclose(events, point_events(study, 3))
    assert violations(page) == []
    button(page, f"Point {BROKEN}").click()
    expect(page.locator("#point-note")).to_contain_text("A 1_c0.4.npy")
