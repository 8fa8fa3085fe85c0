"""The rows of a table of points."""

import numpy as np

from gyrescan.kernels.arrays import Integers
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.sampler import Enumerated


class Listed(Enumerated):
    size_field = "points"

    def at(self, index: Integers) -> Points:
        table, names = self.specification.points or [], self.specification.given
        rows = [table[i] for i in index.tolist()]
        return self.model.complete({name: np.array([row[name] for row in rows]) for name in names})
