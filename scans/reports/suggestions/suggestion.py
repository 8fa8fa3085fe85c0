"""A suggested command: its options, and then the words that go with them."""

import os
import shlex
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Self

from gyrescan.scans.formats.text import FilePath

_FOLDERS = {"analyze": "analysis", "entropy": "entropy"}
_REPEATED = ("column",)


class Suggestion(NamedTuple):
    kind: Literal["signal", "drops", "counts", "catalogue", "channels"]
    options: dict[str, Any]
    """Keywords of `analyze`, or for channels of `estimate_entropy`."""
    reason: str
    outcome: str
    """What the command finds or gives, without a full stop."""
    is_clear: bool = True
    """False if the data show no sign of such events, so that the options are only a guess."""

    @property
    def command(self) -> str:
        return "entropy" if self.kind == "channels" else "analyze"

    def after(self, given: Mapping[str, Any]) -> Self:
        """With the options that the user gave, unless it has its own values for them."""
        return self._replace(options={**given, **self.options})

    def as_typed(self, path: FilePath) -> str:
        file = os.fspath(path)
        words = ["gyrescan", self.command, f"./{file}" if file.startswith("-") else file]
        for name, value in self.options.items():
            flag = f"--{name.replace('_', '-')}"
            if isinstance(value, bool):
                words += [flag] * value
            elif isinstance(value, list) and name not in _REPEATED:
                words += [flag, ",".join(map(_spelt, value)) or "none"]
            elif value is not None:
                for each in value if isinstance(value, list) else [value]:
                    words += [flag, _spelt(each)]
        return shlex.join([*words, "--out", _FOLDERS[self.command]])


def _spelt(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
