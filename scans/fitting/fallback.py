"""What a fit still says about the entropy rate when its model is rejected."""

from collections.abc import Sequence
from functools import cached_property

import xarray as xr

from gyrescan.scans.data.conditioning import conditioned
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.data.recording import Recording
from gyrescan.scans.measures.entropy.flips import LEVEL, in_words
from gyrescan.scans.measures.entropy.instrument import filter_verdict
from gyrescan.scans.measures.entropy.joining import join
from gyrescan.scans.measures.entropy.options import ChannelKinds
from gyrescan.scans.measures.entropy.windows import window_bound
from gyrescan.scans.sampling.inference.verdict import REJECTED

_LONG_NAME = "lower limit of the entropy rate at 95%, with no model"


class Fallback:
    """The bound from windows. It is measured once, and only if some model is rejected."""

    def __init__(self, recordings: Sequence[Recording], preparation: Preparation) -> None:
        self._recordings, self._preparation = recordings, preparation

    def added_to(self, posterior: xr.Dataset) -> xr.Dataset:
        if posterior["fit_p_value"] >= REJECTED:
            return posterior
        bound, lines = self._found
        posterior = posterior.assign(entropy_rate_bound=((), bound, {"long_name": _LONG_NAME}))
        return posterior.assign_attrs(summary="\n".join([posterior.attrs["summary"], *lines]))

    @cached_property
    def _found(self) -> tuple[float, list[str]]:
        prepared = [
            Recording((conditioned(each.clock, self._preparation),)) for each in self._recordings
        ]
        motion = join(prepared, ChannelKinds()).motion
        bound = window_bound(motion)
        chance = in_words(bound.p_value)
        if bound.p_value >= LEVEL:
            return 0.0, [f"With no model, no irreversibility shows ({chance}), so the bound is 0."]
        return bound.value, [
            f"With no model, the record is irreversible ({chance}), and its entropy rate is at "
            f"least {bound.value:.3g}.",
            filter_verdict(motion).words(prepared[0].clock.time_unit),
        ]
