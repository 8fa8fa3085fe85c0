"""A catalogue, whose rows are the events."""

from collections.abc import Iterable, Iterator
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from gyrescan.scans.amounts import counted
from gyrescan.scans.data.data import Data
from gyrescan.scans.data.lists.options import Listing
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.kinds.kind import DataKind
from gyrescan.scans.measures.avalanches.options import EventOptions, Joining
from gyrescan.scans.measures.catalogue import Catalogue
from gyrescan.scans.measures.measure import Measurement, at_threshold, each_threshold
from gyrescan.scans.options import Chosen

if TYPE_CHECKING:
    import xarray as xr

    from gyrescan.scans.data.lists.rows import ListedData
    from gyrescan.scans.measures.avalanches.reduction import Reduced


class ListedRows(DataKind):
    name = "catalogue"
    blocks = (Listing,)
    asked_by = ("sizes", "magnitudes")
    unused = (
        *Preparation.model_fields.keys() - {"scale"},
        *("column", "merge", "end_threshold", "threshold_unit", "response_time", "scan"),
        *("gyrator", "spectrum_range", "frequency_limits"),
    )
    is_sampled = has_shapes = False
    columns = MappingProxyType(
        {
            "start": "time of the event; for dates, in seconds since the first",
            "size": "size as listed, or 10 to the power of the magnitude",
            "magnitude": "magnitude as listed",
        }
    )

    def check(self, chosen: Chosen) -> None:
        listing, given = chosen[Listing], chosen.values(changed=True)
        for name in given.keys() & ("min_duration", "duration_range"):
            if listing.durations is None:
                raise InputError("needs --durations", name)
        if listing.magnitudes is not None and "size_range" in given:
            raise InputError("does not go with --magnitudes; give --completeness", "size_range")

    def has_power_laws(self, chosen: Chosen) -> bool:
        """That of magnitudes is the b-value, which allows for their rounding."""
        return chosen[Listing].magnitudes is None or chosen[Listing].durations is not None

    def open(self, signal: Any, chosen: Chosen) -> Data:
        from gyrescan.scans.data.lists.rows import ListedData

        return ListedData.open(signal, chosen)

    def find(self, work: Measurement) -> "Reduced":
        from gyrescan.scans.measures.avalanches.tabulation import tabulated

        data, options = cast("ListedData", work.data), work.chosen[EventOptions]
        reduced = tabulated(data, options, work.chosen[Joining].min_duration)
        events, has_durations = reduced.events, work.chosen[Listing].durations is not None
        for threshold in options.thresholds:
            own = events["threshold"] == threshold
            durations = events["duration"][own] if has_durations else None
            sizes = None if data.are_magnitudes else events["size"][own]
            work.catalogues.append(Catalogue(durations, sizes))
        return reduced

    def caveats(self, work: Measurement) -> Iterable[str]:
        for (threshold, found), events in zip(
            each_threshold(work.dataset), work.catalogues, strict=True
        ):
            yield from (at_threshold(found, threshold, each) for each in _on_rows(found, events))

    def sketch(self, work: Measurement) -> "xr.Dataset":
        import xarray as xr

        from gyrescan.scans.measures.avalanches.overview import heading

        first, *others = cast("ListedData", work.data).files
        named = heading(work, first.source, len(others))
        return xr.Dataset(attrs=named | {"quantity": first.names["column"]})


def _on_rows(found: "xr.Dataset", events: Catalogue) -> Iterator[str]:
    if not found["complete_count"]:
        yield "no event is left."
    if events.durations is not None and (lacking := int(np.sum(~(events.durations > 0)))):
        yield f"{counted(lacking, 'event')} without a positive duration, and so in no exponent."
