"""Nested dissection of a square grid of cells: the symbolic part of the multifrontal LU.

The block of cells is halved until single cells are left. Each block is a *front*: a dense matrix
over the unknowns that its two halves still have, of which those that belong to no other block
(the *pivots*) are eliminated. What remains (the *border*) goes to the parent as a Schur
complement. The two halves of a single cell are its two elements.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array

TILE = 4  # the kernel works on blocks of 4 × 4 entries, so rows and columns are padded

# The columns of `EliminationPlan.fronts`.
PIVOTS = 0  # how many unknowns the front eliminates
SIZE = 1  # how many unknowns it has in all
UNKNOWNS = 2  # where its part of `unknowns` begins
GATHER = 3  # where its part of `gather` begins
TARGET = 4  # where its Schur complement begins in the workspace
STRIDE = 5  # the stride of that complement's rows
LOWER = 6  # where its columns of L begin among the factors' entries
UPPER = 7  # where its rows of U end
CELL = 8  # the number of its cell, or -1 if it has several cells

_ELEMENTS = -1  # stands for the depth in the slots of a cell's two elements


class EliminationPlan(NamedTuple):
    """The order of elimination, as flat integer arrays that a kernel can take.

    Schur complements live in a workspace, in one slot for each depth and side of the tree. Row 0
    and column 0 of a slot stay zero, and stand for every unknown that a half does not have, so a
    front is summed from its halves without a branch.
    """

    fronts: Array  # (front, column), children before parents
    unknowns: Array  # each front's unknowns, pivots first
    gather: Array  # for each front: row and column offsets in its first half, then its second
    element_slots: Array  # where the first entry of a cell's two element matrices goes
    element_stride: int  # of an element matrix's rows: one more than an element's unknowns
    workspace: int  # vectors in all slots together
    panel: int  # vectors in the largest block of pivot rows
    entries: int  # vectors in L and U together


@dataclass
class _Block:
    """A node of the tree: a rectangle of cells, or as a leaf one element."""

    border: Array  # the unknowns that are left for the parent; in an element, -1 stands for none
    members: Array  # for each unknown on the border, how many of its elements are in the block
    slot: tuple[int, int]  # (depth in the tree, 0 or 1 for the parent's first or second half)
    pivots: Array
    halves: tuple["_Block", ...] = ()
    cell: int = -1


class _Slot(NamedTuple):
    """A square matrix in the workspace, whose row 0 and column 0 stay zero."""

    start: int
    stride: int

    @property
    def first_entry(self) -> int:
        """Where row 1, column 1 is."""
        return self.start + self.stride + 1


def _padded(count: int) -> int:
    """`count`, rounded up to whole tiles."""
    return -(-count // TILE) * TILE


def _joined(halves: list[_Block], all_members: Array, slot: tuple[int, int], cell: int) -> _Block:
    """The block of two halves. `all_members` counts each unknown's elements in the whole mesh."""
    borders = np.concatenate([half.border for half in halves])
    counts = np.concatenate([half.members for half in halves])
    present = borders >= 0
    unknowns, place = np.unique(borders[present], return_inverse=True)
    members = np.bincount(place, counts[present]).astype(int)
    inner = members == all_members[unknowns]
    return _Block(unknowns[~inner], members[~inner], slot, unknowns[inner], tuple(halves), cell)


