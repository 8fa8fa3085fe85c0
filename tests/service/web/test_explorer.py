import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from gyrescan.scans import fit, open_scan
from gyrescan.scans.documents.parsing import parse_document
from tests import fits
from tests.processes import EXAMPLES
from tests.service.web.driving import (
    HOSTILE,
    button,
    chart,
    downloaded,
    drag,
    drawn,
    pixel,
    violations,
)
from tests.specifications import FIGURE_2, sampled, simulated

GRID = {
    "name": f"a {HOSTILE}",
    "parameters": FIGURE_2 | {"u": [-1, -0.5, 0, 0.5, 2], "T_y": [1, 10, 100]},
}


@pytest.fixture(scope="module")
def cloud(service):
    return service.run(sampled(20_000))


@pytest.fixture(scope="module")
def grid(service):
    return service.run(GRID)


def assert_agrees_with_xarray(page, scan):
    """The points that the page's own filter picks, which xarray applies here."""
    where = page.get_by_label("Where").input_value()
    mask = scan.eval(" & ".join(f"({term})" for term in where.split(",")))
    points = scan.assign_coords(point=np.arange(20_000)).isel(point=mask.values)
    count = points.sizes["point"]
    expect(page.locator("#count")).to_have_text(f"{count:,} of 20,000 points")
    expect(page.locator("tbody button")).to_have_text([f"{n}" for n in points.point.values[:10]])
    assert chart(page)["markers"]["x"] == points.entropy_production.values.tolist()
    for name in FIGURE_2:
        bars = chart(page, f"Histogram of {name}: {count:,} points")
        for layer, values in (("chosen", points[name]), ("rest", scan[name])):
            counts = np.histogram(values, np.geomspace(0.01, 100, 33))[0]
            heights = np.where(counts, np.maximum(counts / counts.max(), 0.02), 0)
            assert_allclose(bars[layer]["top"], heights)
    return points


def assert_a_new_tab_shows_the_same(page, *charts):
    def seen(tab):
        figures = [chart(tab, name) | {"frame": None} for name in charts]
        texts = tab.locator("#points, #count, #legend, #plot-notes, #values").all_inner_texts()
        return figures, texts, tab.get_by_label("Where").input_value()

    with page.context.new_page() as other:
        other.goto(page.url)
        assert seen(other) == seen(page)


def test_a_box_selects_what_xarray_does_and_its_link_gives_the_same_view(page, service, cloud):
    errors = []
    page.context.on("console", lambda line: errors.append(line.text))
    page.goto(f"{service.url}/#{cloud}")
    drag(page, chart(page), (10, 1e-2), (1e3, 0.3))
    where = page.get_by_label("Where")
    expect(where).to_have_value(re.compile("^entropy_production>=.*skewness_max<="))
    bounds = re.findall("=([^,]+)", where.input_value())
    assert [*map(float, bounds)] == pytest.approx([10, 1e3, 1e-2, 0.3], 0.2)
    assert_agrees_with_xarray(page, open_scan(service.data / cloud).load())
    assert_a_new_tab_shows_the_same(page, "The scan's plot", "Histogram of u")
    assert violations(page) == []
    assert errors == []


@pytest.mark.slow
def test_a_range_a_zoom_and_a_point_are_taken_away_linked_to_and_undone(page, service, cloud):
    errors, scan = [], open_scan(service.data / cloud).load()
    page.context.on("console", lambda line: errors.append(line.text))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{service.url}/#{cloud}?where=skewness_max>0.1")
    where = page.get_by_label("Where")
    drag(page, chart(page, "Histogram of T_x"), (0.1, 0.3), (10, 0.6))
    expect(where).to_have_value(re.compile("^skewness_max>0.1, T_x>=.*, T_x<="))
    points = assert_agrees_with_xarray(page, scan).point.values.tolist()
    assert pd.read_csv(downloaded(page, "CSV").path()).point.tolist() == points
    button(page, "Python").click()
    expect(page.get_by_text("Copied.")).to_be_visible()
    exec(page.evaluate("navigator.clipboard.readText()"), names := {})
    names["client"].close()
    assert names["points"].point.tolist() == points

    page.get_by_label("log scale for y").uncheck()
    page.get_by_role("radio", name="zoom").check()
    drag(page, chart(page), (1e-3, 0.01), (1e3, 0.4))
    assert chart(page)["y"] == [pytest.approx(0, abs=0.01), pytest.approx(0.41, abs=0.01), False]
    button(page, "u").click()
    chart(page)
    button(page, "Next").click()
    expect(page.locator("#matched")).to_contain_text("11–20 of")
    page.locator("tbody button").first.click()
    assert drawn(page, "The point's shapes")
    assert len(chart(page, "The point's signal")["events"]["left"]) > 10
    assert_a_new_tab_shows_the_same(page, "The point's signal", "The scan's plot")
    assert violations(page) == []

    page.evaluate("history.go(-6)")
    expect(where).to_have_value("skewness_max>0.1")
    expect(page.locator("#point")).to_be_hidden()
    assert_agrees_with_xarray(page, scan)
    assert errors == []
    assert page.evaluate("[...Bokeh.index].length") == 1 + len(FIGURE_2)  # none is left behind


