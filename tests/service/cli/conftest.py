import shlex
import signal
import sys
from types import SimpleNamespace

import pytest

from gyrescan.service.cli.app import main


@pytest.fixture
def command(service, tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, which is quicker, and against the shared service."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GYRESCAN_URL", service.url)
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
