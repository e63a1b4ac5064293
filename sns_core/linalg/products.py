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
from numba.core import cgutils
from numba.extending import intrinsic

from ..arrays import Array

# The heights of tiles, by their width in vectors. With AVX2, twelve sums, three vectors and a
# broadcast fill the 16 registers. AVX-512 has 32, and takes the vectors two at a time.
_HEIGHTS = {8: (1,), 3: (4, 3, 1), 2: (6, 4, 1), 1: (4, 1)}
_PAIRED_HEIGHTS = {12: (1,), 6: (7, 6, 4, 1), 4: (7, 4, 1), 3: (6, 4, 1), 2: (8, 6, 1), 1: (4, 1)}


def _heights(paired: bool) -> dict[int, tuple[int, ...]]:
    return dict(_PAIRED_HEIGHTS if paired else _HEIGHTS)


def _shapes(paired: bool) -> list[tuple[int, int]]:
    return [(high, wide) for wide, heights in _heights(paired).items() for high in heights]


class Product(NamedTuple):
    """out = left @ right, or out += that. All are views of one flat array, with unit last stride.

    `right` and `out` are a whole number of vectors wide.
    """

    out: Array
    left: Array
    right: Array
    adds: bool = False


class _Tile(NamedTuple):
    """`repeats` blocks of one shape, each below the last. Places and strides count numbers."""

    shape: int
    repeats: int
    depth: int
    adds: int
    out: int
    out_stride: int
    left: int
    left_stride: int
    right: int
    right_stride: int


def vector_width(dtype: Any, lanes: int) -> int:
    """Numbers in a vector, which is 256 bits at most: wider ones would need too much filling up."""
    return 4 * min(lanes, 8) // np.dtype(dtype).itemsize


def _pieces(total: int, sizes: Iterable[int]) -> Iterator[tuple[int, int, int]]:
    """(first, size, repeats) that cover `total`, with as few pieces as can be."""
    best: list[list[int]] = [[]]
    sizes = list(sizes)
    for n in range(1, total + 1):
        options = ([*best[n - size], size] for size in sizes if size <= n)
        best.append(min(options, key=lambda parts: (parts.count(1), len(parts))))
    first = 0
    for size in sizes:
        if repeats := best[total].count(size):
            yield first, size, repeats
            first += size * repeats


