"""From the table ``jumps`` of a definition to the jumps of a system."""

from collections.abc import Collection

from gyrescan.kernels.equations.expressions import ZERO, number
from gyrescan.kernels.equations.system import Jump
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.written.meaning import Equations
from gyrescan.scans.models.written.syntax import FieldText

MOST_KINDS = 32


def differentials(names: Collection[str]) -> list[str]:
    if len(names) > MOST_KINDS:
        raise InputError(f"a model has at most {MOST_KINDS} kinds of jump", "jumps")
    for name in names:
        if name == "t" or name.startswith("W"):
            problem = "would be read as dt or as a noise dW; give the jump another name, such as N"
            raise InputError(problem, f"jumps.{name[:60]}")
    return [f"d{name}" for name in names]


def jump(read: Equations, name: str, rate: float | str, size: str) -> Jump:
    where = f"jumps.{name[:60]}"
    if not any(f"d{name}" in terms for terms in read.changes.values()):
        problem = f"no equation has d{name[:60]}; add a term such as kick d{name[:60]}"
        raise InputError(f"{problem}, or remove this", where)
    C = [terms.get(f"d{name}", ZERO) for terms in read.changes.values()]
    if isinstance(rate, str):
        return Jump(name, read.expression(FieldText(rate, f"{where}.rate")), size, C)
    if rate < 0:
        raise InputError(f"cannot be negative, as {rate:g} is", f"{where}.rate")
    return Jump(name, number(rate), size, C)
