"""An explicit LLVM vector type for Numba, so that no kernel depends on the auto-vectoriser.

Inside a kernel, ``a = vectors(array, lanes)`` views a C-contiguous array whose last axis is the
lane axis as a flat run of vectors. ``a[i]`` loads one, ``a[i] = v`` stores one (converting between
float32 and float64), ``a + i`` moves the start, and vectors take ``+ - * /`` with each other and
with numbers. Nothing is bounds-checked. Numba has no float16, so a uint16 array stands for one,
and its vectors load as float32.

``lanes`` is a tuple whose *length* is the lane count: Numba compiles one version per length.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .numba_internals import array_data


class Vector(types.Type):
    """Numba's type of a vector: one floating-point number for each lane."""

    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}, {width})")


class Vectors(types.Type):
    """Numba's type of a pointer to consecutive vectors, stored as `item` and read as `loaded`."""

    def __init__(self, item: Vector) -> None:
        self.item = item
        self.loaded = Vector(types.float32, item.width) if item.dtype == types.uint16 else item
        super().__init__(f"Vectors({item})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    """A `Vector` is an LLVM vector."""

    def __init__(self, manager: Any, kind: Vector) -> None:
        scalar = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(scalar, kind.width))


@register_model(Vectors)
class _VectorsModel(models.PrimitiveModel):
    """A `Vectors` is an LLVM pointer."""

    def __init__(self, manager: Any, kind: Vectors) -> None:
        super().__init__(manager, kind, manager.lookup(kind.item).get_value_type().as_pointer())


def broadcast(builder: Any, number: Any, vector_type: Any) -> Any:
    """While lowering: an LLVM vector with `number` in every lane."""
    index = ir.IntType(32)
    first = builder.insert_element(vector_type(ir.Undefined), number, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, vector_type.count)(None))


def stack_variable(builder: Any, llvm_type: Any) -> Any:
    """While lowering: a pointer to an uninitialised variable on the function's stack."""
    with builder.goto_entry_block():  # LLVM moves only the variables of that block into registers
        return builder.alloca(llvm_type)


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Vector) -> Any:
    """Turn a number or a vector of either precision into a vector of the target's type."""
    wanted = context.get_value_type(target)
    if source == target:
        return value
    if isinstance(source, Vector):
        widen = source.dtype.bitwidth < target.dtype.bitwidth
        return builder.fpext(value, wanted) if widen else builder.fptrunc(value, wanted)
    return broadcast(builder, context.cast(builder, value, source, target.dtype), wanted)


def _arithmetic_type(a: Any, b: Any) -> Vector | None:
    """The type of a + b and the like, or None if it is no vector. The left vector's type wins."""
    if isinstance(a, Vector) and isinstance(b, Vector | types.Number):
        return a
    if isinstance(a, types.Number) and isinstance(b, Vector):
        return b
    return None


def _declare(function: Callable[..., Any], result_type: Callable[..., Any]) -> None:
    """Give `function` the type `result_type(*argument_types)`, where that is not None."""
    type_callable(function)(lambda _context: result_type)


def _define_arithmetic(function: Callable[..., Any], instruction: str) -> None:
    """Let an operator take vectors, and vectors with numbers, by this LLVM instruction."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (
            _convert(context, builder, value, kind, signature.return_type)
            for value, kind in zip(values, signature.args, strict=True)
        )
        # "contract" allows fused multiply-add and nothing else of fast-math.
        return getattr(builder, instruction)(a, b, flags=("contract",))

    _declare(function, _arithmetic_type)
    for pair in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(function, *pair)(lower)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.iadd, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.isub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.imul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")
_define_arithmetic(operator.itruediv, "fdiv")

_declare(operator.add, lambda a, _i: a if isinstance(a, Vectors) else None)
_declare(operator.getitem, lambda a, _i: a.loaded if isinstance(a, Vectors) else None)
_declare(operator.setitem, lambda a, _i, _v: types.none if isinstance(a, Vectors) else None)


@lower_builtin(operator.add, Vectors, types.Integer)
def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The code of `pointer + i`."""
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(values[0], [index], inbounds=True)


