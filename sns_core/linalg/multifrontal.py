"""Sparse LU in float32 of one matrix per lane, all with the same pattern.

The caller's kernel walks the fronts of an `EliminationPlan`, writes a cell's two element matrices
into the workspace just before they are needed, and calls `eliminate`. No global matrix is ever
stored. Throughout, a front has n unknowns, of which the first p are its pivots.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from .compiler import helper, kernel
from .dissection import (
    GATHER,
    LOWER,
    PIVOTS,
    SIZE,
    STRIDE,
    TARGET,
    TILE,
    UNKNOWNS,
    UPPER,
    EliminationPlan,
)
from .lanes import Lanes, zeros
from .simd import numbers, splat, vectors


class Factors(NamedTuple):
    """The factors, and the workspace in which they are made. Arrays are (entry, lane)."""

    entries: Array  # L and U, each with a unit diagonal
    inverses: Array  # 1 / pivot, for each unknown
    workspace: Array  # the slots of the Schur complements and the element matrices
    panels: Array  # the pivots' rows of U and columns of L, of the front being factored


def allocate(plan: EliminationPlan, lanes: int, compact: bool = False) -> Factors:
    """The arrays for the factors of `plan`, filled with zeros.

    Compact factors are computed in float32 but stored in float16. A solve, which is bound by
    memory traffic, then takes about half the time and is good to about three digits.
    """
    return Factors(
        entries=zeros((plan.entries, lanes), np.uint16 if compact else np.float32),
        inverses=zeros((plan.unknowns.max() + 1, lanes), np.float32),
        workspace=zeros((plan.workspace, lanes), np.float32),
        panels=zeros((2 * plan.panel, lanes), np.float32),
    )


@helper
def _summed(work: Any, maps: Any, offsets: Any, i: int, j: int) -> Any:
    """Entries (i, j) to (i, j + 3) of a front: the sum of its two halves.

    `maps` is the plan's `gather`. `offsets` says where in it the rows and the columns of the first
    half begin, and then those of the second.
    """
    r0, c0, r1, c1 = offsets
    a, b = work + maps[r0 + i], work + maps[r1 + i]
    return (
        a[maps[c0 + j]] + b[maps[c1 + j]],
        a[maps[c0 + j + 1]] + b[maps[c1 + j + 1]],
        a[maps[c0 + j + 2]] + b[maps[c1 + j + 2]],
        a[maps[c0 + j + 3]] + b[maps[c1 + j + 3]],
    )


@helper
def _minus_product(row: Any, a: Any, b: Any) -> Any:
    """row − a b, for a row of four vectors, one vector a, and a pointer b to four more."""
    return row[0] - a * b[0], row[1] - a * b[1], row[2] - a * b[2], row[3] - a * b[3]


@helper
def _put(out: Any, row: Any) -> None:
    """Store a row of four vectors."""
    out[0], out[1], out[2], out[3] = row


@helper
def _strip(
    out: Any, stride: int, halves: Any, panels: Any, depth: int, i: int, first: int, last: int
) -> None:
    """out[r, j - first] = F[i + r, j] - Σ_{k < depth} A[k, i + r] B[k, j], for four rows r.

    The front F is summed from `halves`, the first arguments of `_summed`. `panels` holds A, B and
    the stride of their rows. The columns first ≤ j < last are taken in 4×4 tiles, which stay in
    registers over the sum.
    """
    work, maps, offsets = halves
    left, right, width = panels
    for j in range(first, last, TILE):
        t0 = _summed(work, maps, offsets, i, j)
        t1 = _summed(work, maps, offsets, i + 1, j)
        t2 = _summed(work, maps, offsets, i + 2, j)
        t3 = _summed(work, maps, offsets, i + 3, j)
        a, b = left + i, right + j
        for _ in range(depth):
            t0 = _minus_product(t0, a[0], b)
            t1 = _minus_product(t1, a[1], b)
            t2 = _minus_product(t2, a[2], b)
            t3 = _minus_product(t3, a[3], b)
            a, b = a + width, b + width
        _put(out, t0)
        _put(out + stride, t1)
        _put(out + 2 * stride, t2)
        _put(out + 3 * stride, t3)
        out = out + TILE


@kernel
def eliminate(plan: EliminationPlan, index: int, factors: Factors, lanes: Lanes) -> None:
    """Factor one front, store its part of L and U, and leave its Schur complement in its slot."""
    front = plan.fronts[index]
    p, n = front[PIVOTS], front[SIZE]
    work = vectors(factors.workspace, lanes)
    maps = numbers(plan.gather)
    r0 = front[GATHER]
    c0, r1, c1 = r0 + (n + TILE), r0 + 2 * (n + TILE), r0 + 3 * (n + TILE)
    by_rows = work, maps, (r0, c0, r1, c1)
    by_columns = work, maps, (c0, r0, c1, r1)  # the front's transpose

    # U and the transpose of L, a row for each pivot. An odd width spreads them over the cache.
    width = (n + TILE) | 1
    upper = vectors(factors.panels, lanes)
    lower = upper + plan.panel
    stored_l = vectors(factors.entries, lanes) + front[LOWER]
    stored_u = vectors(factors.entries, lanes) + front[UPPER]
    for block in range(0, p, TILE):
        # Four more rows of each panel, less what the pivots of earlier blocks take from them.
        corner = block * width + block
        _strip(upper + corner, width, by_rows, (lower, upper, width), block, block, block, n)
        _strip(lower + corner, width, by_columns, (upper, lower, width), block, block, block, n)
        end = min(block + TILE, p)
        for k in range(block, end):
            u_k, l_k = upper + k * width, lower + k * width
            inverse = 1.0 / u_k[k]
            vectors(factors.inverses, lanes)[plan.unknowns[front[UNKNOWNS] + k]] = inverse
            stored_u = stored_u + (k + 1 - n)  # the rows of U are stored from last to first
            for j in range(k + 1, n):
                scaled = l_k[j] * inverse
                l_k[j] = scaled
                stored_l[j - k - 1] = scaled
                stored_u[j - k - 1] = u_k[j] * inverse
            stored_l = stored_l + (n - k - 1)
            for r in range(k + 1, end):  # eliminate pivot k from the rest of its block
                u_r, l_r = upper + r * width, lower + r * width
                below, beside = l_k[r], u_k[r]
                for j in range(r, n):
                    u_r[j] -= below * u_k[j]
                    l_r[j] -= beside * l_k[j]

    # The Schur complement, for the parent.
    stride = front[STRIDE]
    for i in range(p, n, TILE):
        out = work + (front[TARGET] + (i - p) * stride)
        _strip(out, stride, by_rows, (lower, upper, width), p, i, p, n)


@helper
def _dot(a: Any, b: Any, count: int) -> Any:
    """Σ a[j] b[j] over j < count, in four sums so that no multiply-add waits for the last one."""
    s0 = s1 = s2 = s3 = splat(b, 0.0)
    for j in range(0, count - 3, 4):
        s0, s1 = s0 + a[j] * b[j], s1 + a[j + 1] * b[j + 1]
        s2, s3 = s2 + a[j + 2] * b[j + 2], s3 + a[j + 3] * b[j + 3]
    for j in range(count & ~3, count):
        s3 += a[j] * b[j]
    return (s1 + s2) + (s3 + s0)


@helper
def _forward(entry: Any, y: Any, p: int, n: int) -> Any:
    """Solve with a front's p columns of L, in place on its n values y.

    The columns begin at `entry`. Gives the pointer to what follows them.
    """
    for k in range(0, p - 1, 2):  # two columns at a time, which halves the stores
        second = entry + (n - k - 1)
        y[k + 1] -= entry[0] * y[k]
        a, b = y[k], y[k + 1]
        tail = y + (k + 2)
        for i in range(n - k - 2):
            tail[i] = tail[i] - entry[i + 1] * a - second[i] * b
        entry = second + (n - k - 2)
    if p % 2:
        a = y[p - 1]
        for i in range(n - p):
            y[p + i] -= entry[i] * a
        entry = entry + (n - p)
    return entry


@kernel
def substitute(plan: EliminationPlan, factors: Factors, right_side: Array, lanes: Lanes) -> None:
    """Solve for the unknowns of `plan`, in place: `right_side` is (unknown, lane), float32."""
    x = vectors(right_side, lanes)
    y = vectors(factors.panels, lanes)  # the values of x on one front
    entry = vectors(factors.entries, lanes)  # moves through L and then U
    inverses = vectors(factors.inverses, lanes)
    unknowns = numbers(plan.unknowns)

    for index in range(len(plan.fronts)):  # L, from the cells up
        front = plan.fronts[index]
        p, n, first = front[PIVOTS], front[SIZE], front[UNKNOWNS]
        for i in range(n):
            y[i] = x[unknowns[first + i]]
        entry = _forward(entry, y, p, n)
        for i in range(n):
            x[unknowns[first + i]] = y[i]

    for index in range(len(plan.fronts) - 1, -1, -1):  # U, from the whole square down
        front = plan.fronts[index]
        p, n, first = front[PIVOTS], front[SIZE], front[UNKNOWNS]
        for i in range(n):
            y[i] = x[unknowns[first + i]]
        for k in range(p - 1, -1, -1):
            y[k] = y[k] * inverses[unknowns[first + k]] - _dot(entry, y + (k + 1), n - k - 1)
            x[unknowns[first + k]] = y[k]
            entry = entry + (n - k - 1)
