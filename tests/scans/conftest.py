import pytest

from tests.traces import trace_of


@pytest.fixture
def read(tmp_path):
    """The recording in a file with this text."""

    def read(text, **given):
        (tmp_path / "signal.txt").write_text(text, "utf-8")
        return trace_of(tmp_path / "signal.txt", **given)

    return read
