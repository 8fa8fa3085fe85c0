import gc
import itertools
import os
import shlex
import shutil
import signal
import sys
from types import SimpleNamespace

import pytest
from hypothesis import settings

from tests.processes import Service

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Without stored bytecode, each of the many processes that tests start would compile the source.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# The tests keep every core busy, so time that a library spends on spinning threads, or on watching
# itself, is taken from them. The processes that they start inherit these.
os.environ |= {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "5s",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "250ms",
}
gc.set_threshold(30_000)

# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    gc.freeze()  # or every collection would walk through all that the tests import


@pytest.fixture(scope="session")
def cluster():
    """A real cluster of two workers, for tests that do it no harm."""
    from gyrescan.scans.execution.cluster import Cluster

    with Cluster(workers=2, dashboard="127.0.0.1:0") as cluster:
        assert cluster.wait_for_scheduler(120)
        yield cluster


@pytest.fixture(scope="session")
def stored(cluster, tmp_path_factory):
    """Runs a specification on that cluster, and returns the scan's folder."""
    from gyrescan.scans import run_scan

    root, numbers = tmp_path_factory.mktemp("scans"), itertools.count()

    def run(specification, **options):
        folder = root / f"scan{next(numbers)}"
        run_scan(specification, folder, scheduler=cluster.address, **options)
        return folder

    return run


@pytest.fixture(scope="session")
def service(cluster, tmp_path_factory):
    """A real service on that cluster, for tests that do it no harm."""
    with Service(tmp_path_factory.mktemp("data"), "--scheduler", cluster.address) as service:
        yield service


@pytest.fixture(scope="session")
def study(stored, tmp_path_factory):
    """The folder of `tests.studies.labelled`, once it has run."""
    from tests.studies import labelled

    return stored(labelled(tmp_path_factory.mktemp("recordings")))


@pytest.fixture(scope="session")
def served_study(study, service):
    """Its id on the service, which adopts a copy."""
    shutil.copytree(study, service.data / "labelled")
    return "labelled"


@pytest.fixture
def local_command(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, which is quicker, and in ``tmp_path``."""
    from gyrescan.service.cli.app import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *arguments: None)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["gyrescan", *shlex.split(line)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        assert end.value.code == status, err
        return SimpleNamespace(out=out, err=err)

    return run
