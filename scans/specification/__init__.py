"""What to scan, as users write it."""

from collections.abc import Mapping
from typing import Any

from gyrescan.scans.specification.specification import Specification as Specification
from gyrescan.scans.specification.study import Study


def is_study(document: Any) -> bool:
    return isinstance(document, Mapping) and "recordings" in document


def as_stored(document: Any, format_version: int) -> Specification:
    """The specification of a stored scan, whose ranges keep the values that it began with."""
    kind = Study if is_study(document) else Specification
    return kind.parse(document, {"decimal": format_version > 1})
