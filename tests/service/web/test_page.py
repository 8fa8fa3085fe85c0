import json
import re
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

from gyrescan.scans import query_scan
from gyrescan.scans.documents.parsing import parse_document
from gyrescan.service.server.examples import EXAMPLES, RECORDINGS
from tests.processes import Service
from tests.service.uploading import upload
from tests.service.web.driving import HOSTILE, button, chart, downloaded, drawn, violations
from tests.specifications import sampled, simulated


@pytest.fixture(scope="module")
def id(service):
    return service.run(sampled(40, name=f"{HOSTILE} {'w' * 100}"))


def test_the_files_are_served_under_a_strict_policy(service):
    policy = service.http.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert not re.search(r"unsafe|\*|http", policy)
    assert service.http.get("/web/..%2Fapp.py").status_code == 404
    assert service.http.get("/web/missing.js").status_code == 404
    texts = service.http.get("/web/examples.json").json()
    assert {title: parse_document(texts[title]) for title in EXAMPLES} == EXAMPLES


def test_equations_are_checked_shown_back_and_run(page, service):
    page.goto(service.url)
    page.get_by_label("Start from").select_option("Your own equations")
    editor = page.get_by_label("Specification")
    text = editor.input_value().replace("count = 32", "count = 2").replace("3e5", "2e4")
    editor.fill(text.replace("g*y^3", "g y^3"))
    button(page, "Estimate").click()
    expect(editor).to_have_accessible_description(re.compile("line 2, column 20: an operator"))
    line = text[: text.index("g*y^3")].count("\n") + 1
    expect(page.locator("#gutter mark")).to_have_text(f"{line}")
    assert violations(page) == []
    page.get_by_role("button", name=f"Line {line}:").click()
    assert editor.evaluate("area => area.selectionStart") == text.index("y^3")
    editor.fill(text)
    button(page, "Estimate").click()
    expect(page.locator("#submission-equations")).to_contain_text("# parameters: u, g, T")
    button(page, "Submit").click()
    expect(page.locator("#scan-equations")).to_contain_text("dy = -(y + u*x + g*y^3) dt")
    expect(page.locator("#count")).to_have_text("2 points")
    assert len(chart(page)["bars"]["y0"]) == 2
    button(page, "Point 1").click()
    assert drawn(page, "The point's shapes")
    assert chart(page, "The point's signal")["threshold"]["y"] == [0.5, 0.5]


def test_submit_filter_choose_a_point_and_download(page, service):
    page.goto(service.url)
    page.get_by_label("Start from").select_option("A grid, with curves and shapes")
    editor = page.get_by_label("Specification")
    text = editor.input_value().replace("name: grid", f"name: '{HOSTILE}'")
    editor.fill(f"{text}'<b>bold</b>': 1")
    button(page, "Submit").click()
    expect(editor).to_have_accessible_description(re.compile("unknown key '<b>bold</b>'"))
    editor.fill(text)
    button(page, "Estimate").click()
    expect(page.get_by_text("399 points, up to")).to_be_visible()
    button(page, "Submit").dblclick()

    expect(page.get_by_role("heading", name=HOSTILE, exact=True)).to_be_visible()
    expect(page.locator("#scans [aria-current=true]")).to_have_text(
        f"{HOSTILE}succeeded · 399 points"
    )
    (job,) = service.http.get("/scans", params={"name": HOSTILE}).json()["scans"]
    assert chart(page)["y"][2]  # logarithmic

    page.get_by_label("Where").fill("cupling>0.5")
    button(page, "Filter").click()
    expect(page.get_by_text("did you mean 'coupling'")).to_be_visible()
    page.get_by_label("Where").fill("coupling>0.52, T_y>2")
    page.get_by_label("Sort by").fill("-skewness_max")
    with page.expect_response(re.compile(r"/view\?.*where=coupling")) as plot:
        button(page, "Filter").click()
    assert plot.value.ok
    expected = query_scan(service.data / job["id"], "coupling>0.52, T_y>2", sort="-skewness_max")
    points, shown = expected["point"].astype(str).tolist(), page.locator("tbody button")
    expect(page.get_by_text(f"1–10 of {len(points)} points")).to_be_visible()
    for name, first in (("Next", 10), ("Next", 20), ("Previous", 10)):
        button(page, name).click()
        expect(shown).to_have_text(points[first : first + 10])

    with page.expect_response(re.compile(f"kind=shapes&point={points[12]}$")):
        button(page, f"Point {points[12]}").click()
    assert drawn(page, "The point's shapes")
    assert drawn(page, "The point's skewness")

    file = downloaded(page, "Parquet")
    assert file.suggested_filename == f"{job['id']}.parquet"
    pd.testing.assert_frame_equal(pd.read_parquet(file.path()), expected, check_exact=True)
    assert page.locator("body script, b, img[src=x]").count() == 0


