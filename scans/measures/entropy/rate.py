"""What an estimator of entropy production returns."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Rate:
    """An entropy rate in k_B per unit time, with its standard error and its 95% range."""

    value: float = math.nan
    error: float = math.nan
    low: float = math.nan
    high: float = math.nan
    objection: str = ""
    """Why the model does not describe the channels, as a clause. Empty if it passed its checks."""

    @property
    def holds(self) -> bool:
        return not self.objection
