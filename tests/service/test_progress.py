from types import SimpleNamespace

from gyrescan.service import progress


def test_a_log_gets_a_line_for_each_tenth_and_one_a_minute(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(progress, "time", clock)
    now = 0
    with progress.progress_bar() as show:
        for now, done in [(1, 15), (3, 16), (30, 19), (40, 25), (99, 26), (101, 27)]:  # noqa: B007
            show(done, 100, done / 100, None, None)
    lines = [f"{n}%  {n} of 100 points" for n in (16, 25, 27)]
    assert capsys.readouterr().err.splitlines() == lines
