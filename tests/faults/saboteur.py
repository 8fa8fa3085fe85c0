"""A Dask preload that logs a worker's computations, and spoils those that a test asks it to.

Orders are files in the folder ``$SABOTAGE``, so that workers which start later obey them too.
"""

import json
import os
import signal
import time
from pathlib import Path

from gyrescan.scans.analyses.excursions import ExcursionAnalysis
from gyrescan.scans.analyses.maximum import MaximumAnalysis
from gyrescan.scans.analyses.study.analysis import StudyAnalysis
from gyrescan.scans.execution import tasks
from gyrescan.scans.execution.tasks import Abandoned


def dask_setup(worker):
    tasks.TURN_SECONDS = 600  # or on a busy machine, the log would show each turn as a repeat
    compute, compute_replica = MaximumAnalysis.compute, ExcursionAnalysis.compute_replica

    def points(self, batch):
        _obey("points", batch.first, batch)
        return compute(self, batch)

    measure = StudyAnalysis.compute

    def recordings(self, batch):
        _obey("points", batch.first, batch)
        return measure(self, batch)

    def replica(self, batch, series, number):
        _obey("replica", number, batch)
        return compute_replica(self, batch, series, number)

    MaximumAnalysis.compute, ExcursionAnalysis.compute_replica = points, replica
    StudyAnalysis.compute = recordings


def _obey(kind, number, batch):
    folder = Path(os.environ["SABOTAGE"])
    with (folder / kind).open("a") as log:
        log.write(f"{number}\n")

    def orders():
        return json.loads((folder / "orders").read_text())

    deadline = time.monotonic() + 1
    while number >= orders().get(f"hold_{kind}", number + 1):
        batch.keep_going()
        if time.monotonic() > deadline:  # it will be sent again; a task behind it gets its turn
            raise Abandoned
        time.sleep(0.02)
    if number == orders().get(f"raise_{kind}"):
        raise ZeroDivisionError("sabotage")
    if number == orders().get(f"kill_{kind}"):
        os.kill(os.getpid(), signal.SIGKILL)


class Saboteur:
    """The test's end. ``hold_points=n`` keeps chunks from point ``n`` on in flight."""

    def __init__(self, folder):
        self._folder = folder
        self.variables = {
            "SABOTAGE": folder,
            "DASK_DISTRIBUTED__WORKER__PRELOAD": repr([__file__]),
        }
        self.reset()

    def order(self, **orders):
        (self._folder / "draft").write_text(json.dumps(orders))
        (self._folder / "draft").replace(self._folder / "orders")

    def reset(self):
        self.order()
        self.forget()

    def forget(self):
        for kind in ("points", "replica"):
            (self._folder / kind).write_text("")

    def begun(self, kind):
        """The first point of each computation, or the number of each replica, with repeats."""
        return sorted(map(int, (self._folder / kind).read_text().split()))
