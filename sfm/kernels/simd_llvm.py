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

from sfm.kernels.jit import LANES, ROWS, STRIP

_INT32 = ir.IntType(32)

# An intrinsic is declared with numba's typing context as its first argument, and called without it.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class LanesType(types.Type):
    """`rows` rows of `width` numbers, held in registers."""

    def __init__(self, rows: int, width: int = LANES) -> None:
        self.rows, self.width = rows, width
        super().__init__(f"Lanes({rows}, {width})")


class IndexType(types.Type):
    """An offset into a contiguous vector, at which indexing moves `LanesType(rows, width)`."""

    def __init__(self, rows: int, width: int = LANES) -> None:
        self.rows, self.width = rows, width
        super().__init__(f"Index({rows}, {width})")


class ChunksType(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("Chunks", IndexType(1))


def _vector(width: int) -> Any:
    return ir.VectorType(ir.DoubleType(), width)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, ir.ArrayType(_vector(kind.width), kind.rows))


@register_model(IndexType)
class _IndexModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: IndexType) -> None:
        super().__init__(manager, kind, cgutils.intp_t)


@register_model(ChunksType)
class _ChunksModel(models.StructModel):
    def __init__(self, manager: Any, kind: ChunksType) -> None:
        super().__init__(manager, kind, [("next", types.EphemeralPointer(types.intp)), ("stop", types.intp)])


# Indexing


@intrinsic
def chunks(_: Any, stop: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        iterator = context.make_helper(builder, signature.return_type)
        iterator.next = cgutils.alloca_once_value(builder, cgutils.intp_t(0))
        iterator.stop = args[0]
        return iterator._getvalue()

    return ChunksType()(types.intp), emit


@lower_builtin("iternext", ChunksType)
@iternext_impl(RefType.UNTRACKED)
def _next_chunk(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    iterator = context.make_helper(builder, signature.args[0], args[0])
    offset = builder.load(iterator.next)
    result.set_valid(builder.icmp_signed("<", offset, iterator.stop))
    result.yield_(offset)
    builder.store(builder.add(offset, offset.type(LANES), flags=["nsw"]), iterator.next)


def _index_at(index: IndexType) -> Callable[..., Any]:
    def at(_: Any, offset: Any) -> Any:
        return index(types.intp), lambda context, builder, signature, args: args[0]

    return intrinsic(at)


chunk_at, tile_at = _index_at(IndexType(1)), _index_at(IndexType(ROWS))
strip_at, tile_strip_at = _index_at(IndexType(1, STRIP)), _index_at(IndexType(ROWS, STRIP))


def _is_access(array: Any, index: Any) -> bool:
    return isinstance(index, IndexType) and (array.dtype, array.ndim, array.layout) == (types.float64, 1, "C")


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, target: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset], inbounds=True), target.as_pointer())


def _row_addresses(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """For `array[index]`. A tile's rows are eight numbers apart, however wide the strip is."""
    array, index = signature.args[:2]
    start = _address(context, builder, array, args[0], args[1], _vector(LANES))
    pointer = _vector(index.width).as_pointer()
    return [builder.bitcast(builder.gep(start, [_INT32(r)]), pointer) for r in range(index.rows)]


@type_callable(operator.getitem)
def _type_load(_: Any) -> Any:
    return lambda array, index: LanesType(index.rows, index.width) if _is_access(array, index) else None


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda array, index, value: types.none if _is_access(array, index) else None


@lower_builtin(operator.getitem, types.Array, IndexType)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    addresses = _row_addresses(context, builder, signature, args)
    return cgutils.pack_array(builder, [builder.load(address, align=8) for address in addresses])


@lower_builtin(operator.setitem, types.Array, IndexType, types.Any)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    rows = _rows(context, builder, signature.args[2], args[2], signature.args[1])
    for row, address in zip(rows, _row_addresses(context, builder, signature, args), strict=True):
        builder.store(row, address, align=8)
    return context.get_dummy_value()


# Lane-by-lane operations


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, len(picks)), picks))


def _spread(builder: Any, number: Any, width: int) -> Any:
    vector = builder.insert_element(_vector(width)(None), number, _INT32(0))
    return _shuffle(builder, vector, vector, [0] * width)


