"""What a file format must provide."""

import shlex
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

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
    needs: str = ""
    """The package that reads it, if only an extra installs that."""

    def check_installed(self, source: OpenedFile) -> None:
        try:
            if self.needs:
                with warnings.catch_warnings(action="ignore"):  # about the library's own imports
                    import_module(self.needs)
        except ImportError:
            command = shlex.join([sys.executable, "-m", "pip", "install", self.needs])
            problem = f"reading {self.kind} needs {self.needs}"
            raise source.error(f"{problem}; install it with: {command}") from None
