import numpy as np
import pytest
import xarray as xr

from gyrescan.kernels.events.statistics import event_statistics
from gyrescan.kernels.generated.run import ReplicaOutcome
from gyrescan.scans import InputError, open_scan, plot_scan, run_scan
from gyrescan.scans.analyses import analyses_of
from gyrescan.scans.analyses.exponents import HIGH_THRESHOLD, LAWLESS
from gyrescan.scans.analyses.generated import Ensemble
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.blocks import Excursions
from tests.specifications import simulated

WRITTEN = {"equations": "dx = -k*x dt + dW", "signal": "x"}


def abbm(dimensions, time, **more):
    edges = {"min": 1e-4, "max": 10, "num": 11, "scale": "log"}
    points = [{"k": 1, "c": n, "sigma": 2} for n in dimensions]
    block = {"thresholds": [1e-10], "duration_edges": edges} | more
    return simulated(time, points, **block) | {"model": "abbm"}


def written(time, **more):
    block = {"thresholds": [0, 0.5], "duration_edges": [0.02, 0.1, 0.5, 2], "step": 0.002} | more
    return simulated(time, [{"k": 0.1}], **block) | {"model": WRITTEN}


def with_exponents(document, **choices):
    return document | {"excursions": document["excursions"] | {"exponents": choices}}


def assert_mean_field(scan, dimensions):
    n = np.array(dimensions)[:, None]
    expected = {"duration": 2 - n / 2, "size": 1.5 - n / 4, "size_duration": 2, "collapse": 2}
    for name, value in expected.items():
        distance = abs(scan[f"{name}_exponent"] - value)
        assert (distance < 0.05).all(), name
        assert (distance < 3.5 * scan[f"{name}_exponent_error"]).all(), name
    assert (abs(scan["shape_asymmetry"]) < 3.5 * scan["shape_asymmetry_error"]).all()


def test_abbm_has_the_mean_field_exponents(stored):
    folder = stored(with_exponents(abbm([0.5, 1], 50), events=10_000))
    scan = open_scan(folder).load()
    assert_mean_field(scan, [0.5, 1])
    assert "warnings" not in scan.attrs
    assert (scan["duration_exponent_count"] <= 10_000).all()
    lines = plot_scan(folder, kind="distributions", point=0).axes[0].get_legend_handles_labels()[1]
    assert any(line.startswith("α = 1.7") for line in lines)
    drawn = plot_scan(folder, x="c", y="size_exponent").axes[0].collections
    assert any(np.isin(scan["size_exponent"], each.get_offsets()).all() for each in drawn)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "time"), [(0.2, 40), (0.8, 200), (1.4, 2000)])
def test_abbm_has_them_at_every_drive(stored, n, time):
    assert_mean_field(open_scan(stored(with_exponents(abbm([n], time)))).load(), [n])


@pytest.mark.parametrize(
    "document", [simulated(2000), simulated(300, method="euler", step=0.002), written(2000)]
)
def test_the_sample_holds_the_binned_events_and_changes_no_other_bit(stored, document):
    edges = document["excursions"]["duration_edges"]
    plain = open_scan(stored(document)).load()
    asked = with_exponents(document, events=100_000, duration_range=[edges[0], edges[-1]])
    scan = open_scan(stored(asked)).load()
    xr.testing.assert_equal(scan.drop_vars(EXPONENT_VARIABLES), plain)
    np.testing.assert_array_equal(
        scan["duration_exponent_count"], plain["event_count"].sum("duration_bin")
    )


@pytest.mark.parametrize("document", [simulated(300), written(500)])
def test_sampled_events_have_the_sizes_and_shapes_of_the_sums(document):
    document["excursions"]["phases"] = 16
    specification = Specification.parse(with_exponents(document))
    analysis, point = analyses_of(specification)[-1], specification.points[0]
    if specification.resolved_model.simulator.stepwise:
        simulation = Ensemble(0, 0, analysis.block, 1.0, analysis, point)
        (part,) = simulation.parts(None, lambda: True)
        sums, binning = ReplicaOutcome.unpacked(part.sums, 2).sums[1], analysis.schedule.binning
    else:
        ((_, (simulation,)),) = analysis._simulations(
            0, {k: np.array([v], float) for k, v in point.items()}
        )
        (part,) = simulation.parts(None, lambda: True)
        sums, binning = part.sums, simulation.binning
    binned, rows = event_statistics(sums, binning), part.events[-1]
    assert len(rows) == binned["event_count"].sum() > 10
    heights = 16 * rows[:, 1:] / rows[:, :1]
    np.testing.assert_allclose(heights.sum(axis=0), binned["event_count"] @ binned["mean_shape"])


def test_replicas_share_the_sample(stored):
    block = {"duration_edges": [0.05, 0.5, 5], "thresholds": [0]}
    replica = analyses_of(Specification.parse(written(1, **block)))[-1].schedule.replica_time
    folder = stored(with_exponents(written(2.1 * replica, **block), events=8000))
    first, second = (path.stat().st_size for path in sorted(folder.glob("replicas/0-0/*")))
    assert second < 0.6 * first
    scan = open_scan(folder).isel(point=0, threshold=0)
    assert 2000 < scan["duration_exponent_count"] <= 8000
    # Of a random walk.
    for name, value in (("duration", 3 / 2), ("size", 4 / 3), ("size_duration", 3 / 2)):
        assert abs(scan[f"{name}_exponent"] - value) < 0.03 + 3 * scan[f"{name}_exponent_error"]


def test_narrow_bins_give_nan_and_a_warning(stored):
    scan = open_scan(stored(with_exponents(simulated(2000))))
    assert scan["duration_exponent"].isnull().all()
    assert LAWLESS in scan.attrs["warnings"]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"events": 600_000}, "excursions.exponents.events: makes over 1,000,000"),
        ({"size_range": [2, 1]}, "excursions.exponents.size_range: give two ends"),
        ({"event": 500}, "'events'"),
    ],
)
def test_bad_choices_are_refused(choices, message):
    with pytest.raises(InputError, match=message):
        Specification.parse(with_exponents(written(1), **choices))


@pytest.mark.parametrize("ends", [[1e-5, 1], [1e-3, 100]])
def test_a_range_beyond_the_edges_is_refused(ends, tmp_path):
    document = with_exponents(abbm([1], 50), duration_range=ends)
    with pytest.raises(InputError, match="duration_range: reaches beyond duration_edges"):
        run_scan(document, tmp_path / "scan")


def test_a_stored_range_beyond_the_edges_is_cut_to_them(stored, monkeypatch):
    monkeypatch.setattr(Excursions, "check_new", lambda self: None)
    scan = open_scan(stored(with_exponents(abbm([1], 20), duration_range=[1e-7, 0.1]))).squeeze()
    assert scan["duration_exponent_low"] == pytest.approx(1e-4)
    assert abs(scan["duration_exponent"] - 1.5) < 3.5 * scan["duration_exponent_error"] < 0.2


def test_doubts_reach_a_scan(stored):
    document = written(2000, duration_edges=[0.02, 0.5, 50]) | {"points": [{"k": 1}]}
    scan = open_scan(stored(with_exponents(document, duration_range=[0.02, 50])))
    assert "doubt the duration exponent: in its range, a power law fits poorly" in scan.warnings
    assert HIGH_THRESHOLD in scan.warnings