def _rows(context: Any, builder: Any, kind: Any, value: Any, shape: LanesType | IndexType) -> list[Any]:
    """A number or lanes, broadcast to the vectors of this shape."""
    if isinstance(kind, LanesType):
        return [builder.extract_value(value, r % kind.rows) for r in range(shape.rows)]
    return [_spread(builder, context.cast(builder, value, kind, types.float64), shape.width)] * shape.rows


def _result_type(*kinds: Any) -> LanesType | None:
    shapes = [kind for kind in kinds if isinstance(kind, LanesType)]
    if len({shape.width for shape in shapes}) != 1:
        return None
    tallest = max(shapes, key=lambda shape: shape.rows)
    return tallest if all(isinstance(kind, LanesType | types.Number) for kind in kinds) else None


def _lanewise(operation: Callable[..., Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shape = signature.return_type
        operands = [_rows(context, builder, k, v, shape) for k, v in zip(signature.args, args, strict=True)]
        return cgutils.pack_array(builder, [operation(builder, *row) for row in zip(*operands, strict=True)])

    return emit


def _llvm(name: str) -> Callable[..., Any]:
    def call(builder: Any, *operands: Any) -> Any:
        vector = operands[0].type
        kind = ir.FunctionType(vector, [vector] * len(operands))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{vector.count}f64")
        return builder.call(function, operands)

    return call


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _first_if(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


def _indicator(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a.type(1), a.type(0))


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
        for _kinds in (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType):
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
    return LanesType(1)(number), _lanewise(lambda builder, a: a)


# Across lanes and rows


def _reduction(operation: Callable[..., Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = builder.extract_value(args[0], 0)
        for half in 4, 2, 1:
            low, high = (_shuffle(builder, vector, vector, list(range(s, s + half))) for s in (0, half))
            vector = operation(builder, low, high)
        return builder.extract_element(vector, _INT32(0))

    return types.float64(LanesType(1)), emit


@intrinsic
def total(_: Any, a: Any) -> Any:
    return _reduction(_instruction("fadd"))


@intrinsic
def largest(_: Any, a: Any) -> Any:
    return _reduction(_first_if(">"))


_TILE_STRIP, _VECTOR_STRIP = LanesType(ROWS, STRIP), LanesType(1, STRIP)


@intrinsic
def zero_strip(_: Any) -> Any:
    return _TILE_STRIP(), lambda context, builder, signature, args: ir.ArrayType(_vector(STRIP), ROWS)(None)


def _per_row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start = _address(context, builder, signature.args[0], args[0], args[1], ir.DoubleType())
    numbers = [builder.load(builder.gep(start, [_INT32(r)])) for r in range(ROWS)]
    return cgutils.pack_array(builder, [_spread(builder, n, signature.return_type.width) for n in numbers])


@intrinsic
def per_row(_: Any, x: Any, row: Any) -> Any:
    return LanesType(ROWS)(x, types.intp), _per_row


@intrinsic
def strip_per_row(_: Any, x: Any, row: Any) -> Any:
    return _TILE_STRIP(x, types.intp), _per_row


@intrinsic
def add_rows(_: Any, start: Any, tile: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = builder.extract_value(args[0], 0)
        for row in _rows(context, builder, tile, args[1], tile):
            result = builder.fadd(result, row, flags=["contract"])
        return cgutils.pack_array(builder, [result])

    return _VECTOR_STRIP(_VECTOR_STRIP, _TILE_STRIP), emit


@intrinsic
def store_totals(_: Any, y: Any, row: Any, tile: Any, add: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def fold(a: Any, b: Any, picks: list[int], shift: int) -> Any:
            return builder.fadd(
                _shuffle(builder, a, b, picks), _shuffle(builder, a, b, [p + shift for p in picks])
            )

        a, b, c, d = _rows(context, builder, tile, args[2], tile)
        singles = [first + second for first in range(0, STRIP, 2) for second in (0, STRIP)]
        pairs = [first + rest for first in range(0, STRIP, 4) for rest in (0, 1, STRIP, STRIP + 1)]
        sums = fold(fold(a, b, singles, 1), fold(c, d, singles, 1), pairs, 2)
        if STRIP > ROWS:
            sums = fold(sums, sums, [0, 1, 2, 3], 4)
        address = _address(context, builder, y, args[0], args[1], sums.type)
        added = builder.fadd(builder.load(address, align=8), sums)
        builder.store(builder.select(args[3], added, sums), address, align=8)
        return context.get_dummy_value()

    return types.none(y, types.intp, _TILE_STRIP, types.boolean), emit
