from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

from gyrescan.scans import plot_scan
from gyrescan.scans.views.plots.images import render
from tests.specifications import sampled

NAME = "$\\frac{ $ --> <script>\x00\x1b 100% 雪崩"


@pytest.fixture(scope="module")
def id(service):
    return service.run(sampled(200, name=NAME))


@pytest.mark.filterwarnings("ignore:Glyph")
def test_requests_at_once_get_the_image_that_python_draws(service, id):
    options = {"x": "u", "where": ["u<10", "T_x>0.1"]}
    with ThreadPoolExecutor(3) as pool:
        answers = list(
            pool.map(lambda _: service.http.get(f"/scans/{id}/plot", params=options), range(3))
        )
    figure = plot_scan(service.data / id, **options)
    assert figure.get_suptitle() == "$\\frac{ $ --> <script>   100% 雪崩"
    assert {each.content for each in answers} == {render(figure, "png")}
    assert answers[0].headers["content-type"] == "image/png"


def test_a_name_stays_text_in_svg(service, id):
    answer = service.http.get(f"/scans/{id}/plot?kind=skewness&point=7&format=svg")
    assert answer.headers["content-type"] == "image/svg+xml"
    tags = {each.tag.rpartition("}")[2] for each in ElementTree.fromstring(answer.content).iter()}
    assert "path" in tags
    assert "script" not in tags


@pytest.mark.parametrize(
    "query",
    ["kind=pie", "point=200", f"point={10**30}", "format=gif", "x=%00$", "where=u", "colour=u"],
)
def test_an_impossible_request_names_its_field(service, id, query):
    answer = service.http.get(f"/scans/{id}/plot?{query}")
    assert answer.status_code == 422
    assert answer.json()["errors"][0]["field"] == query.partition("=")[0]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_the_command_plots_a_scan_on_a_service(service, id, local_command, tmp_path):
    out = tmp_path / "new" / "plot.PDF"
    local_command(f"plot {service.url}/scans/{id} --out {out} --where u>1")
    assert out.read_bytes().startswith(b"%PDF")
    refused = local_command(f"plot {service.data / id} --out plot.gif", status=2)
    assert "must end in .png, .svg or .pdf" in refused.err
