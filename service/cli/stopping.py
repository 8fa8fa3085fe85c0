"""What Ctrl-C does to the commands that run scans on this machine."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer


@contextmanager
def stoppable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. Finished work is kept, and the same command continues.", file=sys.stderr)
        raise typer.Exit(130) from None
