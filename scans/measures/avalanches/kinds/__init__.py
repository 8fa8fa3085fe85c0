"""The kinds of data that have avalanches. A kind is one module here, and one line below."""

from gyrescan.scans.errors import InputError, Mistake
from gyrescan.scans.measures.avalanches.kinds.counts import BusyBins
from gyrescan.scans.measures.avalanches.kinds.drops import Drops
from gyrescan.scans.measures.avalanches.kinds.kind import DataKind
from gyrescan.scans.measures.avalanches.kinds.listed import ListedRows
from gyrescan.scans.measures.avalanches.kinds.runs import RunsAbove
from gyrescan.scans.options import Chosen

KINDS: tuple[DataKind, ...] = (RunsAbove(), Drops(), BusyBins(), ListedRows())
"""The first is meant if no option asks for another."""


def kind_of(chosen: Chosen) -> DataKind:
    given = chosen.values(changed=True)
    return next((kind for kind in KINDS if given.keys() & kind.asked_by), KINDS[0])


def check_kind(chosen: Chosen) -> None:
    """No option is passed over in silence: neither one of another kind, nor one that is unused."""
    kind, given = kind_of(chosen), chosen.values(changed=True)
    asked = next((f"--{name}" for name in kind.asked_by if name in given), "")
    problems = dict.fromkeys(kind.unused, f"does not go with {asked}; leave one out")
    for other in KINDS:
        needed = " or ".join(f"--{name}" for name in other.asked_by)
        problem = f"does not go with {asked}; leave one out" if asked else f"needs {needed}"
        for block in {*other.blocks} - {*kind.blocks}:
            problems |= dict.fromkeys(block.model_fields, problem)
    if mistakes := [Mistake(name, problems[name]) for name in given if name in problems]:
        raise InputError.of(mistakes)
    kind.check(chosen)