def _blocks(elements: Array) -> list[_Block]:
    """The fronts of the dissection, children before parents."""
    cells = len(elements)
    all_members = np.bincount(elements[elements >= 0])
    blocks: list[_Block] = []

    def add_block(rows: range, columns: range, depth: int, side: int) -> _Block:
        cell = -1
        if len(rows) == len(columns) == 1:
            cell = rows[0] * cells + columns[0]
            halves = [
                _Block(unknowns, np.ones_like(unknowns), (_ELEMENTS, k), pivots=unknowns[:0])
                for k, unknowns in enumerate(elements[rows[0], columns[0]])
            ]
        elif len(rows) > len(columns):
            parts = rows[: len(rows) // 2], rows[len(rows) // 2 :]
            halves = [add_block(part, columns, depth + 1, k) for k, part in enumerate(parts)]
        else:
            parts = columns[: len(columns) // 2], columns[len(columns) // 2 :]
            halves = [add_block(rows, part, depth + 1, k) for k, part in enumerate(parts)]
        block = _joined(halves, all_members, (depth, side), cell)
        blocks.append(block)
        return block

    add_block(range(cells), range(cells), 0, 0)
    return blocks


def _slots(blocks: list[_Block], element_size: int) -> dict[tuple[int, int], _Slot]:
    """The slots of the workspace, one after the other. Each fits the largest block that uses it."""
    strides = {(_ELEMENTS, side): element_size + 1 for side in (0, 1)}
    for block in blocks:
        strides[block.slot] = max(strides.get(block.slot, 0), _padded(len(block.border)) + 1)
    slots = {}
    start = 0
    for key, stride in strides.items():
        slots[key] = _Slot(start, stride)
        start += stride**2
    return slots


def _gather_maps(unknowns: Array, half: _Block, slot: _Slot) -> list[Array]:
    """For each of a front's unknowns, where its row begins in a half's slot, and its column.

    Unknowns that the half does not have, and a tile of padding, get row 0 and column 0.
    """
    present = np.flatnonzero(half.border >= 0)
    ascending = np.argsort(unknowns)
    in_front = ascending[np.searchsorted(unknowns, half.border[present], sorter=ascending)]
    index = np.zeros(len(unknowns) + TILE, np.int64)
    index[in_front] = present + 1
    return [slot.start + index * slot.stride, index]


def _starts(sizes: Array) -> Array:
    """Where each of some pieces begins, if they lie end to end."""
    return np.cumsum(sizes) - sizes


def dissect(elements: Array) -> EliminationPlan:
    """Plan the factorisation of a matrix that is a sum of element matrices.

    Parameters
    ----------
    elements : (row, column, 2, size) int
        The unknowns of the two elements in each cell; -1 leaves a row and column out. Within a
        front, pivots go in the order of their numbers, and rows are never exchanged: give the
        unknowns with a zero diagonal the highest numbers.
    """
    blocks = _blocks(elements)
    slots = _slots(blocks, elements.shape[-1])
    fronts = np.zeros((len(blocks), CELL + 1), np.int64)
    unknowns, gather = [], []
    for front, block in zip(fronts, blocks, strict=True):
        own = np.concatenate([block.pivots, block.border])
        unknowns.append(own)
        for half in block.halves:
            gather += _gather_maps(own, half, slots[half.slot])
        front[PIVOTS] = len(block.pivots)
        front[SIZE] = len(own)
        front[CELL] = block.cell
        front[TARGET] = slots[block.slot].first_entry
        front[STRIDE] = slots[block.slot].stride

    p, n = fronts[:, PIVOTS], fronts[:, SIZE]
    entries = p * n - p * (p + 1) // 2  # of L, and as many of U
    fronts[:, UNKNOWNS] = _starts(n)
    fronts[:, GATHER] = _starts(4 * (n + TILE))  # two maps for each of two halves
    # L, then U with its rows in reverse: a solve reads the factors once from start to end.
    fronts[:, LOWER] = _starts(entries)
    fronts[:, UPPER] = 2 * entries.sum() - fronts[:, LOWER]
    return EliminationPlan(
        fronts=fronts,
        unknowns=np.concatenate(unknowns).astype(np.int32),
        gather=np.concatenate(gather).astype(np.int32),
        element_slots=np.array([slots[_ELEMENTS, side].first_entry for side in (0, 1)]),
        element_stride=slots[_ELEMENTS, 0].stride,
        workspace=sum(slot.stride**2 for slot in slots.values()),
        panel=int(((p + TILE) * (n + TILE + 1)).max()),
        entries=int(2 * entries.sum()),
    )


def elimination_order(plan: EliminationPlan) -> Array:
    """The unknowns in the order in which they become pivots."""
    spans = plan.fronts[:, [UNKNOWNS, PIVOTS]]
    return np.concatenate([plan.unknowns[start : start + count] for start, count in spans])
