"""The lanes of `simd` as a numba type, which exists only inside compiled code.

LLVM maps them to whatever vector registers the processor has. They need no fast-math flag but `contract`
(fused multiply-add), so NaNs propagate. This file leans on numba's internals, which is why pyproject.toml
bounds its version. `simd_numpy` describes each function.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, models, register_model, type_callable

from sfm.kernels.jit import LANES, ROWS

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT32 = ir.IntType(32)

# An intrinsic is declared with numba's typing context as its first argument, and called without it.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class Lanes(types.Type):
    """`rows` rows of eight numbers, held in registers."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        super().__init__(f"Lanes({rows})")


class Index(types.Type):
    """An offset into a contiguous vector, at which indexing moves `Lanes(rows)`."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        super().__init__(f"Index({rows})")


class Chunks(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("Chunks", Index(1))


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.ArrayType(_VECTOR, kind.rows))


@register_model(Index)
class _IndexModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Index) -> None:
        super().__init__(manager, kind, cgutils.intp_t)


@register_model(Chunks)
class _ChunksModel(models.StructModel):
    def __init__(self, manager: Any, kind: Chunks) -> None:
        super().__init__(manager, kind, [("next", types.EphemeralPointer(types.intp)), ("stop", types.intp)])


# Indexing


@intrinsic
def chunks(_: Any, stop: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        iterator = context.make_helper(builder, signature.return_type)
        iterator.next = cgutils.alloca_once_value(builder, cgutils.intp_t(0))
        iterator.stop = args[0]
        return iterator._getvalue()

    return Chunks()(types.intp), emit


@lower_builtin("iternext", Chunks)
@iternext_impl(RefType.UNTRACKED)
def _next_chunk(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    iterator = context.make_helper(builder, signature.args[0], args[0])
    offset = builder.load(iterator.next)
    result.set_valid(builder.icmp_signed("<", offset, iterator.stop))
    result.yield_(offset)
    builder.store(builder.add(offset, offset.type(LANES), flags=["nsw"]), iterator.next)


@intrinsic
def chunk_at(_: Any, offset: Any) -> Any:
    return Index(1)(types.intp), lambda context, builder, signature, args: args[0]


@intrinsic
def tile_at(_: Any, offset: Any) -> Any:
    return Index(ROWS)(types.intp), lambda context, builder, signature, args: args[0]


def _is_access(array: Any, index: Any) -> bool:
    return isinstance(index, Index) and (array.dtype, array.ndim, array.layout) == (types.float64, 1, "C")


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, target: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset], inbounds=True), target.as_pointer())


@type_callable(operator.getitem)
def _type_load(_: Any) -> Any:
    return lambda array, index: Lanes(index.rows) if _is_access(array, index) else None


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda array, index, value: types.none if _is_access(array, index) else None


@lower_builtin(operator.getitem, types.Array, Index)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start = _address(context, builder, signature.args[0], args[0], args[1], _VECTOR)
    rows = range(signature.args[1].rows)
    return cgutils.pack_array(builder, [builder.load(builder.gep(start, [_INT32(r)]), align=8) for r in rows])


@lower_builtin(operator.setitem, types.Array, Index, types.Any)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start = _address(context, builder, signature.args[0], args[0], args[1], _VECTOR)
    for r, row in enumerate(_rows(context, builder, signature.args[2], args[2], signature.args[1].rows)):
        builder.store(row, builder.gep(start, [_INT32(r)]), align=8)
    return context.get_dummy_value()


# Lane-by-lane operations


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, len(picks)), picks))


def _spread(builder: Any, number: Any) -> Any:
    vector = builder.insert_element(_VECTOR(None), number, _INT32(0))
    return _shuffle(builder, vector, vector, [0] * LANES)


def _rows(context: Any, builder: Any, kind: Any, value: Any, count: int) -> list[Any]:
    """A number, lanes or a tile, broadcast to `count` vectors."""
    if isinstance(kind, Lanes):
        return [builder.extract_value(value, r % kind.rows) for r in range(count)]
    return [_spread(builder, context.cast(builder, value, kind, types.float64))] * count


def _result_type(*kinds: Any) -> Lanes | None:
    rows = [kind.rows for kind in kinds if isinstance(kind, Lanes)]
    return Lanes(max(rows)) if rows and all(isinstance(k, Lanes | types.Number) for k in kinds) else None


def _lanewise(operation: Callable[..., Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        count = signature.return_type.rows
        operands = [_rows(context, builder, k, v, count) for k, v in zip(signature.args, args, strict=True)]
        return cgutils.pack_array(builder, [operation(builder, *row) for row in zip(*operands, strict=True)])

    return emit


def _llvm(name: str) -> Callable[..., Any]:
    def call(builder: Any, *operands: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(operands))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, operands)

    return call


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _first_if(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


def _indicator(relation: str) -> Callable[..., Any]:
    one, zero = _VECTOR([1.0] * LANES), _VECTOR([0.0] * LANES)
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), one, zero)


for _functions, _operation in {
    (operator.add, operator.iadd): _instruction("fadd"),
    (operator.sub, operator.isub): _instruction("fsub"),
    (operator.mul, operator.imul): _instruction("fmul"),
    (operator.truediv, operator.itruediv): _instruction("fdiv"),
    (operator.gt,): _indicator(">"),
    (operator.lt,): _indicator("<"),
    (operator.le,): _indicator("<="),
}.items():
    for _function in _functions:
        type_callable(_function)(lambda _: lambda a, b: _result_type(a, b))
        for _kinds in (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes):
            lower_builtin(_function, *_kinds)(_lanewise(_operation))


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    result = _result_type(a, b, c)
    return result and (result(a, b, c), _lanewise(_llvm("fmuladd")))


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    result = _result_type(a, b)
    return result and (result(a, b), _lanewise(_first_if(">")))


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    result = _result_type(a, b)
    return result and (result(a, b), _lanewise(_first_if("<")))


@intrinsic
def magnitude(_: Any, a: Any) -> Any:
    return a(a), _lanewise(_llvm("fabs"))


@intrinsic
def root(_: Any, a: Any) -> Any:
    return a(a), _lanewise(_llvm("sqrt"))


@intrinsic
def lanes(_: Any, number: Any) -> Any:
    return Lanes(1)(number), _lanewise(lambda builder, a: a)


# Across lanes and rows


def _reduction(operation: Callable[..., Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = builder.extract_value(args[0], 0)
        for half in 4, 2, 1:
            low, high = (_shuffle(builder, vector, vector, list(range(s, s + half))) for s in (0, half))
            vector = operation(builder, low, high)
        return builder.extract_element(vector, _INT32(0))

    return types.float64(Lanes(1)), emit


@intrinsic
def total(_: Any, a: Any) -> Any:
    return _reduction(_instruction("fadd"))


@intrinsic
def largest(_: Any, a: Any) -> Any:
    return _reduction(_first_if(">"))


@intrinsic
def zero_tile(_: Any) -> Any:
    return Lanes(ROWS)(), lambda context, builder, signature, args: ir.ArrayType(_VECTOR, ROWS)(None)


@intrinsic
def down(_: Any, x: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = _address(context, builder, x, args[0], args[1], ir.DoubleType())
        numbers = [builder.load(builder.gep(start, [_INT32(r)])) for r in range(ROWS)]
        return cgutils.pack_array(builder, [_spread(builder, number) for number in numbers])

    return Lanes(ROWS)(x, types.intp), emit


@intrinsic
def add_rows(_: Any, start: Any, tile: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = builder.extract_value(args[0], 0)
        for row in _rows(context, builder, tile, args[1], ROWS):
            result = builder.fadd(result, row, flags=["contract"])
        return cgutils.pack_array(builder, [result])

    return Lanes(1)(Lanes(1), Lanes(ROWS)), emit


@intrinsic
def store_totals(_: Any, y: Any, row: Any, tile: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def fold(a: Any, b: Any, picks: list[int], shift: int) -> Any:
            return builder.fadd(
                _shuffle(builder, a, b, picks), _shuffle(builder, a, b, [p + shift for p in picks])
            )

        a, b, c, d = _rows(context, builder, tile, args[2], ROWS)
        interleave = [0, 8, 2, 10, 4, 12, 6, 14]
        halves = fold(fold(a, b, interleave, 1), fold(c, d, interleave, 1), [0, 1, 8, 9, 4, 5, 12, 13], 2)
        sums = fold(halves, halves, [0, 1, 2, 3], 4)
        builder.store(sums, _address(context, builder, y, args[0], args[1], sums.type), align=8)
        return context.get_dummy_value()

    return types.none(y, types.intp, Lanes(ROWS)), emit
