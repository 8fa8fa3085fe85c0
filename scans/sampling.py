"""From a specification and indices to parameter values.

A point depends only on the specification and its index, and not on ``count``. So any worker can
generate any chunk, and a larger scan begins with the points of a smaller one.
"""

import math

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.kernels.status import Status
from gyrescan.scans.models import Points
from gyrescan.scans.sobol import sobol
from gyrescan.scans.specification import Specification
from gyrescan.scans.values import Range, source_of

BLOCK = 16384
DRAW = 8192
"""Random points that share a stream, and candidates drawn at a time. To change either would
change every random scan."""


def sample(specification: Specification, start: int, stop: int) -> Points:
    """The points with indices from ``start`` up to ``stop``."""
    if specification.method == "random":
        return _random(specification, start, stop)
    if specification.method == "sobol":
        seed, dimensions = _seed(specification), range(len(specification.varied))
        fractions = [sobol(dimension, start, stop, seed) for dimension in dimensions]
        return _spread(specification, fractions, stop - start)
    return _indexed(specification, np.arange(start, stop))


def pilot(specification: Specification, size: int) -> Points:
    """Up to ``size`` points that stand for the whole scan."""
    count = specification.count
    if count <= size or specification.method in ("random", "sobol"):
        return sample(specification, 0, min(count, size))
    # Even strides would resonate with a grid's rows. The first and last points are extremes.
    index = np.random.default_rng(0).integers(count, size=size)
    index[:2] = 0, count - 1
    return _indexed(specification, index)


def stable_share(specification: Specification) -> float:
    """The share of random draws that is stable, whatever the seed."""
    generator = np.random.default_rng(0)
    return float(np.mean([_draw(specification, generator)[1] for _ in range(8)]))


def _indexed(specification: Specification, index: Integers) -> Points:
    if specification.points is not None:
        rows = [specification.points[i] for i in index.tolist()]
        given = {name: np.array([row[name] for row in rows]) for name in specification.given}
        return specification.dynamics.complete(given)
    positions = np.unravel_index(index, specification.grid_shape) if specification.varied else ()
    varied = {
        name: values.at(position.copy())
        if isinstance(values, Range)
        else np.array(values)[position]
        for (name, values), position in zip(specification.varied.items(), positions, strict=True)
    }
    return _fill(specification, varied, len(index))


def _random(specification: Specification, start: int, stop: int) -> Points:
    points: Points = {}
    for block in range(start // BLOCK, math.ceil(stop / BLOCK)):
        generator = np.random.Generator(np.random.PCG64([block, _seed(specification)]))
        index, end = block * BLOCK, min((block + 1) * BLOCK, stop)
        while index < end:
            drawn, stable = _draw(specification, generator)
            accepted = np.flatnonzero(stable)[: end - index]
            wanted = accepted[max(start - index, 0) :]
            index += len(accepted)
            points = points or {name: np.empty(stop - start) for name in drawn}
            if len(wanted):
                rows = slice(index - start - len(wanted), index - start)
                for name, values in drawn.items():
                    values.take(wanted, out=points[name][rows], mode="clip")  # not buffered
    return points


def _draw(specification: Specification, generator: np.random.Generator) -> tuple[Points, Mask]:
    fractions = generator.random((len(specification.varied), DRAW))
    drawn = _spread(specification, list(fractions), DRAW)
    return drawn, specification.dynamics.status(drawn) != Status.UNSTABLE


def _spread(specification: Specification, fractions: list[Floats], size: int) -> Points:
    varied = {
        name: values.spread(fraction)
        if isinstance(values, Range)
        else np.array(values)[(fraction * len(values)).astype(np.intp)]
        for (name, values), fraction in zip(specification.varied.items(), fractions, strict=True)
    }
    return _fill(specification, varied, size)


def _fill(specification: Specification, varied: Points, size: int) -> Points:
    """Add the fixed parameters, and those that follow others."""
    parameters = specification.parameters or {}
    given = {}
    for name in specification.given:
        source = source_of(name, parameters)
        given[name] = varied[source] if source in varied else np.full(size, parameters[source])
    return specification.dynamics.complete(given)


def _seed(specification: Specification) -> int:
    return specification.sampling.seed if specification.sampling else 0