def tiles(products: Iterable[Product], workspace: Array, lanes: int) -> Array:
    """The list that `multiply` takes, for views of `workspace`, where a register has so many lanes."""
    heights, shapes, width = (
        _heights(lanes > 8),
        _shapes(lanes > 8),
        vector_width(workspace.dtype, lanes),
    )

    def place(view: Array) -> tuple[int, int]:
        offset = view.__array_interface__["data"][0] - workspace.__array_interface__["data"][0]
        assert 0 <= offset < workspace.nbytes and (
            view.shape[1] == 1 or view.strides[1] == workspace.itemsize
        )
        return offset // workspace.itemsize, view.strides[0] // workspace.itemsize

    found = []
    for out, left, right, adds in products:
        rows, depth = left.shape
        assert out.shape == (rows, right.shape[1]) and len(right) == depth
        assert out.shape[1] % width == 0
        widths = list(heights)[rows > 1 :]
        for first, wide, count in _pieces(out.shape[1] // width, widths):
            for column in range(first * width, (first + wide * count) * width, wide * width):
                for row, high, repeats in _pieces(rows, heights[wide]):
                    views = out[row:, column:], left[row:], right[:, column:]
                    places = (number for view in views for number in place(view))
                    found.append(_Tile(shapes.index((high, wide)), repeats, depth, adds, *places))
    return np.array(found, np.int64).reshape(-1, len(_Tile._fields))


@contextlib.contextmanager
def _repeat(builder: Any, count: Any, *walks: tuple[Any, Any]) -> Iterator[list[Any]]:
    """A loop of at least one turn, which moves each (pointer, stride) along. It is not unrolled."""
    before, body = builder.block, builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    left, pointers = builder.phi(count.type), [builder.phi(start.type) for start, _ in walks]
    yield pointers
    for pointer, (start, stride) in zip(pointers, walks, strict=True):
        pointer.add_incoming(start, before)
        pointer.add_incoming(builder.gep(pointer, [stride]), builder.block)
    left.add_incoming(count, before)
    left.add_incoming(fewer := builder.sub(left, count.type(1)), builder.block)
    after = builder.append_basic_block()
    branch = builder.cbranch(cgutils.is_not_null(builder, fewer), body, after)
    hint = builder.module.add_metadata([body.name])  # LLVM wants it to begin with itself
    hint.operands = hint, builder.module.add_metadata(["llvm.loop.unroll.disable"])
    branch.set_metadata("llvm.loop", hint)
    builder.position_at_end(after)


def _emit(builder: Any, numbers: Any, tile: Any, rows: int, columns: dict[int, Any]) -> None:
    """The loops of one shape. `columns` has the type of the vector at each place in a row."""
    index, lane = ir.IntType(64), ir.IntType(32)

    def below(pointer: Any, row: int, stride: Any) -> Any:
        return builder.gep(pointer, [builder.mul(index(row), stride)])

    def vector_at(pointer: Any, column: int) -> Any:
        return builder.bitcast(builder.gep(pointer, [index(column)]), columns[column].as_pointer())

    def spread(number: Any, kind: Any) -> Any:
        first = builder.insert_element(kind(ir.Undefined), number, lane(0))
        return builder.shuffle_vector(first, first, ir.VectorType(lane, kind.count)(None))

    sums = {(r, c): cgutils.alloca_once(builder, columns[c]) for r in range(rows) for c in columns}
    out, left, right = (
        builder.gep(numbers, [place]) for place in (tile.out, tile.left, tile.right)
    )
    down = [builder.mul(index(rows), stride) for stride in (tile.out_stride, tile.left_stride)]
    with _repeat(builder, tile.repeats, (out, down[0]), (left, down[1])) as (out, left):
        outs = {(r, c): vector_at(below(out, r, tile.out_stride), c) for r, c in sums}
        for (_, c), total in sums.items():
            builder.store(columns[c](None), total)
        with builder.if_then(cgutils.is_not_null(builder, tile.adds)):
            for key, total in sums.items():
                builder.store(builder.load(outs[key], align=4), total)
        with _repeat(builder, tile.depth, (left, index(1)), (right, tile.right_stride)) as (a, b):
            row = {c: builder.load(vector_at(b, c), align=4) for c in columns}
            for r in range(rows):
                number = builder.load(below(a, r, tile.left_stride))
                for c, kind in columns.items():
                    term = builder.fmul(spread(number, kind), row[c], flags=("contract",))
                    total = builder.fadd(builder.load(sums[r, c]), term, flags=("contract",))
                    builder.store(total, sums[r, c])
        for key, total in sums.items():
            builder.store(builder.load(total), outs[key], align=4)


@intrinsic
def multiply(_typing: Any, workspace: Any, listed: Any, first: Any, stop: Any, lanes: Any) -> Any:
    """Inside a kernel: work off these `tiles`, given as `numbers`, on the workspace as `vectors`."""
    paired, width = len(lanes) > 8, workspace.item.width

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        number, index = context.get_value_type(workspace.item.dtype), ir.IntType(64)
        numbers, fields = builder.bitcast(values[0], number.as_pointer()), len(_Tile._fields)
        with cgutils.for_range(builder, values[3], start=values[2]) as loop:
            entry = builder.gep(values[1], [builder.mul(loop.index, index(fields))])
            tile = _Tile(*(builder.load(builder.gep(entry, [index(k)])) for k in range(fields)))
            done = builder.append_basic_block()
            switch = builder.switch(tile.shape, done)
            for shape, (high, wide) in enumerate(_shapes(paired)):
                switch.add_case(index(shape), case := builder.append_basic_block())
                builder.position_at_end(case)
                columns = {
                    v * width: ir.VectorType(number, width * min(1 + paired, wide - v))
                    for v in range(0, wide, 1 + paired)
                }
                _emit(builder, numbers, tile, high, columns)
                builder.branch(done)
            builder.position_at_end(done)
        return context.get_dummy_value()

    return types.none(workspace, listed, types.int64, types.int64, lanes), lower
