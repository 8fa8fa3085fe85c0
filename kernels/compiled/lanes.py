"""Eight doubles as one Numba value, so that a formula is written once and runs on eight nodes.

LLVM maps the type to whatever the processor has: one AVX-512 register, two of AVX2, four of SSE2
or NEON. Nothing is left to the auto-vectoriser, and nothing may be reordered, so the source alone
fixes the order of operations. Every function here also takes plain floats.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic as _untyped_intrinsic
from numba.extending import lower_builtin, models, register_model, type_callable

Lanes: TypeAlias = Any  # exists in compiled code only
WIDTH = 8

intrinsic: Callable[[Callable[..., Any]], Callable[..., Lanes]] = _untyped_intrinsic

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, WIDTH)(order))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Call ``emit(builder, *operands)`` with every operand converted to the result's type."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = []
        for value, kind in zip(values, signature.args, strict=True):
            if kind != _LANES:
                value = context.cast(builder, value, kind, types.float64)
                if signature.return_type == _LANES:
                    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
                    value = _shuffle(builder, first, [0] * WIDTH)
            operands.append(value)
        return emit(builder, *operands)

    return lower


def _elementwise(emit: Callable[..., Any], *kinds: Any) -> Any:
    """What an intrinsic returns: its signature, and the function that emits its code."""
    return (_LANES if _LANES in kinds else types.float64)(*kinds), _lowering(emit)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *operands: Any) -> Any:
        kind = operands[0].type
        full = f"llvm.{name}.v{WIDTH}f64" if kind == _VECTOR else f"llvm.{name}.f64"
        signature = ir.FunctionType(kind, [kind] * len(operands))
        return builder.call(builder.module.declare_intrinsic(full, (), signature), operands)

    return emit


def _define(operation: Any, emit: Callable[..., Any]) -> None:
    type_callable(operation)(lambda _: lambda x, y: _LANES if _LANES in (x, y) else None)
    for kinds in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
        lower_builtin(operation, *kinds)(_lowering(emit))


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.iadd, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)


@intrinsic
def muladd(_: Any, x: Any, y: Any, z: Any) -> Any:
    """``x * y + z``, fused where the processor can."""
    return _elementwise(_llvm("fmuladd"), x, y, z)


@intrinsic
def fma(_: Any, x: Any, y: Any, z: Any) -> Any:
    """``x * y + z`` rounded once, on every processor."""
    return _elementwise(_llvm("fma"), x, y, z)


@intrinsic
def sin(_: Any, x: Any) -> Any:
    return _elementwise(_llvm("sin"), x)


@intrinsic
def cos(_: Any, x: Any) -> Any:
    return _elementwise(_llvm("cos"), x)


@intrinsic
def at_most(_: Any, x: Any, limit: Any) -> Any:
    def emit(builder: Any, x: Any, limit: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", x, limit), limit, x)

    return _elementwise(emit, x, limit)


@intrinsic
def larger(_: Any, x: Any, y: Any) -> Any:
    return _elementwise(_larger, x, y)


def _larger(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


@intrinsic
def low_bits_as_exponent(_: Any, x: Any) -> Any:
    """The double whose sign and exponent are the lowest twelve bits of ``x``."""

    def emit(builder: Any, x: Any) -> Any:
        integer = ir.VectorType(ir.IntType(64), WIDTH) if x.type == _VECTOR else ir.IntType(64)
        return builder.bitcast(builder.shl(builder.bitcast(x, integer), integer(52)), x.type)

    return _elementwise(emit, x)


@intrinsic
def spread(_: Any, x: Any) -> Any:
    """A float in every lane."""
    return _LANES(x), _lowering(lambda builder, x: x)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """From C-contiguous doubles: a row of `WIDTH` columns, or as many from an index on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        offset = builder.mul(values[1], values[1].type(WIDTH if array.ndim == 2 else 1))
        first = builder.gep(data, [offset])
        return builder.load(builder.bitcast(first, _VECTOR.as_pointer()), align=8)

    return (_LANES(array, types.intp), lower) if array.layout == "C" else None


@intrinsic
def floor(_: Any, x: Any) -> Any:
    return _elementwise(_llvm("floor"), x)


@intrinsic
def picked(_: Any, array: Any, places: Any) -> Any:
    """From a row of C-contiguous doubles, those at the whole numbers in the lanes of ``places``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        indices, found = builder.fptosi(values[1], ir.VectorType(_INDEX, WIDTH)), values[1]
        for lane in map(_INDEX, range(WIDTH)):
            place = builder.gep(data, [builder.extract_element(indices, lane)])
            found = builder.insert_element(found, builder.load(place), lane)
        return found

    return (_LANES(array, _LANES), lower) if array.layout == "C" and array.ndim == 1 else None


@intrinsic
def store(_: Any, array: Any, index: Any, x: Any) -> Any:
    """Into a row of C-contiguous doubles, from an index on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        first = builder.gep(
            context.make_array(array)(context, builder, values[0]).data, [values[1]]
        )
        builder.store(values[2], builder.bitcast(first, _VECTOR.as_pointer()), align=8)

    fits = array.layout == "C" and array.ndim == 1
    return (types.void(array, types.intp, _LANES), lower) if fits else None


@intrinsic
def total(_: Any, x: Any) -> Any:
    """The sum of the lanes, added in pairs."""
    return _in_pairs(ir.IRBuilder.fadd)


@intrinsic
def largest(_: Any, x: Any) -> Any:
    return _in_pairs(_larger)


def _in_pairs(combine: Callable[..., Any]) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (x,) = values
        for distance in (4, 2, 1):
            partners = _shuffle(builder, x, [lane ^ distance for lane in range(WIDTH)])
            x = combine(builder, x, partners)
        return builder.extract_element(x, _INDEX(0))

    return types.float64(_LANES), lower
