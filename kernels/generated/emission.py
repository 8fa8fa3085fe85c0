"""Vectors that emit LLVM's instructions as Python computes with them.

Generated kernels are built from these, and never from source text. It takes Numba seconds to infer
the types of a few hundred lines, and LLVM a tenth of that to compile them.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

DOUBLE, FLOAT, INT32, INT64 = ir.DoubleType(), ir.FloatType(), ir.IntType(32), ir.IntType(64)


class Vector:
    """Python's numbers take the type of the vector that they meet. Products may fuse into sums."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value
        self.element, self.width = value.type.element, value.type.count

    def like(self, other: "Operand") -> "Vector":
        if isinstance(other, Vector):
            return other
        return Vector(self.builder, self.value.type([self.element(other)] * self.width))

    def emit(self, instruction: str, *others: "Operand", **options: Any) -> "Vector":
        operands = [self.like(each).value for each in (self, *others)]
        return Vector(self.builder, getattr(self.builder, instruction)(*operands, **options))

    def _arithmetic(self, instruction: str, other: "Operand") -> "Vector":
        if isinstance(self.element, ir.IntType):
            return self.emit(instruction, other)
        return self.emit(f"f{instruction}", other, flags=("contract",))

    def __add__(self, other: "Operand") -> "Vector":
        return self._arithmetic("add", other)

    def __sub__(self, other: "Operand") -> "Vector":
        return self._arithmetic("sub", other)

    def __mul__(self, other: "Operand") -> "Vector":
        return self._arithmetic("mul", other)

    def __truediv__(self, other: "Operand") -> "Vector":
        return self._arithmetic("div", other)

    def __neg__(self) -> "Vector":
        return self.emit("fneg")

    def __and__(self, other: "Operand") -> "Vector":
        return self.emit("and_", other)

    def __xor__(self, other: "Operand") -> "Vector":
        return self.emit("xor", other)

    def __lshift__(self, bits: int) -> "Vector":
        return self.emit("shl", bits)

    def __rshift__(self, bits: int) -> "Vector":
        return self.emit("lshr", bits)

    def compare(self, operator: str, other: "Operand") -> "Vector":
        """False wherever either is NaN."""
        value = self.builder.fcmp_ordered(operator, self.value, self.like(other).value)
        return Vector(self.builder, value)

    def where(self, condition: "Vector", other: "Operand") -> "Vector":
        """``other`` where the condition holds, and elsewhere this."""
        return condition.emit("select", self.like(other), self)

    def converted(self, instruction: str, element: Any, width: int | None = None) -> "Vector":
        return self.emit(instruction, typ=ir.VectorType(element, width or self.width))

    def intrinsic(self, name: str, *others: "Operand") -> "Vector":
        operands = [self.like(each).value for each in (self, *others)]
        full = f"llvm.{name}.v{self.width}{self.element.intrinsic_name}"
        return Vector(self.builder, self._call(full, operands))

    def library(self, name: str, *others: "Vector") -> "Vector":
        """A function of the C library, called lane by lane."""
        result = self.value
        for lane in map(INT32, range(self.width)):
            operands = [self.builder.extract_element(each.value, lane) for each in (self, *others)]
            result = self.builder.insert_element(result, self._call(name, operands), lane)
        return Vector(self.builder, result)

    def polynomial(self, coefficients: Sequence[float]) -> "Vector":
        """From the constant term up. Even and odd terms make two chains, which run side by side."""
        square, chains = self * self, []
        for terms in (coefficients[::2], coefficients[1::2]):
            chains.append(self.like(terms[-1]))
            for coefficient in terms[-2::-1]:
                chains[-1] = chains[-1] * square + coefficient
        return chains[1] * self + chains[0]

    def _call(self, name: str, operands: list[Any]) -> Any:
        signature = ir.FunctionType(operands[0].type, [each.type for each in operands])
        return self.builder.call(
            self.builder.module.declare_intrinsic(name, (), signature), operands
        )


Operand = Vector | float


class Memory:
    """An array, seen as rows of ``width`` elements."""

    def __init__(self, builder: Any, address: Any, element: Any, width: int) -> None:
        self._builder, self._type = builder, ir.VectorType(element, width)
        self._address = builder.bitcast(address, self._type.as_pointer())

    def __getitem__(self, row: Any) -> Vector:
        return Vector(self._builder, self._builder.load(self._row(row), align=1))

    def __setitem__(self, row: Any, vector: Vector) -> None:
        self._builder.store(vector.value, self._row(row), align=1)

    def _row(self, row: Any) -> Any:
        return self._builder.gep(self._address, [INT64(row) if isinstance(row, int) else row])


def spread(single: Vector, width: int) -> Vector:
    """A vector's first element in every lane."""
    lanes = ir.VectorType(INT32, width)([0] * width)
    return Vector(single.builder, single.builder.shuffle_vector(single.value, single.value, lanes))


@contextmanager
def loop(builder: Any, count: Any) -> Iterator[Any]:
    """Repeat what is emitted inside ``count`` times, which is at least once. Gives the index."""
    before, body = builder.block, builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = builder.phi(INT64)
    index.add_incoming(INT64(0), before)
    yield index
    following, after = builder.add(index, INT64(1)), builder.append_basic_block()
    index.add_incoming(following, builder.block)
    builder.cbranch(builder.icmp_signed("<", following, count), body, after)
    builder.position_at_end(after)


def aligned(shape: tuple[int, ...], dtype: Any = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory: NDArray[Any] = np.zeros(size + 64, np.uint8)
    memory = memory[-memory.ctypes.data % 64 :][:size]
    return np.ndarray(shape, dtype, memory)