@pytest.mark.slow
def test_a_heat_map_on_a_dark_phone_by_pointer_and_by_keyboard(page, service, grid):
    page.set_viewport_size({"width": 340, "height": 700})
    page.emulate_media(color_scheme="dark")
    page.goto(f"{service.url}/#{grid}")
    figure, where = chart(page), page.get_by_label("Where")
    value = float(open_scan(service.data / grid).skewness_max.sel(u=0.5, T_y=10))
    page.mouse.move(*pixel(figure, 0.5, 10))
    expect(page.locator("#tip")).to_have_text(f"u = 0.5\nT_y = 10\nskewness_max = {value:.5g}")
    page.mouse.click(*pixel(figure, 2, 10))
    expect(page.get_by_role("heading", name="Point 13")).to_be_focused()
    expect(page.get_by_text("This point is unstable")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert violations(page) == []

    drag(page, chart(page), (-0.7, 5), (0.2, 20))
    expect(where).to_have_value("u>=-0.5, u<=0, T_y==10")
    plot = page.get_by_role("img", name="The scan's plot")
    with page.expect_response(re.compile("x_range")):
        plot.press("+")
    chart(page)
    plot.press("Enter")
    expect(where).to_have_value("u>=0, u<=2, T_y>=1, T_y<=100")


def test_what_cannot_be_drawn_gets_a_plain_message(page, service, grid):
    shutil.copytree(service.data / grid, service.data / "doomed")
    flat = service.run({"parameters": FIGURE_2 | {"u": [0.5, 1], "T_y": FIGURE_2["T_x"]}})
    for view, message in (
        (f"{flat}?y=tau_max", "tau_max has no value at any point."),
        ("doomed?where=u>5", "No points match."),
        ("doomed?x=T_x", "T_x is constant, at 0.1."),
        ("doomed?x_scale=log", "9 points whose u is zero or negative, which a log axis cannot"),
        ("doomed?x=<b>", "unknown per-point variable '<b>'"),
    ):
        page.goto(f"{service.url}/#{view}")
        expect(page.get_by_text(message)).to_be_visible()
    service.http.delete("/scans/doomed").raise_for_status()
    expect(page.get_by_text("There is no scan 'doomed'. It may have been deleted.")).to_be_visible()
    expect(page.get_by_label("Where")).to_be_hidden()


@pytest.mark.slow
def test_a_scan_is_the_start_of_another_behind_a_prefix(page, service, grid):
    """The browser stands in for the proxy, and refuses all that is outside the prefix."""
    prefix, strays = f"{service.url}/lab/gyrescan/", []

    def proxy(route):
        if not (url := route.request.url).startswith(prefix):
            strays.append(url)
        route.continue_(url=url.replace(prefix, f"{service.url}/"))

    page.route("http://**/*", proxy)
    page.goto(f"{prefix}#{grid}")
    chart(page)
    page.get_by_text("Specification", exact=True).click()
    expect(page.locator("#scan-specification")).to_contain_text(HOSTILE)
    button(page, "Python").click()
    expect(page.locator("#code")).to_contain_text(f'Client("{prefix[:-1]}")')
    page.get_by_role("link", name="Start a scan from this").click()
    expect(page.get_by_text("15 points, up to")).to_be_visible()  # without being asked
    text = page.get_by_label("Specification").input_value()
    assert parse_document(text) == service.http.get(f"/scans/{grid}/specification").json()
    assert strays == []


@pytest.mark.slow
def test_the_plot_fills_in_while_the_scan_runs(page, service):
    points = [FIGURE_2 | {"u": n / 1000} for n in range(1, 1000)]
    id = service.submit(simulated(1e6, points))
    try:
        page.goto(f"{service.url}/#{id}?x=u")
        for _ in range(2):
            before = len(chart(page)["markers"]["x"])
            expect(page.locator("#count")).not_to_have_text(f"{before} of 999 points")
            assert len(chart(page)["markers"]["x"]) > before
        assert service.status(id)["state"] == "running"
    finally:
        service.http.delete(f"/scans/{id}")


@pytest.mark.slow
def test_a_search_is_watched_to_its_answer(page, service):
    search = parse_document((EXAMPLES / "optimize.toml").read_text())
    page.goto(service.url)
    page.get_by_label("Specification").fill(json.dumps(search))
    button(page, "Submit").click()
    assert drawn(page, "The search's progress")
    expect(page.locator("#scan-findings")).to_contain_text("skewness_max")
    expect(page.locator("#count")).to_have_text("40,000 points")
    expect(page.locator("#legend")).to_contain_text("round")
    assert violations(page) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", ["gyrator", {"equations": "dx = -k*x dt + s dW", "signal": "x^2"}]
)
def test_a_fit_shows_its_posterior_and_selects_its_draws(page, service, tmp_path, model):
    prior = {"model": model, "sampling": {"count": 2100}}
    if model == "gyrator":
        prior["parameters"] = fits.DRIVEN | {"T_x": fits.log(0.05, 5)}
    else:
        prior["parameters"] = {"k": fits.log(0.1, 3), "s": fits.log(1, 20)}
        prior["instrument"] = {"noise": {"min": 0, "max": 1}}
    signal = fits.gyrator(4000, 0.1, 1, **fits.DRIVEN)
    posterior = fit(signal, prior, tmp_path, dt=0.1, server=service.url)
    page.goto(f"{service.url}/#{service.http.get('/scans').json()['scans'][0]['id']}")
    assert drawn(page, "The fit's posterior")
    expect(page.locator("#scan-findings")).to_have_text(posterior.summary)
    button(page, "Select the posterior").click()
    name = "T_x" if model == "gyrator" else "k"
    assert chart(page)["markers"]["x"] == posterior[name].values.tolist()
    button(page, "To points").click()
    low, high, _ = chart(page)["x"]
    assert low < posterior[name].min() < posterior[name].max() < high
    assert high / low < (posterior[name].max() / posterior[name].min()) ** 1.2
    page.locator("tbody button").first.click()
    assert chart(page, "The point's signal")["events"]["left"]
    expect(page.get_by_role("img", name="Histogram of noise")).to_have_count(
        len(prior.get("instrument", ()))
    )
    assert violations(page) == []
