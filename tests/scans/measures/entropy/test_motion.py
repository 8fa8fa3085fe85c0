import numpy as np

from gyrescan.scans.measures.entropy.motion import Motion


def test_a_row_is_missing_as_a_whole_and_beyond_the_ends():
    motion = Motion.of([[1, 2], [np.inf, 4], [5, 6]])
    gap = [np.nan, np.nan]
    np.testing.assert_array_equal(motion.read(-1, 4), [gap, [1, 2], gap, [5, 6], gap])


def test_every_window_is_in_exactly_one_block():
    motion = Motion.of(np.arange(10.0))
    sums = [rows[:-2, 0] + rows[2:, 0] for _, rows in motion.blocks(overlap=2, size=4)]
    np.testing.assert_array_equal(np.concatenate(sums), [*range(2, 18, 2), np.nan, np.nan])


def test_selected_channels_keep_their_parity_and_period():
    motion = Motion.of([[1, 2, 3]], names="xva", odd="v", periods={"a": 7}).select([2, 1])
    assert (motion.names, motion.periods, list(motion.parity)) == (("a", "v"), (7, 0), [1, -1])
    assert motion.read(0, 1).tolist() == [[3, 2]]
