"""YAML 1.2 as plain data, built from the parser's events in linear time.

PyYAML's own loaders follow version 1.1, in which 1e-3 is text, 010 is eight and 1:30 is ninety.
They also hold a kilobyte for each value, and the fast one crashes on deep nesting.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import yaml

DEEPEST = 20
_MOST_DIRECTIVES = 100  # libyaml compares each with all before it
_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAG = "tag:yaml.org,2002:"
_MERGE = object()

_SCALARS: dict[str, Callable[[str], Any]] = {
    "str": str,
    "null": lambda _: None,
    "bool": lambda text: text.lower() == "true",
    "int": int,
    "float": lambda text: float(text.lower().replace(".inf", "inf").replace(".nan", "nan")),
}
_PLAIN = re.compile(
    r"(?P<null>~|null|)|(?P<bool>true|false)|(?P<int>[-+]?\d++(?:_\d++)*+)"
    r"|(?P<float>[-+]?(?:(?:\d++(?:_\d++)*+(?:\.\d*+)?|\.\d++)(?:e[-+]?\d++)?|\.inf|\.nan))",
    re.I | re.A,
)


def load(text: str) -> Any:
    """Raises `yaml.YAMLError`, or `RecursionError` for nesting past `DEEPEST`."""
    if text.count("%TAG") > _MOST_DIRECTIVES:
        raise yaml.MarkedYAMLError(problem="it has too many %TAG directives; remove them")
    return _Builder(text).document()


def _mistake(problem: str, event: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)


class _Builder:
    def __init__(self, text: str) -> None:
        self._events: Iterator[Any] = yaml.parse(text, _PARSER)
        self._anchors: dict[str, tuple[Any, int] | None] = {}
        """Each value with its size, or None while it is being built."""
        self._size, self._largest = 0, 100_000 + 10 * len(text)
        """In values and characters, with every alias written out."""

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                if documents:
                    raise _mistake("a second document begins here; keep one", event)
                documents.append(self._value(next(self._events), 0))
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> Any:
        if depth > DEEPEST:
            raise RecursionError
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before, self._size = self._size, self._size + 1
        if event.anchor:
            if event.anchor in self._anchors:
                raise _mistake("this anchor is given twice; rename one", event)
            self._anchors[event.anchor] = None
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(each, depth + 1) for each in self._members(event, "seq")]
        else:
            value = self._mapping(event, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise _mistake("this alias has no anchor above it", event)
        if (anchored := self._anchors[event.anchor]) is None:
            raise RecursionError
        self._size += anchored[1]
        if self._size > self._largest:
            raise _mistake("its aliases expand to too many values; write them out", event)
        return anchored[0]

    def _scalar(self, event: Any) -> Any:
        if event.implicit[0]:
            match = _PLAIN.fullmatch(event.value)
            kind = match.lastgroup if match else "str"
        else:
            kind = "str" if event.tag in (None, "!") else event.tag.removeprefix(_TAG)
        if kind not in _SCALARS:
            raise _mistake("this tag has no meaning here; remove it", event)
        self._size += len(event.value) if kind == "str" else 0
        return _SCALARS[kind](event.value)

    def _members(self, start: Any, kind: str) -> Iterator[Any]:
        if start.tag not in (None, "!", _TAG + kind):
            raise _mistake("this tag has no meaning here; remove it", start)
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, start: Any, depth: int) -> dict[Any, Any]:
        own: dict[Any, Any] = {}
        merged: dict[Any, Any] = {}
        for event in self._members(start, "map"):
            key = self._value(event, depth)
            if isinstance(key, dict | list):
                raise _mistake("a key must be a word", event)
            if not isinstance(key, str):  # as text, since numbers can be chosen to share a hash
                key = getattr(event, "value", str(key))
            elif key == "<<" and not getattr(event, "style", None):
                key = _MERGE
            if key in own:
                raise _mistake("this key is given twice; keep one", event)
            own[key] = value = self._value(next(self._events), depth)
            if key is _MERGE:
                for source in reversed(value) if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise _mistake("<< takes a table, or a list of tables", event)
                    merged |= source
        own.pop(_MERGE, None)
        return merged | own if merged else own
