"""A vector type for compiled code: 32 numbers that the processor works on side by side.

Numba leaves it to chance whether a short loop becomes vector instructions. `Lanes` always does, and
stays in registers. These functions can be called only from compiled code.
"""

import operator
from typing import Any, Protocol, Self, cast

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from lotwise.arrays import Singles

WIDTH = 32


class Lanes(Protocol):
    """`WIDTH` numbers of single precision. Arithmetic is lane by lane."""

    def __add__(self, other: Self) -> Self: ...
    def __sub__(self, other: Self) -> Self: ...
    def __mul__(self, other: Self) -> Self: ...


class _LanesType(types.Type):
    pass


_LANES: Any = cast(Any, _LanesType)("Lanes")
_SINGLE = ir.FloatType()
_VECTOR, _INDEX = ir.VectorType(_SINGLE, WIDTH), ir.IntType(32)
cast(Any, register_model)(_LanesType)(
    lambda manager, own: cast(Any, models.PrimitiveModel)(manager, own, _VECTOR)
)


def _define(function: Any, result: Any, arguments: tuple[Any, ...], build: Any) -> None:
    """Teach Numba a function of these arguments. `build` writes its LLVM instructions."""

    def typer(*given: Any) -> Any:
        return result if all(map(isinstance, given, arguments)) else None

    cast(Any, type_callable)(function)(
        lambda _: (lambda a: typer(a), lambda a, b: typer(a, b))[len(arguments) - 1]
    )
    cast(Any, lower_builtin)(function, *arguments)(build)


def each(number: float) -> Lanes:
    """Return the number in every lane."""
    raise NotImplementedError


def read(row: Singles) -> Lanes:
    """Return the numbers of a contiguous row of `WIDTH`."""
    raise NotImplementedError


def write(row: Singles, lanes: Lanes) -> None:
    raise NotImplementedError


def least(one: Lanes, other: Lanes) -> Lanes:
    raise NotImplementedError


def most(one: Lanes, other: Lanes) -> Lanes:
    raise NotImplementedError


def _each(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    number = context.cast(builder, given[0], signature.args[0], types.float32)
    one = builder.insert_element(_VECTOR(None), number, _INDEX(0))
    return builder.shuffle_vector(one, one, ir.VectorType(_INDEX, WIDTH)(None))


def _address(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    row = context.make_array(signature.args[0])(context, builder, given[0])
    return builder.bitcast(row.data, _VECTOR.as_pointer())


def _read(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.load(_address(context, builder, signature, given), align=4, typ=_VECTOR)


def _write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    builder.store(given[1], _address(context, builder, signature, given), align=4)
    return context.get_dummy_value()


def _choosing(comparison: str) -> Any:
    return lambda _, builder, __, both: builder.select(
        builder.fcmp_ordered(comparison, *both), *both
    )


def _instruction(name: str) -> Any:
    return lambda _, builder, __, both: getattr(builder, name)(*both)


_define(each, _LANES, (types.Number,), _each)
_define(read, _LANES, (types.Array,), _read)
_define(write, types.none, (types.Array, _LanesType), _write)
for _function, _build in {
    least: _choosing("<"),
    most: _choosing(">"),
    operator.add: _instruction("fadd"),
    operator.sub: _instruction("fsub"),
    operator.mul: _instruction("fmul"),
}.items():
    _define(_function, _LANES, (_LanesType, _LanesType), _build)
