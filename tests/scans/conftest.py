import pytest

from gyrescan.scans.data.options import Options
from gyrescan.scans.data.reading import open_trace


@pytest.fixture
def read(tmp_path):
    """The recording in a file with this text."""

    def read(text, **given):
        (tmp_path / "signal.txt").write_text(text, "utf-8")
        return open_trace(tmp_path / "signal.txt", 0, Options.checked(threshold=1, **given))

    return read
