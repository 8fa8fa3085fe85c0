import json
import subprocess
import sys

import pytest

from gyrescan.scans.documents.parsing import parse_document, read_document
from gyrescan.scans.errors import InputError

EXPECTED = {"name": "Università", "parameters": {"u": 0.001, "T_x": [1, 2.5]}}
TEXTS = {
    "json": json.dumps(EXPECTED, indent=2, ensure_ascii=False),
    "toml": '# scan\nname = "Università"\n\n[parameters]\nu = 1e-3\nT_x = [1, 2.5]\n',
    "yaml": "# scan\nname: Università\nparameters:\n  u: 1e-3\n  T_x: [1, 2.5]\n",
}


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, format, encoding, newline):
    path = tmp_path / f"scan.{format.upper()}"
    path.write_text(TEXTS[format], encoding, newline=newline)
    assert read_document(path) == EXPECTED


@pytest.mark.parametrize("text", TEXTS.values())
def test_pasted_text_needs_no_format(text):
    assert parse_document(text) == EXPECTED
    assert parse_document(f"\ufeff```text\n{text}\n```\n") == EXPECTED
    assert parse_document(text.replace(" ", "\xa0")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("1E4", 10000.0),
        ("-.5", -0.5),
        ("010", 10),
        ("10_000", 10000),
        ("1:30", "1:30"),
        ("no", "no"),
        ("2024-01-02", "2024-01-02"),
        ("'1e-3'", "1e-3"),
        ("TRUE", True),
        ("", None),
    ],
)
def test_yaml_scalars_mean_what_they_look_like(text, value):
    found = parse_document(f"a: {text}", "yaml")["a"]
    assert (found, type(found)) == (value, type(value))


def test_yaml_merges_may_override():
    text = "a: &range {min: 1, max: 2}\nb: &wide {<<: *range, max: 3}\nc: {<<: *wide}"
    assert parse_document(text)["c"] == {"min": 1, "max": 3}


ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1, "a": 2}', "'a' is given twice"),
        ("a = 1\na = 2\n", "line 2, column .*twice"),
        ("a: 1\na: 2\n", "line 2, column 1.*twice"),
        ('{"a": 1,\n}', "line .*comma after the last"),
        ('// note\n{"a": 1}', "line 1, column 1.*no comments"),
        ("a = 1\nb = grid\n", "line 2, column 5.*quotes"),
        ("a = [1,", "line 1, column 8"),
        ("a:\n\tb: 1\n", "line 2, column 1.*tab"),
        ("a: \x07", "line 1, column 4"),
        ("a: !!python/name:os.getcwd", "line 1, column 4"),
        ("? [1]\n: 2\n", "key must be a word"),
        ("- 1\n- 2\n", "keys with values"),
        (" \n", "empty"),
        ('{"a": "\\ud800"}', "half a character"),
        pytest.param('{"a": ' + "9" * 5000 + "}", "not valid JSON", id="long integer"),
        pytest.param('{"a": ' + "[" * 100_000, "nested", id="deep JSON"),
        pytest.param("a = " + "[" * 100_000, "nested", id="deep TOML"),
        pytest.param("a: " + "[" * 600, "nested", id="deep YAML"),
        ("a: &a [*a]", "nested"),
        pytest.param(ALIASES, "aliases", id="aliases"),
    ],
)
def test_mistakes_are_located(text, message):
    with pytest.raises(InputError, match=message):
        parse_document(text)


def test_a_code_page_matters_only_outside_comments(tmp_path):
    path = tmp_path / "scan.toml"
    path.write_text("# température\nseed = 1\n", "cp1252")
    assert read_document(path) == {"seed": 1}
    path.write_text('# température\nname = "été"\n', "cp1252")
    with pytest.raises(InputError, match=r"line 2.*save the file as UTF-8"):
        read_document(path)


def test_files_that_are_no_specification(tmp_path):
    (tmp_path / "junk.toml").write_bytes(bytes(range(256)))
    for name, message in [("absent.toml", "no such file"), ("", "folder"), ("junk.toml", "text")]:
        with pytest.raises(InputError, match=message):
            read_document(tmp_path / name)


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, gyrescan.scans.documents.parsing; print({'numpy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
