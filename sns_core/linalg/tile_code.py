"""The compiled code that computes a list of `products.tiles`, written as LLVM instructions."""

import contextlib
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .numba_internals import forbid_unrolling
from .products import CALLED, ENTRYWISE, Tile, is_paired, tile_shapes
from .simd import broadcast, stack_variable

_INDEX = ir.IntType(64)
_FUSED = ("contract",)  # lets LLVM fuse a multiplication and an addition


@contextlib.contextmanager
def _repeat(builder: Any, count: Any, *walks: tuple[Any, Any]) -> Iterator[list[Any]]:
    """Emit a loop of `count` turns, which must be at least one. The loop is not unrolled.

    Each walk is a (pointer, stride). The loop's body gets the pointers, moved on at each turn.
    """
    before = builder.block
    body = builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    turns_left = builder.phi(count.type)
    pointers = [builder.phi(start.type) for start, _ in walks]

    yield pointers

    for pointer, (start, stride) in zip(pointers, walks, strict=True):
        pointer.add_incoming(start, before)
        pointer.add_incoming(builder.gep(pointer, [stride]), builder.block)
    one_fewer = builder.sub(turns_left, count.type(1))
    turns_left.add_incoming(count, before)
    turns_left.add_incoming(one_fewer, builder.block)
    after = builder.append_basic_block()
    goes_on = builder.icmp_signed("!=", one_fewer, count.type(0))
    forbid_unrolling(builder, builder.cbranch(goes_on, body, after))
    builder.position_at_end(after)


def _registers_of_a_row(number: Any, width: int, wide: int, lanes: int) -> dict[int, Any]:
    """The LLVM types of the registers that hold a row of `wide` vectors, by their first column."""
    most = 2 if is_paired(lanes) else 1  # vectors in a register
    return {
        first * width: ir.VectorType(number, width * min(most, wide - first))
        for first in range(0, wide, most)
    }


def _emit_tile(builder: Any, workspace: Any, tile: Any, high: int, columns: dict[int, Any]) -> None:
    """Emit the loops for tiles of `high` rows, with the `_registers_of_a_row` in `columns`."""

    def row_at(pointer: Any, row: int, stride: Any) -> Any:
        return builder.gep(pointer, [builder.mul(_INDEX(row), stride)])

    def register_at(pointer: Any, column: int) -> Any:
        return builder.bitcast(builder.gep(pointer, [_INDEX(column)]), columns[column].as_pointer())

    def walk_down(start: Any, stride: Any) -> tuple[Any, Any]:
        return start, builder.mul(_INDEX(high), stride)

    def walk_along(place: Any) -> tuple[Any, Any]:
        return builder.gep(workspace, [place]), _INDEX(sum(kind.count for kind in columns.values()))

    def add_outer_product(left_column: Any, right_row: Any) -> None:
        factors = {c: builder.load(register_at(right_row, c), align=4) for c in columns}
        for r in range(high):
            number = builder.load(row_at(left_column, r, tile.left_stride))
            for c, kind in columns.items():
                term = builder.fmul(broadcast(builder, number, kind), factors[c], flags=_FUSED)
                total = builder.fadd(builder.load(sums[r, c]), term, flags=_FUSED)
                builder.store(total, sums[r, c])

    sums = {(r, c): stack_variable(builder, columns[c]) for r in range(high) for c in columns}
    first_left = builder.gep(workspace, [tile.left])
    with (
        _repeat(builder, tile.strips, walk_along(tile.out), walk_along(tile.right)) as (top, right),
        _repeat(
            builder,
            tile.repeats,
            walk_down(top, tile.out_stride),
            walk_down(first_left, tile.left_stride),
        ) as (out, left),
    ):
        targets = {(r, c): register_at(row_at(out, r, tile.out_stride), c) for r, c in sums}
        for (_, c), total in sums.items():
            builder.store(columns[c](None), total)  # zeros
        with builder.if_then(builder.icmp_signed("!=", tile.adds, _INDEX(0))):
            for key, total in sums.items():
                builder.store(builder.load(targets[key], align=4), total)
        with _repeat(builder, tile.depth, (left, _INDEX(1)), (right, tile.right_stride)) as factors:
            add_outer_product(*factors)
        for key, total in sums.items():
            builder.store(builder.load(total), targets[key], align=4)


def _emit_entrywise(builder: Any, workspace: Any, tile: Any, vector: Any) -> None:
    """Emit the loop that multiplies `repeats` vectors of `left` and of `right`."""
    places = tile.out, tile.left, tile.right
    walks = [(builder.gep(workspace, [place]), _INDEX(vector.count)) for place in places]
    with _repeat(builder, tile.repeats, *walks) as pointers:
        out, left, right = (builder.bitcast(each, vector.as_pointer()) for each in pointers)
        product = builder.fmul(builder.load(left, align=4), builder.load(right, align=4))
        builder.store(product, out, align=4)


def _emit_calls(builder: Any, workspace: Any, tile: Any) -> None:
    """Emit the loop that calls the routine along `out` and `left`, with the factors `right`."""
    signature = ir.FunctionType(ir.VoidType(), [workspace.type] * 3)
    routine = builder.inttoptr(tile.routine, signature.as_pointer())
    out = builder.gep(workspace, [tile.out]), tile.out_stride
    source = builder.gep(workspace, [tile.left]), tile.left_stride
    with _repeat(builder, tile.repeats, out, source) as pointers:
        builder.call(routine, [*pointers, builder.gep(workspace, [tile.right])])


def _emit_any_tile(
    builder: Any, workspace: Any, entry: Any, number: Any, width: int, lanes: int
) -> None:
    """Emit code that reads the tile at `entry` of the list, and runs the loops of its shape."""
    fields = range(len(Tile._fields))
    tile = Tile(*(builder.load(builder.gep(entry, [_INDEX(k)])) for k in fields))
    done = builder.append_basic_block()
    switch = builder.switch(tile.shape, done)

    @contextlib.contextmanager
    def case_of(shape: int) -> Iterator[None]:
        case = builder.append_basic_block()
        switch.add_case(_INDEX(shape), case)
        builder.position_at_end(case)
        yield
        builder.branch(done)

    for shape, (high, wide) in enumerate(tile_shapes(lanes)):
        with case_of(shape):
            columns = _registers_of_a_row(number, width, wide, lanes)
            _emit_tile(builder, workspace, tile, high, columns)
    with case_of(ENTRYWISE):
        _emit_entrywise(builder, workspace, tile, ir.VectorType(number, width))
    with case_of(CALLED):
        _emit_calls(builder, workspace, tile)
    builder.position_at_end(done)


@intrinsic
def multiply(_typing: Any, workspace: Any, listed: Any, first: Any, stop: Any, lanes: Any) -> Any:
    """Inside a kernel: compute the tiles from `first` up to `stop`.

    `workspace` is given as `vectors`, and `listed`, the result of `tiles`, as `numbers`. Each call
    in the source becomes a copy of the code for all shapes.
    """

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vectors, entries, first, stop, _ = values
        number = context.get_value_type(workspace.item.dtype)
        numbers = builder.bitcast(vectors, number.as_pointer())
        entry_size = _INDEX(len(Tile._fields))
        walk = builder.gep(entries, [builder.mul(first, entry_size)]), entry_size
        with (
            builder.if_then(builder.icmp_signed("<", first, stop)),
            _repeat(builder, builder.sub(stop, first), walk) as (entry,),
        ):
            _emit_any_tile(builder, numbers, entry, number, workspace.item.width, len(lanes))
        return context.get_dummy_value()

    return types.none(workspace, listed, types.int64, types.int64, lanes), lower
