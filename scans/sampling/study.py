"""The conditions of a study's files, each with every combination of its settings."""

from gyrescan.kernels.arrays import Integers
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.sampler import Enumerated
from gyrescan.scans.specification.study import Study


class Conditions(Enumerated):
    size_field = "recordings"

    def at(self, index: Integers) -> Points:
        assert isinstance(self.specification, Study)
        return self.specification.at(index)
