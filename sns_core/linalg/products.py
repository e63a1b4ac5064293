"""Many small dense products in one kernel call.

BLAS spends more on a call than a 12 × 21 × 24 product takes. So the products that a step repeats
are cut into tiles once, in Python, and the kernel only walks down that list. A tile's sums stay in
registers. Sizes are data, so one compiled kernel serves them all. The list can also multiply two
arrays entry by entry, and call a routine of `fft`. `tile_code.py` has the code that walks it.
"""

import functools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from .fft.machine_code import Routine
from .lanes import register_width

# The heights of tiles, by their width in vectors. With AVX2, twelve sums, three vectors and a
# broadcast fill the 16 registers. AVX-512 has 32, and takes the vectors two at a time.
_HEIGHTS = {8: (1,), 3: (4, 3, 1), 2: (6, 4, 1), 1: (4, 1)}
_PAIRED_HEIGHTS = {12: (1,), 6: (7, 6, 4, 1), 4: (7, 4, 1), 3: (6, 4, 1), 2: (8, 6, 1), 1: (4, 1)}

_MOST_STRIPS = 8  # in a tile, so that the next tile finds their part of `right` in the cache
ENTRYWISE, CALLED = -1, -2  # the `shape` of the tiles that are no matrix product


def is_paired(lanes: int) -> bool:
    """Whether a register of this many float32 lanes holds two vectors."""
    return lanes > 8


def _heights(lanes: int) -> dict[int, tuple[int, ...]]:
    """The heights that tiles can have on this processor, by their width in vectors."""
    return _PAIRED_HEIGHTS if is_paired(lanes) else _HEIGHTS


def tile_shapes(lanes: int) -> list[tuple[int, int]]:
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


class Entrywise(NamedTuple):
    """out = left · right entry by entry, for contiguous views of the workspace in whole vectors."""

    out: Array
    left: Array
    right: Array


class Call(NamedTuple):
    """A routine on all columns of `source`, for views of the workspace with its strides."""

    out: Array  # (part, row, column)
    source: Array
    factors: Array  # (1, factor)
    routine: Routine


Operation = Product | Entrywise | Call


def multiply_adds(operations: Iterable[Operation]) -> int:
    """The arithmetic in the matrix products and the calls among these operations."""
    total = 0
    for each in operations:
        if isinstance(each, Product):
            total += each.left.size * each.right.shape[1]
        elif isinstance(each, Call):
            total += each.routine.step_count * each.source.shape[-1]
    return total


class Tile(NamedTuple):
    """Some `strips` side by side, each of `repeats` blocks of one shape below one another.

    Places and strides count numbers.
    """

    shape: int  # an index into `tile_shapes`
    strips: int
    repeats: int
    depth: int  # the columns of `left`
    adds: int
    out: int
    out_stride: int
    left: int
    left_stride: int
    right: int
    right_stride: int
    routine: int = 0  # its address


def vector_width(dtype: Any, lanes: int) -> int:
    """The numbers in a vector, which has 256 bits at most: wider ones need too much padding."""
    return register_width(dtype, min(lanes, 8))


@functools.lru_cache(1024)
def _pieces(total: int, sizes: tuple[int, ...]) -> list[tuple[int, int, int]]:
    """Cut a length into pieces of these sizes. Gives (start, size, repeats) for each size used.

    The cut has as few pieces of size 1 as can be, since they are slow, and then as few in all.
    """
    best_cuts = [dict.fromkeys(sizes, 0)]  # for each length up to `total`: the repeats of each size
    for length in range(1, total + 1):
        shorter = [(size, best_cuts[length - size]) for size in sizes if size <= length]
        cuts = (cut | {size: cut[size] + 1} for size, cut in shorter)
        best_cuts.append(min(cuts, key=lambda cut: (cut[1], sum(cut.values()))))
    pieces, start = [], 0
    for size, repeats in best_cuts[total].items():
        if repeats:
            pieces.append((start, size, repeats))
            start += size * repeats
    return pieces


def _start(view: Array, workspace: Array) -> int:
    """Where a view begins in the workspace, in numbers."""
    offset = view.__array_interface__["data"][0] - workspace.__array_interface__["data"][0]
    assert 0 <= offset < workspace.nbytes
    return int(offset // workspace.itemsize)


def _place(view: Array, workspace: Array) -> tuple[int, int]:
    """Where a matrix begins in the workspace, and the stride of its rows, both in numbers."""
    assert view.shape[1] == 1 or view.strides[1] == workspace.itemsize
    return _start(view, workspace), view.strides[0] // workspace.itemsize


def _product_tiles(product: Product, workspace: Array, lanes: int) -> Iterator[Tile]:
    """Cut one product into strips of columns, and each strip into tiles."""
    rows, depth = product.left.shape
    width = vector_width(workspace.dtype, lanes)
    assert product.out.shape == (rows, product.right.shape[1]) and len(product.right) == depth
    assert product.out.shape[1] % width == 0
    (out, out_stride), (left, left_stride), (right, right_stride) = (
        _place(view, workspace) for view in product[:3]
    )

    heights, shapes = _heights(lanes), tile_shapes(lanes)
    widths = list(heights)
    if rows > 1:
        widths.remove(max(widths))  # the widest tile has a single row
    for start, wide, strips in _pieces(product.out.shape[1] // width, tuple(widths)):
        for strip in range(0, strips, _MOST_STRIPS):
            column = (start + strip * wide) * width
            for row, high, repeats in _pieces(rows, heights[wide]):
                yield Tile(
                    shapes.index((high, wide)),
                    min(strips - strip, _MOST_STRIPS),
                    repeats,
                    depth,
                    product.adds,
                    out + row * out_stride + column,
                    out_stride,
                    left + row * left_stride,
                    left_stride,
                    right + column,
                    right_stride,
                )


def _tiles_of(operation: Operation, workspace: Array, lanes: int) -> Iterator[Tile]:
    """The tiles of any operation."""
    width = vector_width(workspace.dtype, lanes)
    if isinstance(operation, Product):
        yield from _product_tiles(operation, workspace, lanes)
    elif isinstance(operation, Call):
        layout, columns = operation.routine.layout, operation.source.shape[-1]
        assert operation.out.shape[-1] == columns and columns % layout.width == 0
        out, source, factors = (_start(view, workspace) for view in operation[:3])
        out_stride, stride = layout.width * layout.out.column, layout.width * layout.source.column
        places = out, out_stride, source, stride, factors, 0
        yield Tile(CALLED, 1, columns // layout.width, 0, 0, *places, operation.routine.address)
    else:
        size = operation.out.size
        assert all(view.flags.c_contiguous and view.size == size for view in operation)
        assert size % width == 0
        out, left, right = (_start(view, workspace) for view in operation)
        yield Tile(ENTRYWISE, 1, size // width, 0, 0, out, width, left, width, right, width)


def tiles(operations: Iterable[Operation], workspace: Array, lanes: int) -> Array:
    """The list (tile, field of `Tile`) that `multiply` takes, for registers of so many lanes."""
    found = [tile for operation in operations for tile in _tiles_of(operation, workspace, lanes)]
    return np.array(found, np.int64).reshape(-1, len(Tile._fields))
