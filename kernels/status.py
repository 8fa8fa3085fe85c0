"""What became of a point."""

from enum import IntEnum


class Status(IntEnum):
    """The values of a dataset's ``status`` variable."""

    PENDING = 0
    OK = 1
    EQUILIBRIUM = 2
    UNSTABLE = 3
    FAILED = 4
