"""Specifications in JSON, TOML or YAML, read as plain data in linear time and memory."""

import json
import re
import tomllib
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import yaml

from gyrescan.scans.documents import yaml_data
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.formats.text import HEAD, FilePath, encoding_of, opened, without_fence

_LARGEST_FILE = 64 * 2**20
_DEEPEST = yaml_data.DEEPEST
_MOST_CONTAINERS = 20_000
_LONGEST_WORD = 5000
_TOO_DEEP = "it is nested far more deeply than any specification; check the brackets"

# No pattern here backtracks, and one that meets an unclosed quote moves on past it.
_ODD_SPACE = re.compile("[\xa0\u202f\u3000]")
_OPEN_TEXT = r'"(?:[^"\\\n]++|\\.)*+'
_QUOTED_OR_NOT = re.compile(rf"""({_OPEN_TEXT}"|'[^'\n]*+')|{_OPEN_TEXT}|[^"']++""")
_JSON_TEXT = re.compile(rf'{_OPEN_TEXT}"?')
_TOML_TEXT = re.compile(
    r'"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    rf"""|{_OPEN_TEXT}"?|'[^'\n]*+'?|#.*+"""
)
_DEEP = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{_DEEPEST}}}|(?:\[\s*+){{{_DEEPEST + 1}}}")
_TOML_CONTAINER = re.compile(
    r"\[(?!\[?[ \t]*+points[ \t]*+\])|=[ \t]*+\{|\.(?=[ \t]*+[\w-]++[ \t]*+[.=])"
)


def read_document(path: FilePath) -> dict[str, Any]:
    """Read a specification file. Its extension names the format, or else it is guessed."""
    with opened(path) as file:
        data = file.read(_LARGEST_FILE + 1)
    encoding = encoding_of(data[:HEAD])
    if encoding is None:
        raise InputError("this is not text; a specification is JSON, TOML or YAML", str(path))
    if len(data) > _LARGEST_FILE:
        raise InputError("too large for a specification; give a table with --points", str(path))
    text = data.decode(encoding, "replace")
    legacy = "\ufffd" in text and "\ufffd" not in data.decode(encoding, "ignore")
    extension = Path(path).suffix.lower().removeprefix(".")
    try:
        document = parse_document(text, extension if extension in _PARSERS else None)
    except InputError as error:
        hint = " (the file is not UTF-8; save it as UTF-8)" if legacy else ""
        raise InputError(f"{error}{hint}", str(path)) from None
    # A legacy code page cannot be told from another. That is harmless in a comment only.
    if legacy:
        for value in _texts(document):
            if "\ufffd" in value:
                line = text.count("\n", 0, max(text.find(value), text.find("\ufffd"))) + 1
                message = f"line {line}: {value[:60]!r} is not UTF-8; save the file as UTF-8"
                raise InputError(message, str(path))
    return document


def parse_document(text: str, format: str | None = None) -> dict[str, Any]:
    """Parse a specification's text as ``"json"``, ``"toml"`` or ``"yaml"``, or by its looks."""
    text = text.lstrip("\ufeff")
    text = without_fence(re.sub(r"\r+\n?", "\n", text) if "\r" in text else text)
    if not text.isascii() and _ODD_SPACE.search(text):
        text = _QUOTED_OR_NOT.sub(lambda match: match[1] or _ODD_SPACE.sub(" ", match[0]), text)
    if not text.strip():
        raise InputError("the specification is empty")
    format = format or _guess_format(text)
    if format not in _PARSERS:
        raise InputError(unknown("format", format, _PARSERS), "format")
    try:
        document = _PARSERS[format](text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError as error:  # such as an integer of 5,000 digits
        raise InputError(f"not valid {format.upper()}: {str(error)[:200]}") from None
    if not isinstance(document, dict):
        raise InputError("a specification consists of keys with values, such as parameters")
    for value in _texts(document):
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise InputError(f"{value[:60]!a} holds half a character; mend its \\u escape")
    return document


def _guess_format(text: str) -> str:
    lines = (each[0].rstrip() for each in re.finditer(r"\S.*+", text))
    first = next((line for line in lines if not line.startswith("#")), "")
    if first.startswith(("{", "//")):
        return "json"
    return "toml" if re.match(r"""\[|[\w."' -]++=""", first) else "yaml"


def _texts(container: dict[Any, Any] | list[Any], depth: int = 0) -> Iterator[str]:
    """Every key and value that is text."""
    if container and depth >= _DEEPEST:
        raise InputError(_TOO_DEEP)
    for item in chain(container, container.values()) if isinstance(container, dict) else container:
        if isinstance(item, str):
            yield item
        elif isinstance(item, dict | list):
            yield from _texts(item, depth + 1)


def _place_after(text: str) -> tuple[int, int]:
    return text.count("\n") + 1, len(text) - text.rfind("\n")


def _syntax_error(format: str, line: int, column: int, problem: str) -> InputError:
    return InputError(f"line {line}, column {column}: not valid {format}: {problem[:200]}")


def _parse_json(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                raise InputError(f"the key {key[:60]!r} is given twice; keep one")
            mapping[key] = value
        return mapping

    # Other threads get a turn only in Python code: for each table and number, but not for a list.
    if text.count("[") > _MOST_CONTAINERS:
        _check_nesting(_JSON_TEXT.sub("", text), re.compile(r"\["))
    try:
        return json.loads(
            text,
            object_pairs_hook=unique,
            parse_int=lambda digits: int(digits),
            parse_float=lambda digits: float(digits),
        )
    except json.JSONDecodeError as error:
        problem = error.msg.removesuffix(" at")
        if re.match(r"/[/*]|#", text[error.pos :]):
            problem = "JSON has no comments; remove it, or use TOML or YAML"
        elif re.match(r",\s*[]}]", text[len(text[: error.pos + 1].rstrip("]} \t\n")) - 1 :]):
            problem = "remove the comma after the last item"
        raise _syntax_error("JSON", error.lineno, error.colno, problem) from None


def _check_nesting(bare: str, container: re.Pattern[str]) -> None:
    """``bare`` is the text without what is in quotes."""
    found = [*islice(container.finditer(bare), _MOST_CONTAINERS + 1)]
    if any(_DEEP.match(bare, each.start()) for each in found):
        raise InputError(_TOO_DEEP)
    if len(found) > _MOST_CONTAINERS:
        raise InputError(
            f"it has over {_MOST_CONTAINERS:,} lists and tables beside the rows of points; "
            "write each row as names with values"
        )


def _check_toml(text: str) -> None:
    """tomllib's cost is quadratic in a key's parts, and a kilobyte for each table or list."""

    def blanked(match: re.Match[str]) -> str:
        if match[0].startswith("#"):
            return ""
        return "points" if match[0][1:-1] == "points" else "text"

    bare = _TOML_TEXT.sub(blanked, text)
    word = re.compile(rf"\w{{{_LONGEST_WORD}}}")  # one of twice the length cannot slip through
    if any(word.match(bare, at) for at in range(0, len(bare), _LONGEST_WORD)):
        raise InputError(
            f"not valid TOML: a number or key is over {_LONGEST_WORD:,} characters long"
        )
    _check_nesting(bare, _TOML_CONTAINER)


def _parse_toml(text: str) -> Any:
    _check_toml(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        problem, _, place = str(error).rpartition(" (at ")
        line, column = map(int, re.findall(r"\d+", place) or _place_after(text.rstrip("\n")))
        if problem == "Cannot overwrite a value":
            problem = "this key is given twice; keep one"
        elif problem == "Invalid value":
            problem = 'a value is a number like 0.5, "text" in quotes, a [list] or a {table}'
        raise _syntax_error("TOML", line, column, problem) from None


def _parse_yaml(text: str) -> Any:
    # libyaml would tell the place of such a character in bytes.
    if unprintable := yaml.reader.Reader.NON_PRINTABLE.search(text):
        place = _place_after(text[: unprintable.start()])
        raise _syntax_error("YAML", *place, "special characters are not allowed")
    try:
        return yaml_data.load(text)
    except yaml.MarkedYAMLError as error:
        problem = ", ".join(filter(None, (error.context, error.problem)))
        mark = error.problem_mark or error.context_mark
        line, column, index = (mark.line, mark.column, mark.index) if mark else (0, 0, 0)
        if text[index : index + 1] == "\t":
            problem = "use spaces in place of the tab"
        raise _syntax_error("YAML", line + 1, column + 1, problem) from None


_PARSERS = {"json": _parse_json, "toml": _parse_toml, "yaml": _parse_yaml, "yml": _parse_yaml}
