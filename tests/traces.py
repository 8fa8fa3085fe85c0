"""One channel of a file or an array, as the measures get it."""

from gyrescan.scans.data.conditioning import conditioned
from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.data.reading import open_recording
from gyrescan.scans.options import Chosen


def trace_of(signal, **given):
    chosen = Chosen.of([Reading, Preparation], given)
    return open_recording(signal, 0, chosen[Reading], chosen[Preparation].invert).clock


def prepared(signal, threshold=1, **given):
    preparation = Chosen.of([Preparation], given)[Preparation]
    return conditioned(trace_of(signal, **given), preparation, [threshold])
