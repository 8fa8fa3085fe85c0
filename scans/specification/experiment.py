"""The subject of a study."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from gyrescan.scans.errors import printable
from gyrescan.scans.models.subject import Subject
from gyrescan.scans.specification.recordings import StudyFile, as_text

STUDY = "study"
"""Its name, and the attribute ``kind`` of its dataset."""

_MOST_LISTED = 200


@dataclass(frozen=True, kw_only=True)
class Experiment(Subject):
    """Its parameters are the conditions of its files, and then the settings that are swept."""

    files: Sequence[StudyFile]
    tables: Collection[str]
    first_read: str
    time_unit: str
    signal_unit: str

    @property
    def modules(self) -> list[str]:
        return ["gyrescan.scans.analyses.study.measuring"]

    @property
    def skewness(self) -> str:
        return "overall_skewness" if "avalanches" in self.tables else "entropy_rate_bound"

    @property
    def attributes(self) -> dict[str, str]:
        return {"kind": STUDY, "time_unit": self.time_unit, "signal_unit": self.signal_unit}

    @property
    def understood(self) -> str:
        return listing(self.files, self.first_read)


def listing(files: Sequence[StudyFile], first_read: str) -> str:
    """The files with their conditions, and how the first is read."""
    shown = files[:_MOST_LISTED]
    width = max(len(printable(each.name)) for each in shown)
    lines = [f"{printable(each.name):{width}}  {_in_words(each)}".rstrip() for each in shown]
    if more := len(files) - len(shown):
        lines.append(f"and {more:,} more")
    return "\n".join([*lines, "", first_read]).rstrip()


def _in_words(file: StudyFile) -> str:
    """A label stands in quotes, so that one which was meant as a number shows."""
    return ", ".join(
        f'{name} = "{value}"' if isinstance(value, str) else f"{name} = {as_text(value)}"
        for name, value in file.conditions.items()
    )
