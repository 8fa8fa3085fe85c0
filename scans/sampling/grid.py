"""Every combination of the lists and ranges, with the last running fastest."""

import numpy as np

from gyrescan.kernels.arrays import Integers
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.sampler import Enumerated
from gyrescan.scans.specification.values import Range


class Grid(Enumerated):
    size_field = "parameters"

    def at(self, index: Integers) -> Points:
        axes = self.specification.varied
        positions = np.unravel_index(index, self.specification.grid_shape) if axes else ()
        varied = {
            name: values.at(at) if isinstance(values, Range) else np.array(values)[at]
            for (name, values), at in zip(axes.items(), positions, strict=True)
        }
        return self.filled(varied, len(index))
