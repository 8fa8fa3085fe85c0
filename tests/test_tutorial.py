"""The tutorial's own blocks, run in order as a reader would."""

import re
import shlex
from functools import partial

import pytest

from tests.processes import EXAMPLES, gyrescan

TUTORIAL = (EXAMPLES.parent / "docs" / "tutorial.md").read_text(encoding="utf-8")


def test_the_tutorial_works_as_written(cluster, tmp_path, monkeypatch, capsys):
    from gyrescan import scans

    monkeypatch.chdir(tmp_path)
    # The shared cluster spares each scan the start of its own.
    monkeypatch.setattr(scans, "run_scan", partial(scans.run_scan, scheduler=cluster.address))
    for block in re.finditer(r"^```(\w+)\n(.*?)^```", TUTORIAL, re.MULTILINE | re.DOTALL):
        match block.groups():
            case "toml", text:
                name = re.findall(r"Save this as `(.+?)`", TUTORIAL[: block.start()])[-1]
                (tmp_path / name).write_text(text)
            case "sh", text:
                for program, *arguments in map(shlex.split, text.splitlines()):
                    assert program == "gyrescan"
                    done = gyrescan(*arguments, GYRESCAN_SCHEDULER=cluster.address)
                    assert done.returncode == 0, done.stderr
            case "python", text:
                exec(text, {})
            case "text", text:
                assert capsys.readouterr().out == text
            case language, _:
                pytest.fail(f"no way to run a block of {language}")
    shown = re.findall(r"\(tutorial-(\w+\.png)\)", TUTORIAL)
    assert sorted(shown) == sorted(path.name for path in tmp_path.glob("*.png")) != []
