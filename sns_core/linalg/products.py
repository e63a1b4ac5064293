"""Many small dense products in one kernel call.

BLAS spends more on a call than a 12 × 21 × 24 product takes. So the products that a step repeats
are cut into tiles once, in Python, and the kernel only walks down that list. A tile's sums stay in
registers. Sizes are data, so one compiled kernel serves them all.
"""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..arrays import Array
from .numba_internals import forbid_unrolling
from .simd import broadcast, stack_variable

# The heights of tiles, by their width in vectors. With AVX2, twelve sums, three vectors and a
# broadcast fill the 16 registers. AVX-512 has 32, and takes the vectors two at a time.
_HEIGHTS = {8: (1,), 3: (4, 3, 1), 2: (6, 4, 1), 1: (4, 1)}
_PAIRED_HEIGHTS = {12: (1,), 6: (7, 6, 4, 1), 4: (7, 4, 1), 3: (6, 4, 1), 2: (8, 6, 1), 1: (4, 1)}

_INDEX = ir.IntType(64)
_FUSED = ("contract",)  # lets LLVM fuse a multiplication and an addition


def _is_paired(lanes: int) -> bool:
    """Whether a register of this many float32 lanes holds two vectors."""
    return lanes > 8


def _heights(lanes: int) -> dict[int, tuple[int, ...]]:
    """The heights that tiles can have on this processor, by their width in vectors."""
    return _PAIRED_HEIGHTS if _is_paired(lanes) else _HEIGHTS


def _shapes(lanes: int) -> list[tuple[int, int]]:
    """The (height, width in vectors) of each tile that `multiply` has code for."""
    return [(high, wide) for wide, heights in _heights(lanes).items() for high in heights]


class Product(NamedTuple):
    """out = left @ right, or with `adds`, out += left @ right.

    All three are views of one flat array, the workspace, with a last stride of one number.
    `right` and `out` are a whole number of vectors wide.
    """

    out: Array
    left: Array
    right: Array
    adds: bool = False


class _Tile(NamedTuple):
    """`repeats` blocks of one shape, each below the last. Places and strides count numbers."""

    shape: int  # an index into `_shapes`
    repeats: int
    depth: int  # the columns of `left`
    adds: int
    out: int
    out_stride: int
    left: int
    left_stride: int
    right: int
    right_stride: int


def vector_width(dtype: Any, lanes: int) -> int:
    """The numbers in a vector, which has 256 bits at most: wider ones need too much padding."""
    return 4 * min(lanes, 8) // np.dtype(dtype).itemsize


def _pieces(total: int, sizes: Iterable[int]) -> Iterator[tuple[int, int, int]]:
    """Cut a length into pieces of these sizes. Yields (start, size, repeats) for each size used.

    The cut has as few pieces of size 1 as can be, since they are slow, and then as few in all.
    """
    sizes = list(sizes)
    best_cuts: list[list[int]] = [[]]  # of each length up to `total`
    for length in range(1, total + 1):
        cuts = ([*best_cuts[length - size], size] for size in sizes if size <= length)
        best_cuts.append(min(cuts, key=lambda cut: (cut.count(1), len(cut))))
    start = 0
    for size in sizes:
        repeats = best_cuts[total].count(size)
        if repeats:
            yield start, size, repeats
            start += size * repeats


def _place(view: Array, workspace: Array) -> tuple[int, int]:
    """Where a matrix begins in the workspace, and the stride of its rows, both in numbers."""
    offset = view.__array_interface__["data"][0] - workspace.__array_interface__["data"][0]
    assert 0 <= offset < workspace.nbytes
    assert view.shape[1] == 1 or view.strides[1] == workspace.itemsize
    return offset // workspace.itemsize, view.strides[0] // workspace.itemsize


def _tiles_of(product: Product, workspace: Array, lanes: int) -> Iterator[_Tile]:
    """Cut one product into strips of columns, and each strip into tiles."""
    out, left, right, adds = product
    rows, depth = left.shape
    width = vector_width(workspace.dtype, lanes)
    assert out.shape == (rows, right.shape[1]) and len(right) == depth
    assert out.shape[1] % width == 0

    heights, shapes = _heights(lanes), _shapes(lanes)
    widths = list(heights)
    if rows > 1:
        widths.remove(max(widths))  # the widest tile has a single row
    for start, wide, strips in _pieces(out.shape[1] // width, widths):
        for strip in range(strips):
            column = (start + strip * wide) * width
            for row, high, repeats in _pieces(rows, heights[wide]):
                yield _Tile(
                    shapes.index((high, wide)),
                    repeats,
                    depth,
                    adds,
                    *_place(out[row:, column:], workspace),
                    *_place(left[row:], workspace),
                    *_place(right[:, column:], workspace),
                )


def tiles(products: Iterable[Product], workspace: Array, lanes: int) -> Array:
    """The list (tile, field of `_Tile`) that `multiply` takes, for registers of so many lanes."""
    found = [tile for product in products for tile in _tiles_of(product, workspace, lanes)]
    return np.array(found, np.int64).reshape(-1, len(_Tile._fields))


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
    most = 2 if _is_paired(lanes) else 1  # vectors in a register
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

    def walk_down(place: Any, stride: Any) -> tuple[Any, Any]:
        return builder.gep(workspace, [place]), builder.mul(_INDEX(high), stride)

    def add_outer_product(left_column: Any, right_row: Any) -> None:
        factors = {c: builder.load(register_at(right_row, c), align=4) for c in columns}
        for r in range(high):
            number = builder.load(row_at(left_column, r, tile.left_stride))
            for c, kind in columns.items():
                term = builder.fmul(broadcast(builder, number, kind), factors[c], flags=_FUSED)
                total = builder.fadd(builder.load(sums[r, c]), term, flags=_FUSED)
                builder.store(total, sums[r, c])

    sums = {(r, c): stack_variable(builder, columns[c]) for r in range(high) for c in columns}
    right = builder.gep(workspace, [tile.right])
    blocks = walk_down(tile.out, tile.out_stride), walk_down(tile.left, tile.left_stride)
    with _repeat(builder, tile.repeats, *blocks) as (out, left):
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


def _emit_any_tile(
    builder: Any, workspace: Any, entry: Any, number: Any, width: int, lanes: int
) -> None:
    """Emit code that reads the tile at `entry` of the list, and runs the loops of its shape."""
    fields = range(len(_Tile._fields))
    tile = _Tile(*(builder.load(builder.gep(entry, [_INDEX(k)])) for k in fields))
    done = builder.append_basic_block()
    switch = builder.switch(tile.shape, done)
    for shape, (high, wide) in enumerate(_shapes(lanes)):
        case = builder.append_basic_block()
        switch.add_case(_INDEX(shape), case)
        builder.position_at_end(case)
        columns = _registers_of_a_row(number, width, wide, lanes)
        _emit_tile(builder, workspace, tile, high, columns)
        builder.branch(done)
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
        entry_size = _INDEX(len(_Tile._fields))
        walk = builder.gep(entries, [builder.mul(first, entry_size)]), entry_size
        with (
            builder.if_then(builder.icmp_signed("<", first, stop)),
            _repeat(builder, builder.sub(stop, first), walk) as (entry,),
        ):
            _emit_any_tile(builder, numbers, entry, number, workspace.item.width, len(lanes))
        return context.get_dummy_value()

    return types.none(workspace, listed, types.int64, types.int64, lanes), lower
