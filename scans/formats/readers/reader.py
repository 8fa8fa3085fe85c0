"""What a file format must provide."""

import shlex
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from gyrescan.scans.formats.channels import Channels
from gyrescan.scans.formats.source import OpenedFile


class Reader(NamedTuple):
    kind: str
    marks: tuple[bytes, ...]
    """What such a file starts with."""
    read: Callable[[OpenedFile], Channels]
    confirms: Callable[[OpenedFile], bool] = lambda source: True
    """For a mark that other formats share. Text formats have the empty mark."""
    is_fragile: bool = False
    """Its library is compiled, and trusts the file enough to crash or hang on a damaged one."""


def extra(module: str, source: OpenedFile) -> Any:
    """Import a library that only some formats need."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        command = shlex.join([sys.executable, "-m", "pip", "install", package])
        raise source.error(f"reading it needs {package}; install it with: {command}") from None
