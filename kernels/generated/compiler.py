"""One Numba kernel for each program: random numbers, steps, samples and thresholds in one loop."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gyrescan.kernels.compiled.compilation import generated
from gyrescan.kernels.equations.expressions import Expression, fold
from gyrescan.kernels.equations.schemes import Program
from gyrescan.kernels.generated import elementary
from gyrescan.kernels.generated.emission import DOUBLE, FLOAT, INT64, Memory, Vector, loop, spread
from gyrescan.kernels.generated.history import EmittedHistory
from gyrescan.kernels.generated.jumps import emit_jumps
from gyrescan.kernels.generated.normals import emit_normals
from gyrescan.kernels.generated.schedule import PATHS

Kernel = Callable[..., None]

_ARRAYS = 11

_kernels: dict[str, Kernel] = {}


def noise_rows(program: Program) -> int:
    """Enough for a whole number of steps, and few enough to stay in the fastest cache."""
    count = max(program.noise_count, 1)
    return 2 * count * max(64 // count, 1)


def kernel_of(program: Program) -> Kernel:
    """``advance(state, constants, streams, noise, cursor, thresholds, outputs, above, ring,
    places, words, substeps)``, where a history has ``ring`` and ``places``, and jumps ``words``.

    It takes a sample for each row of ``above``, where it sets a bit for each path that is above a
    threshold. ``cursor`` is the next unused row of ``noise``, so that results do not depend on how
    samples are divided between calls. Programs that differ in constants alone share a kernel.
    """
    places = {each: n for n, each in enumerate([*program.state, *program.constants])}
    jumped = program.jumping.each_jump if program.jumping else {}

    def visit(each: Expression, arguments: list[str]) -> str:
        text = str(places.get(each, (each.operation, each.label, arguments)))
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    targets = [*program.each_step, *program.each_sample, *jumped]
    shape = fold([*program.roots, *targets], visit, lambda each: each.varies)
    sizes = len(program.state), len(program.each_step), program.noise_count
    extras = len(program.outputs), program.taps, len(jumped)
    key = hashlib.sha256(repr((shape, sizes, extras)).encode()).hexdigest()[:24]
    if key not in _kernels:
        _kernels[key] = generated(_advance(program), key)
    return _kernels[key]


def _advance(program: Program) -> Kernel:
    @intrinsic  # type: ignore[untyped-decorator]
    def run(_: Any, arrays: Any, counts: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
            addresses = [
                context.make_array(kind)(context, builder, builder.extract_value(values[0], n)).data
                for n, kind in enumerate(arrays)
            ]
            arguments = [*addresses, *(builder.extract_value(values[1], n) for n in range(3))]
            builder.call(_function(builder.module, program, arguments), arguments)

        return types.void(arrays, counts), lower

    def advance(*given: Any) -> None:
        run(given[:_ARRAYS], (len(given[7]), len(given[5]), given[_ARRAYS]))

    return advance


def _function(module: Any, program: Program, arguments: Sequence[Any]) -> Any:
    """A function of its own can promise that its arrays do not overlap."""
    signature = ir.FunctionType(ir.VoidType(), [each.type for each in arguments])
    function = ir.Function(module, signature, module.get_unique_name("advance"))
    function.linkage = "internal"
    for array in function.args[:_ARRAYS]:
        array.add_attribute("noalias")
    builder = ir.IRBuilder(function.append_basic_block())
    _emit(builder, program, *function.args)
    builder.ret_void()
    return function


def _emit(builder: Any, program: Program, *arguments: Any) -> None:
    state, constants, streams, noise, cursor, thresholds, outputs, above, *more = arguments
    ring, ring_places, words, samples, threshold_count, substeps = more
    history = EmittedHistory(builder, program, ring, ring_places)
    taps = {tap.symbol: tap for tap in program.taps}
    state, outputs = (Memory(builder, each, DOUBLE, PATHS) for each in (state, outputs))
    constants, thresholds = (Memory(builder, each, DOUBLE, 1) for each in (constants, thresholds))
    normals, rows = Memory(builder, noise, FLOAT, PATHS), noise_rows(program)
    slots = {each: n for n, each in enumerate(program.state)}
    places = {each: n for n, each in enumerate(program.constants)}

    def visit(each: Expression, parts: list[Vector]) -> Vector:
        if not each.varies:
            return spread(constants[places[each]], PATHS)
        if each.operation == "noise":
            row = builder.add(builder.load(cursor), INT64(int(each.label)))
            return normals[row].converted("fpext", DOUBLE)
        if each in taps:
            return history.read(taps[each])
        return elementary.emit(each.operation, *parts) if parts else state[slots[each]]

    def assign(targets: Sequence[Expression], roots: Sequence[Expression]) -> list[Vector]:
        """Store the first values, and return the rest."""
        values = fold(roots, visit, lambda each: each.varies)
        for target, value in zip(targets, values, strict=False):
            store(target, value)
        return values[len(targets) :]

    def store(target: Expression, value: Vector) -> None:
        state[slots[target]] = value

    def remember() -> None:
        history.write(assign([], program.history))

    with loop(builder, samples) as sample:
        with loop(builder, substeps):
            used_up = builder.icmp_signed("==", builder.load(cursor), INT64(rows))
            with builder.if_then(used_up, likely=False):
                emit_normals(builder, streams, noise, rows)
                builder.store(INT64(0), cursor)
            assign([*program.each_step], [*program.each_step.values()])
            builder.store(builder.add(builder.load(cursor), INT64(program.noise_count)), cursor)
            if program.history:
                history.advance()
                remember()
            if program.jumping:
                emit_jumps(builder, program.jumping, words, lambda x: visit(x, []), store, remember)
        sampled = [*program.each_sample.values(), *program.outputs]
        observed = assign([*program.each_sample], sampled)
        for n, value in enumerate(observed):
            outputs[builder.add(builder.mul(sample, INT64(len(observed))), INT64(n))] = value
        with loop(builder, threshold_count) as k:
            lanes = observed[0].compare(">", spread(thresholds[k], PATHS)).value
            place = builder.gep(above, [builder.add(builder.mul(sample, threshold_count), k)])
            builder.store(builder.bitcast(lanes, ir.IntType(PATHS)), place)
