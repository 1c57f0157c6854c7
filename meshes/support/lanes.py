"""Eight single-precision numbers that compiled loops handle as one: explicit SIMD.

The compiler vectorises long, plain loops by itself, but not short ones with many sums. `Lanes` is
LLVM's portable vector type, which becomes one AVX register or two of NEON's. It exists only inside
kernels, and supports + − × / with other lanes or with a number. Its sums are never reordered.

It takes from Numba only what its guide to extensions documents, and builds the rest with llvmlite.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import create_struct_proxy
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from meshes.support.arrays import Floats

LANES = 8
Lanes = Any

_INDEX = ir.IntType(64)
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
# Numba leaves alone an instruction that has flags of its own. This one allows fused multiply-adds.
_FLAGS = ("contract",)
# Each round of `totals` packs two rows into one: it adds to these lanes those a step further on.
_NEIGHBOURS, _HALVES = ([0, 2, 8, 10, 4, 6, 12, 14], 1), ([0, 1, 2, 3, 8, 9, 10, 11], 4)
_ROUNDS = _NEIGHBOURS, _NEIGHBOURS, _HALVES


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_TYPE = _LanesType()
# An intrinsic is defined with a typing context as its first argument, and called without one.
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def in_lanes(values: Floats) -> Floats:
    """A single-precision copy that `load` can read: the last axis is padded with zeros."""
    padded = np.zeros((*values.shape[:-1], LANES), np.float32)
    padded[..., : values.shape[-1]] = values
    return padded


def _shuffled(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), LANES)(order))


def _members(builder: Any, aggregate: Any, count: int) -> list[Any]:
    return [builder.extract_value(aggregate, k) for k in range(count)]


def _as_index(builder: Any, kind: Any, value: Any) -> Any:
    return (builder.sext if kind.signed else builder.zext)(value, _INDEX)


def _as_lanes(builder: Any, kind: Any, value: Any) -> Any:
    if kind == _TYPE:
        return value
    if isinstance(kind, types.Float):
        convert = builder.fptrunc
    else:
        convert = builder.sitofp if getattr(kind, "signed", False) else builder.uitofp
    first = builder.insert_element(_VECTOR(None), convert(value, _VECTOR.element), _INDEX(0))
    return _shuffled(builder, first, first, [0] * LANES)


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [_as_lanes(builder, *pair) for pair in zip(signature.args, values, strict=True)]


def _define_operator(symbol: Callable[..., Any], instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _operands(context, builder, signature, values)
        return getattr(builder, instruction)(*operands, flags=_FLAGS)

    type_callable(symbol)(lambda context: lambda a, b: _TYPE if _TYPE in (a, b) else None)
    for kinds in ((_TYPE, _TYPE), (_TYPE, types.Number), (types.Number, _TYPE)):
        lower_builtin(symbol, *kinds)(lower)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of `array[index]`, for the first two arguments. The index is an integer or a tuple."""
    (kind, index_kind), (array, index) = signature.args[:2], values[:2]
    if isinstance(index_kind, types.Tuple | types.UniTuple):
        parts = list(zip(_members(builder, index, len(index_kind)), index_kind.types, strict=True))
    else:
        parts = [(index, index_kind)]
    if (kind.dtype, kind.layout, kind.ndim) != (types.float32, "C", len(parts) + 1):
        raise TypeError(f"{kind} does not hold lanes at an index of {len(parts)} numbers.")
    fields = create_struct_proxy(kind)(context, builder, value=array)
    # A constant for the last axis frees a register.
    offset, lengths = _INDEX(0), [*_members(builder, fields.shape, len(parts)), _INDEX(LANES)]
    for (part, part_kind), length in zip(parts, lengths[1:], strict=True):
        offset = builder.mul(builder.add(offset, _as_index(builder, part_kind, part)), length)
    return builder.bitcast(builder.gep(fields.data, [offset]), _VECTOR.as_pointer())


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """`array[index]`, where the last axis of the array is exactly `LANES` long."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _TYPE(array, index), lower


@_intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[index] = value`, for lanes or a number."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _as_lanes(builder, signature.args[2], values[2])
        builder.store(lanes, _address(context, builder, signature, values), align=4)

    return types.void(array, index, value), lower


@_intrinsic
def everywhere(typing: Any, number: Any) -> Any:
    """The number in every lane."""
    return _TYPE(number), lambda *call: _operands(*call)[0]


@_intrinsic
def root(typing: Any, value: Any) -> Any:
    """The square root."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = builder.module.declare_intrinsic(f"llvm.sqrt.v{LANES}f32", fnty=kind)
        return builder.call(function, values, fastmath=_FLAGS)

    return _TYPE(value), lower


@_intrinsic
def where_positive(typing: Any, test: Any, value: Any, otherwise: Any) -> Any:
    """`value` in the lanes where `test` > 0, and `otherwise` in the rest."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        tested, *choices = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", tested, _VECTOR(None)), *choices)

    return _TYPE(test, value, otherwise), lower


def _selection(comparison: str) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)

    return lower


@_intrinsic
def larger(typing: Any, a: Any, b: Any) -> Any:
    return _TYPE(a, b), _selection(">")


@_intrinsic
def smaller(typing: Any, a: Any, b: Any) -> Any:
    return _TYPE(a, b), _selection("<")


@_intrinsic
def at_most(typing: Any, a: Any, b: Any) -> Any:
    """An unsigned integer whose bit k is set if a ≤ b in lane k."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.fcmp_ordered("<=", *_operands(context, builder, signature, values))
        return builder.zext(builder.bitcast(bits, ir.IntType(LANES)), ir.IntType(64))

    return types.uint64(a, b), lower


@_intrinsic
def first_lane(typing: Any, bits: Any) -> Any:
    """The lowest bit that is set in what `at_most` gave, which must not be 0."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.uint64(bits), lower


@_intrinsic
def totals(typing: Any, several: Any) -> Any:
    """From a tuple of lanes: lane k holds the sum over the k-th, and any lanes left hold 0."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _members(builder, values[0], len(several))
        rows += [_VECTOR(None)] * (LANES - len(rows))
        for first, step in _ROUNDS:
            orders = first, [lane + step for lane in first]
            rows = [
                builder.fadd(*(_shuffled(builder, a, b, order) for order in orders), flags=_FLAGS)
                for a, b in zip(rows[::2], rows[1::2], strict=True)
            ]
        return rows[0]

    return _TYPE(several), lower
