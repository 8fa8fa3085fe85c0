"""A scan's progress bar, which goes to standard error. A log gets a line now and then instead."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from gyrescan.scans.amounts import in_time
from gyrescan.scans.errors import printable

LEAST_LINE_SECONDS, MOST_LINE_SECONDS = 2, 60
"""Between a log's lines. Within these limits, there is one for each tenth of the work."""

ShowProgress = Callable[[int, int, float, float | None, str | None], None]
"""Takes the points done and in all, the share of the work, the seconds left, and a message."""


@contextmanager
def progress_bar(unit: str = "points") -> Iterator[ShowProgress]:
    console = Console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    said, logged_at, logged_tenths = None, time.monotonic(), 0

    def show(
        done: int, total: int, fraction: float, left: float | None, message: str | None
    ) -> None:
        nonlocal said, logged_at, logged_tenths
        description = f"{done:,} of {total:,} {unit}  {outlook(message, left)}"
        bar.update(task, completed=fraction, description=description)
        if console.is_terminal:
            return
        if message and message != said:
            print(printable(message), file=sys.stderr, flush=True)
        said, tenths = message, int(10 * fraction)
        pause = LEAST_LINE_SECONDS if tenths > logged_tenths else MOST_LINE_SECONDS
        if time.monotonic() - logged_at >= pause:
            print(f"{int(100 * fraction)}%  {description}".rstrip(), file=sys.stderr, flush=True)
            logged_at, logged_tenths = time.monotonic(), tenths

    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield show


def outlook(message: str | None, left: float | None) -> str:
    """What a scan waits for, or else the time that it has left."""
    return printable(message or "") or (
        f"about {in_time(round(left))} left" if left and left > 2 else ""
    )
