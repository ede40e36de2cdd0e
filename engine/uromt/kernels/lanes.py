"""A numba type for eight floats that are computed on at once.

LLVM's own vectoriser gives up on scatters and on stencils this wide, so kernels spell out their
vectors. The vectors are LLVM's portable ones: AVX on x86, pairs of NEON registers on ARM.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from uromt.kernels.jit import inlined

LANES = 8
_INT32 = ir.IntType(32)


class Lanes(types.Type):
    """The numba type of `LANES` values of ``dtype``."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: Lanes) -> Any:
    """Pass a vector through; repeat a scalar in every lane."""
    if isinstance(given, Lanes):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(
        blank, context.cast(builder, value, given, wanted.dtype), _INT32(0)
    )
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_INT32, LANES), None))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, int]:
    """Pointer and alignment of the lanes at a flat index of a C-contiguous array."""
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, args[0]).data
    start = builder.gep(data, [context.cast(builder, args[1], index, types.intp)])
    vector = context.get_value_type(Lanes(array.dtype))
    return builder.bitcast(start, vector.as_pointer()), array.dtype.bitwidth // 8


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The lanes that start at flat ``index``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, alignment = _address(context, builder, signature, args)
        return builder.load(pointer, align=alignment)

    return Lanes(array.dtype)(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write lanes, or one scalar to every lane, at flat ``index``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, alignment = _address(context, builder, signature, args)
        lanes = _as_lanes(context, builder, args[2], value, Lanes(array.dtype))
        builder.store(lanes, pointer, align=alignment)

    return types.none(array, index, value), emit


@intrinsic
def filled(_: Any, like: Any, value: Any) -> Any:
    """``value`` in every lane, with the element type of the array ``like``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_lanes(context, builder, args[1], value, signature.return_type)

    return Lanes(like.dtype)(like, value), emit


@intrinsic
def where_equal(_: Any, keys: Any, key: Any, value: Any) -> Any:
    """``value`` in the lanes whose integer in ``keys`` equals ``key``, and zero in the others."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        same = builder.icmp_signed("==", args[0], _as_lanes(context, builder, args[1], key, keys))
        return builder.select(same, args[2], ir.Constant(args[2].type, None))

    return value(keys, key, value), emit


@intrinsic
def zero_between(_: Any, value: Any, low: Any, high: Any) -> Any:
    """``value``, with zero in the lanes that lie strictly between two scalars."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        above = builder.fcmp_ordered(">", args[0], _as_lanes(context, builder, args[1], low, value))
        below = builder.fcmp_ordered(
            "<", args[0], _as_lanes(context, builder, args[2], high, value)
        )
        return builder.select(builder.and_(above, below), ir.Constant(args[0].type, None), args[0])

    return value(value, low, high), emit


@intrinsic
def widened(_: Any, value: Any) -> Any:
    """The lanes in double precision, for sums."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if value.dtype == types.float64:
            return args[0]
        return builder.fpext(args[0], context.get_value_type(signature.return_type))

    return Lanes(types.float64)(value), emit


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes, in a fixed order."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        result = builder.extract_element(args[0], _INT32(0))
        for lane in range(1, LANES):
            result = builder.fadd(result, builder.extract_element(args[0], _INT32(lane)))
        return result

    return value.dtype(value), emit


@intrinsic
def square_root(_: Any, value: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        name = f"llvm.sqrt.v{LANES}f{value.dtype.bitwidth}"
        kind = ir.FunctionType(args[0].type, [args[0].type])
        return builder.call(builder.module.declare_intrinsic(name, fnty=kind), args)

    return value(value), emit


def _lanewise(operation: Callable[[Any, Any, Any], Any]) -> Any:
    """Make an intrinsic of two operands, one of which may be a scalar."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        result = left if isinstance(left, Lanes) else right

        def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            return operation(
                builder,
                _as_lanes(context, builder, args[0], left, result),
                _as_lanes(context, builder, args[1], right, result),
            )

        return result(left, right), emit

    return apply


def _define_arithmetic(instruction: str, *operators: Any) -> None:
    # "contract" allows fused multiply-adds and nothing else: sums keep their order.
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    def choose(left, right):  # type: ignore[no-untyped-def]  # must match the lambda's signature
        if isinstance(left, Lanes) or isinstance(right, Lanes):
            return lambda left, right: apply(left, right)
        return None

    for symbol in operators:
        overload(symbol, jit_options={"forceinline": True})(choose)


_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define_arithmetic("fdiv", operator.truediv)
maximum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
minimum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


@inlined
def add_to(array: Any, index: int, value: Any) -> None:
    """Add to the lanes that start at flat ``index``."""
    store(array, index, load(array, index) + value)
