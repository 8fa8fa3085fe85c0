"""Numba's options and cache, in one place.

Kernels are serial and release the GIL, since Dask supplies the parallelism. Full ``fastmath``
is never used: it assumes that NaN does not occur, and lets a result depend on vector width.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from gyrescan\.kernels\.(\w+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile ``function`` on first use, once per installation."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Like `kernel`, for a small function that must dissolve into its caller's loop."""
    return _compile(function, forceinline=True)


def _compile(function: Function, **options: Any) -> Function:
    # Numba notices changes to a kernel's own file only, and would serve stale code after a
    # callee changes. A folder named after all the sources involved cannot be stale.
    root = _cache_root()
    previous = numba.config.CACHE_DIR
    if root is not None:
        numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__.rpartition(".")[2]))
    try:
        jit = numba.njit(nogil=True, error_model="numpy", cache=root is not None, **options)
        return cast(Function, jit(function))
    finally:
        numba.config.CACHE_DIR = previous


@cache
def _fingerprint(module: str) -> str:
    """A hash of a kernel module's source and of the kernel modules that it imports."""
    source = Path(__file__).with_name(f"{module}.py").read_text(encoding="utf-8")
    imported = "".join(_fingerprint(name) for name in _IMPORT.findall(source))
    return hashlib.sha256((source + imported).encode()).hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    """The first cache folder that this user owns and can write to, if any."""
    candidates = (
        os.environ.get("GYRESCAN_CACHE_DIR") or numba.config.CACHE_DIR,
        platformdirs.user_cache_dir("gyrescan"),
        Path(tempfile.gettempdir(), f"gyrescan-{os.getuid()}"),
    )
    for candidate in map(Path, filter(None, candidates)):
        try:
            candidate.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=candidate).close()
        except OSError:
            continue
        if candidate.stat().st_uid == os.getuid():  # cached code is executed
            return candidate
    return None
