"""What is estimated from data. A measure is one module here, and one line below."""

from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.measures.avalanches.measure import Avalanches
from gyrescan.scans.measures.branching.measure import BranchingRatio
from gyrescan.scans.measures.entropy.measure import EntropyProduction
from gyrescan.scans.measures.entropy.response import FilterCheck
from gyrescan.scans.measures.exponents.measure import ExponentFits
from gyrescan.scans.measures.magnitudes.measure import BValue
from gyrescan.scans.measures.measure import Measure
from gyrescan.scans.measures.reversal.measure import ReversalTest
from gyrescan.scans.measures.spectrum.measure import PowerSpectrum
from gyrescan.scans.measures.waiting.measure import WaitingTimes
from gyrescan.scans.options import Blocks, Chosen

TABLES: dict[str, tuple[Measure, ...]] = {
    "avalanches": (
        Avalanches(),
        ReversalTest(),
        ExponentFits(),
        BranchingRatio(),
        BValue(),
        WaitingTimes(),
        PowerSpectrum(),
        FilterCheck(),
    ),
    "entropy": (EntropyProduction(),),
}
"""The measures that each table of a study asks for, in order. `analyze` runs ``avalanches``."""


def blocks_of(*tables: str) -> Blocks:
    """All options of reading, preparing and measuring."""
    own = (block for table in tables for measure in TABLES[table] for block in measure.blocks)
    return [Reading, Preparation, *own]


def checked(table: str, chosen: Chosen) -> Chosen:
    """The same options, once the measures of a table have found that they go together."""
    for measure in TABLES[table]:
        measure.check(chosen)
    return chosen
