"""Sixteen numbers that compiled code treats as one, so that a step is worked out for sixteen draws at once.

Numba vectorises only simple loops. This type maps straight to LLVM's vectors, which become AVX, SSE or NEON as the
computer allows. Operations are single precision and never reordered, so the results are the same everywhere.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model

Lanes: TypeAlias = Any
WIDTH = 16

_ir: Any = ir
_FLOAT, _INDEX = _ir.FloatType(), _ir.IntType(32)
_NUMBERS, _FLAGS, _INDICES = (_ir.VectorType(kind, WIDTH) for kind in (_FLOAT, _ir.IntType(1), _INDEX))
_intrinsic: Any = intrinsic
_templates: Any = templates


class _LaneType(types.Type):
    pass


_numbers, _flags = _LaneType("lanes"), _LaneType("lane flags")


@register_model(_LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _NUMBERS if kind == _numbers else _FLAGS)


def _spread(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Returns the arguments, with each plain number put in every lane."""

    def in_lanes(kind: Any, value: Any) -> Any:
        if isinstance(kind, _LaneType):
            return value
        one = builder.insert_element(_NUMBERS(None), context.cast(builder, value, kind, types.float32), _INDEX(0))
        return builder.shuffle_vector(one, one, _INDICES([0] * WIDTH))

    return list(map(in_lanes, signature.args, arguments))


def _lane_by_lane(result: Any, emit: Callable[..., Any]) -> Callable[..., tuple[Any, Callable[..., Any]]]:
    """Returns what an intrinsic returns, for an operation that takes lanes or plain numbers."""
    return lambda *kinds: (
        result(*kinds),
        lambda context, builder, *rest: emit(builder, *_spread(context, builder, *rest)),
    )


def _define_operator(symbol: Any, operands: Any, result: Any, emit: Callable[..., Any]) -> None:
    @_templates.infer_global(symbol)
    class Typing(templates.AbstractTemplate):
        def generic(self, kinds: Any, _: Any) -> Any:
            fits = operands in kinds and all(kind == operands or isinstance(kind, types.Number) for kind in kinds)
            return result(*map(types.unliteral, kinds)) if fits else None

    for kinds in ((_LaneType, _LaneType), (_LaneType, types.Number), (types.Number, _LaneType)):
        lower_builtin(symbol, *kinds)(_lane_by_lane(result, emit)(operands, operands)[1])


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _symbol in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define_operator(_symbol, _numbers, _numbers, getattr(_ir.IRBuilder, _instruction))
for _symbol, _sign in {operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">="}.items():
    _define_operator(_symbol, _numbers, _flags, lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b))
_define_operator(operator.and_, _flags, _flags, _ir.IRBuilder.and_)
_define_operator(operator.or_, _flags, _flags, _ir.IRBuilder.or_)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _folded(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Combines the lanes pairwise, in a fixed order, into one double."""

    def emit(builder: Any, values: Any) -> Any:
        for step in (8, 4, 2, 1):
            other = builder.shuffle_vector(values, values, _INDICES([lane ^ step for lane in range(WIDTH)]))
            values = combine(builder, values, other)
        return builder.fpext(builder.extract_element(values, _INDEX(0)), _ir.DoubleType())

    return emit


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(WIDTH))]), _NUMBERS.as_pointer())


@_intrinsic
def load(_: Any, table: Any, row: Any) -> Any:
    """Returns a row of a contiguous float32 table whose last axis is the lanes.

    Rows count through all its other axes.
    """
    return _numbers(table, row), lambda context, builder, *rest: builder.load(_row(context, builder, *rest), align=4)


@_intrinsic
def store(_: Any, table: Any, row: Any, values: Any) -> Any:
    """Writes all lanes into a row of the table."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=4)

    return types.void(table, row, values), emit


@_intrinsic
def look_up(_: Any, table: Any, places: Any) -> Any:
    """Returns, for each lane, the entry of a contiguous float32 table at that lane's place, counted through all
    axes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        at, found = builder.fptosi(arguments[1], _INDICES), _NUMBERS(None)
        for lane in map(_INDEX, range(WIDTH)):
            entry = builder.load(builder.gep(data, [builder.extract_element(at, lane)]))
            found = builder.insert_element(found, entry, lane)
        return found

    return _numbers(table, places), emit


@_intrinsic
def splat(_: Any, number: Any) -> Any:
    """Returns the number in every lane."""
    return _lane_by_lane(_numbers, lambda builder, values: values)(number)


@_intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    """Returns the smaller number in each lane."""
    return _lane_by_lane(_numbers, _smaller)(a, b)


@_intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """Returns the larger number in each lane."""
    return _lane_by_lane(_numbers, _larger)(a, b)


@_intrinsic
def where(_: Any, flags: Any, a: Any, b: Any) -> Any:
    """Returns `a` in the lanes where the flag is set, and `b` in the others."""
    return _lane_by_lane(_numbers, _ir.IRBuilder.select)(flags, a, b)


@_intrinsic
def floor(_: Any, values: Any) -> Any:
    """Rounds each lane down."""

    def emit(builder: Any, values: Any) -> Any:
        kind = _ir.FunctionType(_NUMBERS, [_NUMBERS])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.floor.v{WIDTH}f32"), [values])

    return _lane_by_lane(_numbers, emit)(values)


@_intrinsic
def any_of(_: Any, flags: Any) -> Any:
    """Returns whether any lane's flag is set."""

    def emit(builder: Any, flags: Any) -> Any:
        bits = builder.bitcast(flags, _ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _lane_by_lane(types.boolean, emit)(flags)


@_intrinsic
def lowest(_: Any, values: Any) -> Any:
    """Returns the least of the lanes."""
    return _lane_by_lane(types.float64, _folded(_smaller))(values)


@_intrinsic
def total(_: Any, values: Any) -> Any:
    """Returns the sum of the lanes."""
    return _lane_by_lane(types.float64, _folded(_ir.IRBuilder.fadd))(values)