def test_watch_cancel_and_resume(page, service):
    page.goto(service.url)
    page.get_by_label("Specification").fill(json.dumps(simulated(1e9)))
    button(page, "Submit").click()
    entry = page.locator("#scans [aria-current=true]")
    expect(entry).to_contain_text("running")
    id = page.url.partition("#")[2]
    try:
        expect(entry.get_by_role("progressbar")).not_to_have_js_property("value", 0)
        for action, state in (("Cancel", "cancelled"), ("Resume", "running")):
            button(page, action).click()
            expect(entry).to_contain_text(state)
            assert service.status(id)["state"] == state
        page.get_by_label("Show scans that are").select_option("succeeded")
        expect(entry).to_have_count(0)
    finally:
        service.http.delete(f"/scans/{id}")
    # An open point says so too, if its request was on its way.
    expect(page.get_by_text(f"there is no scan '{id}'").first).to_be_visible()


def test_a_keyboard_on_a_narrow_screen_that_goes_offline(page, service, id):
    page.set_viewport_size({"width": 320, "height": 600})
    page.goto(service.url)
    page.locator(f"a[href='#{id}']").press("Enter")
    expect(button(page, "Point 0")).to_be_visible()
    chart(page)
    for _ in range(50):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.ariaLabel") == "Point 1":
            break
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Point 1")).to_be_visible()
    assert drawn(page, "The point's shapes")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320

    page.context.set_offline(True)
    expect(page.locator("#outage")).to_contain_text("does not answer")
    page.context.set_offline(False)
    expect(page.locator("#outage")).to_be_hidden()
    expect(page.get_by_role("heading", name="Point 1")).to_be_focused()
    for key in ("Tab", "Enter"):  # Close
        page.keyboard.press(key)
    expect(button(page, "Point 1")).to_be_focused()


def test_a_token_reaches_plots_and_downloads_and_no_url(page, service, id, tmp_path):
    token, urls = "s3cret-token", []
    shutil.copytree(service.data / id, tmp_path / id)
    page.on("request", lambda request: urls.append(request.url))
    with Service(tmp_path, "--workers", 1, GYRESCAN_TOKEN=token) as guarded:
        page.goto(f"{guarded.url}/#{id}")
        for wrong, complaint in (("wrong", "refused this token"), ("ключ", "only ASCII")):
            page.get_by_label("Token").fill(wrong)
            button(page, "Sign in").click()
            expect(page.get_by_text(complaint)).to_be_visible()
        page.get_by_label("Token").fill(token)
        button(page, "Sign in").click()
        page.reload()
        assert len(chart(page)["markers"]["x"]) == 40
        button(page, "Point 0").click()
        assert drawn(page, "The point's shapes")
        file = downloaded(page, "CSV")
        assert file.suggested_filename == f"{id}.csv"
        assert pd.read_csv(file.path())["point"].tolist() == list(range(40))
        assert token not in "".join([*urls, page.content(), guarded.log])


def test_the_dashboard_shows_the_tasks_of_a_scan(page, service, id):
    page.goto(service.url)
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Dask dashboard").click()
    dashboard = opened.value
    dashboard.wait_for_function("() => window.Bokeh?.documents[0]?.is_idle")
    watched = service.run(sampled(50, name="watched"))
    # The dashboard is drawn on a canvas, so its text is read from the data behind it.
    dashboard.wait_for_function(
        """name => [...Bokeh.documents[0].all_models].some(
            model => [...(model.data?.name ?? [])].some(each => `${each}`.startsWith(name)))""",
        arg=f"maximum:watched:{watched}",
        polling=100,
    )


@pytest.mark.slow
def test_the_api_page_runs_its_examples(page, service):
    for text in RECORDINGS.values():  # which the example of a study needs
        upload(service, text.encode())
    page.goto(service.url)
    page.get_by_role("link", name="API").click()
    for path, count, answer in (("/evaluate", 2, "skewness_max"), ("/scans", 4, "core_seconds")):
        route = page.locator(".opblock-post", has=page.locator(f"[data-path='{path}']"))
        route.locator(".opblock-summary-control").click()
        route.get_by_role("button", name="Try it out").click()
        if path == "/scans":
            route.locator("[data-param-name=dry_run] select").select_option("true")
        examples, bodies = route.locator(".examples-select select"), set()
        expect(examples.locator("option")).to_have_count(count)
        for index in range(count):
            examples.select_option(index=index)
            with page.expect_response(lambda reply: reply.request.method == "POST") as sent:
                route.get_by_role("button", name="Execute").click()
            assert sent.value.status == 200
            bodies.add(sent.value.request.post_data)
            expect(route.locator(".live-responses-table")).to_contain_text(answer)
        assert len(bodies) == count