@lower_builtin(operator.getitem, Vectors, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The code of `pointer[i]`."""
    pointer = signature.args[0]
    value = builder.load(_address(context, builder, signature, values), align=2)
    if pointer.loaded == pointer.item:
        return value
    halves = builder.bitcast(value, ir.VectorType(ir.HalfType(), pointer.item.width))
    return builder.fpext(halves, context.get_value_type(pointer.loaded))


@lower_builtin(operator.setitem, Vectors, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The code of `pointer[i] = value`."""
    pointer = signature.args[0]
    value = _convert(context, builder, values[2], signature.args[2], pointer.loaded)
    if pointer.loaded != pointer.item:
        halves = builder.fptrunc(value, ir.VectorType(ir.HalfType(), pointer.item.width))
        value = builder.bitcast(halves, context.get_value_type(pointer.item))
    builder.store(value, _address(context, builder, signature, values), align=2)
    return context.get_dummy_value()


def _view(array: Any, pointer: Any, *more: Any) -> Any:
    """The signature and code of an intrinsic that views a C-contiguous array as a `pointer`."""
    if array.layout != "C":
        return None

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = array_data(context, builder, array, values[0])
        return builder.bitcast(data, context.get_value_type(pointer))

    return pointer(array, *more), lower


@intrinsic
def vectors(_typing: Any, array: Any, lanes: Any) -> Any:
    """View an array that ends in the lane axis as a flat run of vectors."""
    return _view(array, Vectors(Vector(array.dtype, len(lanes))), lanes)


@intrinsic
def numbers(_typing: Any, array: Any) -> Any:
    """View an array as a flat run of numbers, without the cost of negative indices."""
    return _view(array, types.CPointer(array.dtype))


@intrinsic(prefer_literal=True)
def local(_typing: Any, like: Any, count: Any) -> Any:
    """A constant `count` of uninitialised vectors on the stack, of the type that `like` holds."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def lower(context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
        item = context.get_value_type(like.item)
        workspace = stack_variable(builder, ir.ArrayType(item, count.literal_value))
        return builder.bitcast(workspace, item.as_pointer())

    return like(like, count), lower


@intrinsic
def splat(_typing: Any, like: Any, value: Any) -> Any:
    """A vector of the type that the pointer `like` holds, with `value` in every lane."""

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _convert(context, builder, values[1], value, like.item)

    return like.item(like, value), lower


def _call_llvm(builder: Any, name: str, kind: Vector, *values: Any) -> Any:
    """Call one of LLVM's functions from vectors of one kind to such a vector, such as "sqrt"."""
    symbol = f"llvm.{name}.v{kind.width}f{kind.dtype.bitwidth}"
    function = builder.module.globals.get(symbol)
    if function is None:
        signature = ir.FunctionType(values[0].type, [value.type for value in values])
        function = ir.Function(builder.module, signature, symbol)
    return builder.call(function, values)


@intrinsic
def sqrt(_typing: Any, a: Any) -> Any:
    """The square root in each lane."""

    def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _call_llvm(builder, "sqrt", a, values[0])

    return a(a), lower


@intrinsic
def multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c for three vectors of one type, rounded only once where the processor can do so.

    LLVM fuses a plain `a * b + c` by itself. But in `a * b + x * y` it may fuse either product,
    and its choice can change with the code around it. This function fixes the choice.
    """

    def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _call_llvm(builder, "fmuladd", a, *values)

    return a(a, a, a), lower


@intrinsic
def rounded(_typing: Any, a: Any) -> Any:
    """The vector itself. If it is a product, LLVM does not fuse it with the sum that follows."""

    def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _call_llvm(builder, "arithmetic.fence", a, values[0])

    return a(a), lower


@intrinsic
def sum_and_difference(_typing: Any, a: Any, b: Any) -> Any:
    """a + b and a − b to the very digit, but computed as multiply-adds with ±1.

    Many processors add and multiply in separate units, and a loop of sums leaves the latter idle.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one = _convert(context, builder, ir.DoubleType()(1), types.float64, a)
        one = _call_llvm(builder, "arithmetic.fence", a, one)  # or LLVM would make sums again
        results = [
            _call_llvm(builder, "fmuladd", a, values[1], sign, values[0])
            for sign in (one, builder.fneg(one))
        ]
        return context.make_tuple(builder, signature.return_type, results)

    return types.UniTuple(a, 2)(a, a), lower


@intrinsic
def larger_size(_typing: Any, largest: Any, a: Any) -> Any:
    """max(largest, |a|) in each lane; a NaN in either gives NaN."""

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        old = values[0]
        converted = _convert(context, builder, values[1], a, largest)
        new = _call_llvm(builder, "fabs", largest, converted)
        old_is_larger = builder.fcmp_ordered(">=", old, new)
        old_is_nan = builder.fcmp_unordered("uno", old, old)
        return builder.select(builder.or_(old_is_larger, old_is_nan), old, new)

    return largest(largest, a), lower


@intrinsic
def where(_typing: Any, flag: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes where `flag` is not zero, and `b` in the others."""

    def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        chosen = builder.fcmp_ordered("!=", values[0], values[0].type(None))
        return builder.select(chosen, values[1], values[2])

    return a(flag, a, b), lower
