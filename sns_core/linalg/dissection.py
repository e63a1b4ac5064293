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

TILE = 4

# The columns of EliminationPlan.fronts.
PIVOTS, SIZE, UNKNOWNS, GATHER, TARGET, STRIDE, LOWER, UPPER, CELL = range(9)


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
    element_stride: int
    workspace: int  # vectors in all slots together
    panel: int  # vectors in the largest block of pivot rows
    entries: int  # vectors in L and U together


@dataclass
class _Block:
    border: Array
    members: Array  # for each unknown on the border, how many of its elements are in the block
    slot: tuple[int, int]
    pivots: Array
    halves: tuple["_Block", ...] = ()
    cell: int = -1


def _padded(count: int) -> int:
    return -(-count // TILE) * TILE


def _blocks(elements: Array) -> list[_Block]:
    """The fronts of the dissection, children before parents."""
    cells = len(elements)
    total = np.bincount(elements[elements >= 0])
    order: list[_Block] = []

    def split(rows: range, columns: range, depth: int, side: int) -> _Block:
        cell = -1
        if len(rows) == len(columns) == 1:
            cell = rows[0] * cells + columns[0]
            halves = [
                _Block(own, np.ones_like(own), (-1, k), own[:0])
                for k, own in enumerate(elements[rows[0], columns[0]])
            ]
        elif len(rows) > len(columns):
            parts = rows[: len(rows) // 2], rows[len(rows) // 2 :]
            halves = [split(part, columns, depth + 1, k) for k, part in enumerate(parts)]
        else:
            parts = columns[: len(columns) // 2], columns[len(columns) // 2 :]
            halves = [split(rows, part, depth + 1, k) for k, part in enumerate(parts)]
        both = np.concatenate([half.border for half in halves])
        counts = np.concatenate([half.members for half in halves])
        unknowns, place = np.unique(both[both >= 0], return_inverse=True)
        members = np.bincount(place, counts[both >= 0]).astype(int)
        done = members == total[unknowns]
        order.append(
            _Block(
                unknowns[~done], members[~done], (depth, side), unknowns[done], tuple(halves), cell
            )
        )
        return order[-1]

    split(range(cells), range(cells), 0, 0)
    return order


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
    stride = {(-1, side): elements.shape[-1] + 1 for side in (0, 1)}
    for block in blocks:
        stride[block.slot] = max(stride.get(block.slot, 0), _padded(len(block.border)) + 1)
    ends = np.cumsum([0] + [width**2 for width in stride.values()])
    start = dict(zip(stride, ends, strict=False))

    fronts = np.zeros((len(blocks), CELL + 1), np.int64)
    unknowns, gather = [], []
    place = np.zeros(elements.max() + 1, np.int64)
    for front, block in zip(fronts, blocks, strict=True):
        own = np.concatenate([block.pivots, block.border])
        unknowns.append(own)
        place[own] = np.arange(len(own))
        for half in block.halves:
            present = np.flatnonzero(half.border >= 0)
            index = np.zeros(len(own) + TILE, np.int64)
            index[place[half.border[present]]] = present + 1
            gather += [start[half.slot] + index * stride[half.slot], index]
        front[[PIVOTS, SIZE, CELL]] = len(block.pivots), len(own), block.cell
        front[[TARGET, STRIDE]] = start[block.slot] + stride[block.slot] + 1, stride[block.slot]

    p, n = fronts[:, PIVOTS], fronts[:, SIZE]
    entries = p * n - p * (p + 1) // 2  # of L, and as many of U
    fronts[:, UNKNOWNS] = np.cumsum(n) - n
    fronts[:, GATHER] = 4 * (np.cumsum(n + TILE) - (n + TILE))
    # L, then U with its rows in reverse: a solve reads the factors once from start to end.
    fronts[:, LOWER] = np.cumsum(entries) - entries
    fronts[:, UPPER] = 2 * entries.sum() - fronts[:, LOWER]
    return EliminationPlan(
        fronts,
        np.concatenate(unknowns).astype(np.int32),
        np.concatenate(gather).astype(np.int32),
        np.array([start[-1, side] + stride[-1, side] + 1 for side in (0, 1)]),
        stride[-1, 0],
        int(ends[-1]),
        int(((p + TILE) * (n + TILE + 1)).max()),
        int(2 * entries.sum()),
    )


def elimination_order(plan: EliminationPlan) -> Array:
    """The unknowns in the order in which they become pivots."""
    spans = plan.fronts[:, [UNKNOWNS, PIVOTS]]
    return np.concatenate([plan.unknowns[start : start + count] for start, count in spans])
