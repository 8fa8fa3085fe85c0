"""Whatever a specification holds, the answer is a specification or an `InputError`, and soon."""

import json
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from gyrescan.scans.documents.parsing import parse_document
from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.query import Query
from gyrescan.scans.specification import Specification
from tests.bodies import MALFORMED
from tests.processes import EXAMPLES

PIECES = [
    *"\"'\\[]{}.,:=#-&*!?|>%\n\t\r \xa0\x85\ufeff\x00é1a",
    *('"""', "'''", "<<", "<=", "---", "```", "!!int ", "!!float ", "&a ", "*a", "\\u", "1e999"),
    *("points", "min", "same_as", "[[points]]", "null", "1979-05-27", "0x", ": ", " = "),
]
SOUND = [path.read_text() for path in sorted(EXAMPLES.glob("*.toml"))]
SOUND += [
    """[model]
equations = "f = -k*x^3 + sin(x)\\ndx = f dt + sqrt(2) dW"
bounds = { x = { min = "-k" } }
[parameters]
k = { min = 1, max = 2 }
[sampling]
method = "optimize"
maximize = "signal_mean"
where = ["k<2"]
count = 9
[excursions]
thresholds = [1]
duration_edges = [1, 2]
time = 9
"""
]
SOUND += [write(tomllib.loads(text)) for text in SOUND for write in (json.dumps, yaml.safe_dump)]
KEYS = st.sampled_from(
    [
        "model",
        "parameters",
        "sampling",
        "points",
        "bridge",
        "excursions",
        "u",
        "T_x",
        "min",
        "max",
        "num",
        "scale",
        "same_as",
        "method",
        "count",
        "durations",
        "phases",
        "thresholds",
        "duration_edges",
        "time",
        "step",
        "equations",
        "start",
        "bounds",
        "x",
    ]
)
DATA = st.recursive(
    st.sampled_from([None, True, 0, -1, 2, 0.5, 1e200, "", "u", "log", "random", "dx = a dW"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=5),
)


@st.composite
def damaged(draw):
    text = draw(st.sampled_from(["", *SOUND]))
    for _ in range(draw(st.integers(1, 4))):
        at, lost = draw(st.integers(0, len(text))), draw(st.integers(0, 8))
        added = "".join(draw(st.lists(st.sampled_from(PIECES), max_size=4)))
        text = text[:at] + added * draw(st.sampled_from([1, 1, 1, 3, 20_000])) + text[at + lost :]
    return text


def fuzz(examples):
    @settings(max_examples=examples, derandomize=True, deadline=None, database=None)
    @given(damaged(), st.dictionaries(KEYS, DATA, max_size=4))
    def each(text, document):
        for read in (
            lambda: Specification.parse(parse_document(text)),
            lambda: Specification.parse(document),
            lambda: Query.parse(text[:60_000]),
            lambda: Query.parse(near=text[:60_000], sort=text[:60_000]),
        ):
            with suppress(InputError):
                read()

    each()


def refuse_all():
    for body in MALFORMED.values():
        with pytest.raises(InputError) as refusal:
            Specification.parse(parse_document(body(200_000)))
        assert len(str(refusal.value)) < 20_000


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize(
    ("work", "cpu_seconds"),
    [
        ("refuse_all()", 60),
        ("fuzz(150)", 60),
        pytest.param("fuzz(4000)", 900, marks=pytest.mark.slow),
    ],
)
def test_under_a_cap_on_time_and_memory(work, cpu_seconds):
    """The caps are far above linear costs, and far below what a quadratic one would need."""
    code = f"""
import psutil, resource
from tests.scans.documents.test_hostile_documents import *
resource.setrlimit(resource.RLIMIT_CPU, ({cpu_seconds}, {cpu_seconds}))
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 400 * 2**20, -1))
{work}
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[3], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]


@given(st.dictionaries(KEYS, DATA), st.sampled_from([True, False]))
def test_yaml_is_read_back_as_pyyaml_wrote_it(document, flow):
    document = {"once": document, "twice": document}
    assert parse_document(yaml.safe_dump(document, default_flow_style=flow), "yaml") == document


def test_the_limits_on_toml_spare_text_comments_and_rows():
    odd = "[a." * 30_000
    rows = '[[points]]\nu = 1.5\n[[ "points" ]]\nu = 2.5\n' * 11_000
    text = f"# {odd}\na = '{odd}'\nb = \"\"\"\n\"{odd}\"\"\"\"\nc = '''\n{odd}'''\n{rows}"
    assert parse_document(text) == tomllib.loads(text)
