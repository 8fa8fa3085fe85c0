"""What a recording's skewness is set beside."""

import os
import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from gyrescan.scans.errors import InputError
from gyrescan.scans.options import Options, option

_EXAMPLE = "gamma_x=3,gamma_y=0.5,u=1,T_x=0.1,T_y=100"


def _assignments(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    pairs = [re.split(r"\s*[=:]\s*", pair.strip()) for pair in value.split(",")]
    if any(len(pair) != 2 for pair in pairs) or len(dict(pairs)) < len(pairs):
        raise InputError(f"give each parameter once, like {_EXAMPLE}", "gyrator")
    return dict(pairs)


def _location(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class RankingOptions(Options):
    heading = "Beside the model"

    gyrator: Annotated[dict[str, float], BeforeValidator(_assignments)] | None = option(
        None, f"Overlay the gyrator with these parameters, like {_EXAMPLE}."
    )
    scan: Annotated[str, BeforeValidator(_location)] | None = option(
        None, "Rank the points of this scan.", "LOCATION"
    )
    point: Annotated[int, Field(ge=0)] | None = option(None, "Overlay only this point of the scan.")
    time_scale: PositiveFloat | None = option(
        None, "Measured time for one unit of the model's time. By default it is fitted."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.either("gyrator", "scan")
        if self.point is not None and self.scan is None:
            raise InputError("needs the scan that holds it; give scan too", "point")
        if self.time_scale is not None and self.scan is None and self.gyrator is None:
            raise InputError("applies to a model; give gyrator or scan too", "time_scale")
        return self
