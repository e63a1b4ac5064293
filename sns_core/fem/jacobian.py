"""A step's Jacobian in float32, assembled cell by cell while it is being factored.

The helpers write the matrix of one element e into `out`, whose rows are `stride` apart. A row
belongs to a test function v, and a column to a direction δ. Their argument `at_point` holds the
system's `Terms`, the state x at which it is differentiated, and the extra mass.
"""

from typing import Any

from ..arrays import Array
from ..linalg.compiler import helper, kernel
from ..linalg.dissection import CELL, EliminationPlan
from ..linalg.lanes import Lanes
from ..linalg.multifrontal import Factors, eliminate
from ..linalg.simd import local, numbers, splat, sqrt, vectors
from .kernels import (
    MAGNITUDE,
    NO_FORCE,
    POINTS,
    Tables,
    Terms,
    dot,
    gather,
    gather_affine,
    transposed_gradient,
)
from .operators import MIXED, SCALAR


@helper
def _scalar_block(out: Any, stride: int, tables: Tables, at_point: Any, e: int, lanes: Any) -> None:
    """Write the 6 × 6 block that both components share: mass, viscosity and b(advector; δ, v)."""
    terms, x, extra_mass = at_point
    weight = splat(out, terms.mass) + vectors(terms.lane_mass, lanes)[0]
    weight += vectors(extra_mass, lanes)[0]
    mass, stiffness = numbers(tables.mass), numbers(tables.stiffness)
    table = numbers(tables.advection)
    w_e = local(out, 12)
    gather_affine(w_e, terms.advector, x, tables, e, lanes)
    for i in range(6):
        for j in range(i + 1):
            at = (e % 2 * 6 + i) * 6 + j
            symmetric = weight * mass[at] + terms.viscous * stiffness[at]
            skew = dot(w_e, table, 12 * at) + dot(w_e + 6, table, 12 * at + 6)
            out[i * stride + j] = symmetric + skew
            out[j * stride + i] = symmetric - skew
    if len(terms.spreading):
        for i in range(6):
            for j in range(6):
                out[i * stride + j] += splat(out, terms.spreading[e, 6 * i + j])


@helper
def _vector_block(out: Any, stride: int, tables: Tables, at_point: Any, e: int, lanes: Any) -> None:
    """Repeat the scalar block for the second component, and add b(δ; advected, v): 12 × 12."""
    terms, x, _ = at_point
    table = numbers(tables.advection)
    z_e = local(out, 12)
    gather_affine(z_e, terms.advected, x, tables, e, lanes)
    for i in range(6):
        top, bottom = out + i * stride, out + (6 + i) * stride
        for k in range(6):
            # aᵣₛ couples component r at node i to component s at node k.
            a00 = a11 = top[k]
            a01 = a10 = splat(out, 0.0)
            if terms.has_advected:
                for j in range(6):
                    at = ((e % 2 * 6 + i) * 6 + j) * 12 + k
                    a00, a01 = a00 + z_e[j] * table[at], a01 + z_e[j] * table[at + 6]
                    a10, a11 = a10 + z_e[6 + j] * table[at], a11 + z_e[6 + j] * table[at + 6]
            top[k], top[6 + k], bottom[k], bottom[6 + k] = a00, a01, a10, a11


@helper
def _add_force(out: Any, stride: int, tables: Tables, at_point: Any, e: int, lanes: Any) -> None:
    """Add the force's derivative. That of |w| is taken as 0 where w = 0."""
    terms, x, _ = at_point
    values, weighted = numbers(tables.values), numbers(tables.weighted)
    g_e, w_e = local(out, 12), local(out, 12)
    slope = local(out, 28)  # (entry, point): the force's 2 × 2 derivative with respect to u
    gather(g_e, vectors(terms.g, lanes), tables, e)
    gather_affine(w_e, terms.forced, x, tables, e, lanes)
    for q in range(POINTS):
        at = (e % 2 * POINTS + q) * 6
        if terms.force == MAGNITUDE:
            w0, w1 = dot(w_e, values, at), dot(w_e + 6, values, at)
            inverse = terms.forced[0] / sqrt(w0 * w0 + w1 * w1 + 1e-30)
            g0, g1 = dot(g_e, values, at) * inverse, dot(g_e + 6, values, at) * inverse
            a, b, c, d = g0 * w0, g0 * w1, g1 * w0, g1 * w1
        else:
            a, b, c, d = transposed_gradient(g_e, tables, at)
            weight = terms.forced[0]
            a, b, c, d = a * weight, b * weight, c * weight, d * weight
        slope[q], slope[7 + q], slope[14 + q], slope[21 + q] = a, b, c, d
    for i in range(6):
        top, bottom = out + i * stride, out + (6 + i) * stride
        for k in range(6):
            a00, a01, a10, a11 = top[k], top[6 + k], bottom[k], bottom[6 + k]
            for q in range(POINTS):
                at = (e % 2 * POINTS + q) * 6
                both = weighted[at + i] * values[at + k]
                a00, a01 = a00 + slope[q] * both, a01 + slope[7 + q] * both
                a10, a11 = a10 + slope[14 + q] * both, a11 + slope[21 + q] * both
            top[k], top[6 + k], bottom[k], bottom[6 + k] = a00, a01, a10, a11


@helper
def _pressure_blocks(out: Any, stride: int, tables: Tables, side: int) -> None:
    """Write −(π, div v) and −(div δ, q) for the lower (side 0) or the upper triangle."""
    for q in range(3):
        for j in range(12):
            entry = -tables.divergence[side, 12 * q + j]
            out[(12 + q) * stride + j] = entry
            out[j * stride + 12 + q] = entry


@kernel
def factor(
    tables: Tables,
    terms: Terms,
    x: Array,
    extra_mass: Array,
    plan: EliminationPlan,
    factors: Factors,
    lanes: Lanes,
) -> None:
    """Factor the derivative at the state x, plus extra_mass (δ, v) with a weight for each lane.

    The size of the plan's elements says which unknowns take part: SCALAR, VECTOR or MIXED.
    """
    at_point = terms, x, extra_mass
    work = vectors(factors.workspace, lanes)
    stride = plan.element_stride
    size = stride - 1
    if size == MIXED:  # the pressure's rows and columns are the same in every cell
        for side in range(2):
            _pressure_blocks(work + plan.element_slots[side], stride, tables, side)
    for index in range(len(plan.fronts)):
        cell = plan.fronts[index, CELL]
        if cell >= 0:  # the front of a single cell is the sum of its two element matrices
            for side in range(2):
                out = work + plan.element_slots[side]
                e = 2 * cell + side
                _scalar_block(out, stride, tables, at_point, e, lanes)
                if size != SCALAR:
                    _vector_block(out, stride, tables, at_point, e, lanes)
                    if terms.force != NO_FORCE:
                        _add_force(out, stride, tables, at_point, e, lanes)
        eliminate(plan, index, factors, lanes)
