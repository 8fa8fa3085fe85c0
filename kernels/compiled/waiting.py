"""Lets a caller stop waiting for a compilation, which itself cannot be interrupted."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

Result = TypeVar("Result")

_thread = threading.local()


@contextmanager
def interruptible(keep_going: Callable[[], object]) -> Iterator[None]:
    """While this thread waits for a compilation, it calls ``keep_going``, which may raise."""
    _thread.keep_going = keep_going
    try:
        yield
    finally:
        del _thread.keep_going


def heed_caller() -> None:
    """For a long loop to call, so that within `interruptible` it can be stopped too."""
    if hasattr(_thread, "keep_going"):
        _thread.keep_going()


def aside(work: Callable[[], Result]) -> Result:
    """Do ``work``. If the wait is interrupted, it carries on, and so still fills the cache."""
    if not hasattr(_thread, "keep_going"):
        return work()
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="compiler", daemon=True).start()
    while not wait([outcome], timeout=0.05).done:
        _thread.keep_going()
    return outcome.result()
