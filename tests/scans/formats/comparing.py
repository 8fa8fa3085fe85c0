"""A trace as plain arrays, to set beside what a format's own library reads."""

import numpy as np

N = np.arange(120)
X = (np.tile([0, 0, 4, 3, 2.5, 2, 0, 0, 0, 0], 12) + np.sin(N**2) / 10).round(3)


def values(trace):
    return trace.read(0, len(trace))


def times(trace):
    return trace.start + trace.time(np.arange(len(trace)))


def gaps(trace):
    return np.flatnonzero(np.isnan(values(trace))).tolist()


def notes(trace):
    return "\n".join(trace.notes)


def assert_segments(trace, expected, expected_times=None):
    """The runs of samples between gaps are these, at these times."""
    is_known = np.isfinite(values(trace))
    edges = np.flatnonzero(np.diff(is_known, prepend=False, append=False))
    assert np.diff(edges)[::2].tolist() == [len(each) for each in expected]
    np.testing.assert_allclose(values(trace)[is_known], np.concatenate(expected), atol=1e-6)
    assert (np.diff(times(trace)) > 0).all()
    if expected_times is not None:
        found, expected_times = times(trace)[is_known], np.concatenate(expected_times)
        np.testing.assert_allclose(found, expected_times, rtol=1e-12, atol=trace.step / 100)
