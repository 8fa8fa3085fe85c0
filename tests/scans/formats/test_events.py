"""A list of events is told from a signal, and keeps its columns."""

import numpy as np
import pandas as pd
import pytest

from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.events import event_lists
from gyrescan.scans.formats.readers import open_channels
from tests.scans.formats.comparing import N, X, values
from tests.traces import trace_of

GENERATOR = np.random.default_rng(0)
MOMENTS = GENERATOR.exponential(size=len(N)).cumsum().round(4)
UNITS = GENERATOR.integers(5, size=len(N))
BY_UNIT = np.argsort(UNITS, kind="stable")


@pytest.mark.parametrize(
    ("columns", "kind", "name"),
    [
        ({"time": MOMENTS, "unit": UNITS}, "spikes", "time"),
        ({"neuron_id": UNITS[BY_UNIT], "t (ms)": MOMENTS[BY_UNIT]}, "spikes", "t (ms)"),
        (
            {"Electrode": [f"A{n}" for n in UNITS], "Time (s)": MOMENTS, "Amplitude": X},
            "spikes",
            "Time (s)",
        ),
        ({"trial": UNITS, "spike_time": GENERATOR.permutation(MOMENTS)}, "spikes", "spike_time"),
        ({"spikes": MOMENTS[BY_UNIT]}, "spikes", "spikes"),
        ({"arrival time": MOMENTS, "x": X}, "events", "arrival time"),
        ({"timestamp": (1e6 * MOMENTS).astype(int), "channel": UNITS}, "events", "timestamp"),
        ({"time": MOMENTS, "energy (keV)": GENERATOR.exponential(size=len(N))}, "events", "time"),
    ],
)
def test_a_list_of_events_is_refused_only_as_a_signal(tmp_path, columns, kind, name):
    pd.DataFrame(columns).to_csv(path := tmp_path / "a.csv", index=False)
    with open_channels(path) as (held,):
        (found,) = event_lists(held)
        assert (found.kind, found.times.name) == (kind, name)
        np.testing.assert_array_equal(found.times.values[:], columns[name])
    for given in ({}, {"dt": 1}, {"column": list(columns)[-1]}):
        with pytest.raises(InputError, match=f"list of {kind}.* --bin"):
            trace_of(path, **given)
    with pytest.raises(InputError, match=f"list of {kind}"):
        trace_of(pd.DataFrame(columns))


@pytest.mark.parametrize(
    "columns",
    [
        {"time": N / 10, "spikes": UNITS},
        {"time": MOMENTS, "photons": UNITS},
        {"spikes": UNITS},
        {"time": N + X / 30, "channel": UNITS},
        {"time": MOMENTS, "channel": X},
        {"time": MOMENTS, "energy": np.sin(N / 9)},
        {"time": MOMENTS, "unit": "V", "x": X},
    ],
)
def test_counts_and_uneven_samples_are_signals(read, columns):
    trace = read(pd.DataFrame(columns).to_csv(index=False))
    np.testing.assert_array_equal(
        values(trace)[np.isfinite(values(trace))], [*columns.values()][-1]
    )


def test_a_guess_can_be_overruled():
    table = pd.DataFrame({"time": MOMENTS, "channel": UNITS})
    np.testing.assert_array_equal(values(trace_of(table, time_format="ignore")), UNITS)
