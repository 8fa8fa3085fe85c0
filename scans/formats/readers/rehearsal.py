"""Trying a file in a copy of this process, since broken bytes can crash a compiled library."""

import faulthandler
import os
import resource
import signal
import warnings
from collections.abc import Callable
from typing import NoReturn

LEAST_SECONDS, MOST_SECONDS = 10, 600
BYTES_PER_SECOND = 200_000
"""Far slower than any intact file is read, even one of single numbers."""
PATIENCE = 10
"""How many times as long the copy may take by the clock as in CPU time."""


def rehearse(work: Callable[[], object], size: int) -> None:
    """Raise if ``work`` on a file of ``size`` bytes would crash or never end.

    Its own errors are left for the real attempt. A fork takes milliseconds, where a new process
    would have to import the library again.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # of threads, for which there is the alarm
            child = os.fork()
    except OSError:  # with no room for a copy, the file is read unguarded
        return
    if not child:
        _perform(work, min(LEAST_SECONDS + size // BYTES_PER_SECOND, MOST_SECONDS))
    try:
        ending = -os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    except ChildProcessError:  # the program that we are part of reaps its children itself
        return
    except BaseException:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        raise
    if ending == signal.SIGKILL:
        raise MemoryError
    if ending == signal.SIGPROF:
        raise ValueError("it is damaged, so that reading it never ends")
    if ending > 0 and ending != signal.SIGALRM:
        raise ValueError("it is damaged, so that reading it crashes")


def _perform(work: Callable[[], object], seconds: float) -> NoReturn:
    try:
        faulthandler.disable()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        for each in (signal.SIGPROF, signal.SIGALRM):
            signal.signal(each, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)
        # To wait for a slow disk, or for a lock that another thread held, is not the file's fault.
        signal.setitimer(signal.ITIMER_REAL, PATIENCE * seconds)
        work()
    finally:
        os._exit(0)
