"""The analysis that every scan begins with: each point's status and labels."""

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.subject import Points
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Variable, variable

STATUS = variable(
    "status",
    "what became of the point",
    dtype="uint8",
    flag_values=[status.value for status in Status],
    flag_meanings=" ".join(status.name.lower() for status in Status),
)


class Classification(Analysis):
    name = "status"

    def __init__(self, model: Model) -> None:
        self.model = model

    def variables(self) -> list[Variable]:
        return [
            *(
                variable(name, label.long_name, dtype="int8")
                for name, label in self.model.labels.items()
            ),
            STATUS,
        ]

    def assess(self, pilot: Points) -> Assessment:
        stable = self.model.status(pilot) != Status.UNSTABLE
        warning = f"Nearly all points are unstable. Stable means {self.model.stable_when}."
        return Assessment(0, 0, warnings=frozenset(() if stable.any() else [warning]))

    def compute(self, batch: Batch) -> Columns:
        labels = {name: label.compute(batch.columns) for name, label in self.model.labels.items()}
        return {"status": self.model.status(batch.columns), **labels}
