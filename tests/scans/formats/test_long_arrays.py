import numpy as np
import pytest

from gyrescan.scans.data.options import Reading
from gyrescan.scans.data.pooling import open_recordings
from gyrescan.scans.formats.readers import arrays


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, np.transpose])
def test_a_long_npy_file_reads_the_same_while_its_pages_are_given_back(
    tmp_path, monkeypatch, layout
):
    monkeypatch.setattr(arrays, "_RESIDENT_BYTES", 4096)
    values = np.random.default_rng(0).normal(size=(5000, 2))
    np.save(tmp_path / "long.npy", layout(values))
    (recording,) = open_recordings(tmp_path / "long.npy", Reading(dt=1), several=True)
    assert recording.clock.samples.flags.owndata  # and so is no view of the file
    blocks = [recording.read(first, first + 1000) for first in range(0, 5000, 1000)]
    np.testing.assert_array_equal(np.concatenate(blocks), values)
