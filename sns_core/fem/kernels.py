"""Element kernels: the nonlinear terms of a step, and its Jacobian factored front by front.

All lower triangles are translates of each other, and so are all upper ones, so two small tables
of integrals serve the whole mesh. A velocity's local unknown 6c + i is component c at node i.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..linalg.compiler import helper, kernel
from ..linalg.dissection import CELL, Plan
from ..linalg.lanes import Lanes
from ..linalg.multifrontal import Factors, eliminate
from ..linalg.simd import local, numbers, splat, sqrt, vectors
from .space import Space

POINTS = 7


class Tables(NamedTuple):
    """Integrals over the lower and the upper triangle (the first axis), and the mesh."""

    mass: Array  # [i, j] = (φj, φi)
    stiffness: Array  # [i, j] = (∇φj, ∇φi)
    divergence: Array  # [q, 6c + j] = (∂c φj, ψq)
    advection: Array  # [i, j, 6d + k] = b(φk e_d; φj, φi)
    values: Array  # [point, i] = φi
    weighted: Array  # [point, i] = weight · φi
    element_nodes: Array  # (element, 6)
    nodes: int


def tabulate(space: Space, dtype: type) -> Tables:
    """The tables of `space` in this precision."""
    velocity, pressure = space.bases()
    weights = velocity.dx[:2]
    phi = np.array([np.asarray(shape)[:2] for (shape,) in velocity.basis])
    grad = np.array([shape.grad[:, :2] for (shape,) in velocity.basis])
    psi = np.array([np.asarray(shape)[:2] for (shape,) in pressure.basis])
    convective = np.einsum("eq,keq,jdeq,ieq->eijdk", weights, phi, grad, phi)
    tables = (
        np.einsum("eq,ieq,jeq->eij", weights, phi, phi),
        np.einsum("eq,ideq,jdeq->eij", weights, grad, grad),
        np.einsum("eq,ieq,jdeq->eidj", weights, psi, grad),
        (convective - convective.swapaxes(1, 2)) / 2,
        np.einsum("ieq->eqi", phi),
        np.einsum("eq,ieq->eqi", weights, phi),
    )
    flat: list[Any] = [np.ascontiguousarray(table, dtype).reshape(2, -1) for table in tables]
    return Tables._make([*flat, space.element_nodes, space.nodes])


@helper
def _gather(out: Any, field: Any, tables: Tables, e: int) -> None:
    own = numbers(tables.element_nodes)
    for i in range(6):
        out[i] = field[own[6 * e + i]]
        out[6 + i] = field[own[6 * e + i] + tables.nodes]


@helper
def _gather_affine(out: Any, weight: float, x: Any, known: Any, tables: Tables, e: int) -> None:
    own = numbers(tables.element_nodes)
    for i in range(6):
        for c in range(2):
            node = own[6 * e + i] + c * tables.nodes
            out[6 * c + i] = x[node] * weight + known[node]


@helper
def _scatter(out: Any, values: Any, tables: Tables, e: int) -> None:
    own = numbers(tables.element_nodes)
    for i in range(6):
        out[own[6 * e + i]] += values[i]
        out[own[6 * e + i] + tables.nodes] += values[6 + i]


@helper
def _dot(field: Any, table: Any, start: int) -> Any:
    total = field[0] * table[start]
    for k in range(1, 6):
        total += field[k] * table[start + k]
    return total


@kernel
def add_advection(tables: Tables, x: Array, w: Any, z: Any, out: Array, lanes: Lanes) -> None:
    """out += b(w; z, v) = ½[((w·∇)z, v) − ((w·∇)v, z)], where w and z are (weight of x, rest)."""
    unknown, total, table = vectors(x, lanes), vectors(out, lanes), numbers(tables.advection)
    w_e, z_e, r_e = local(total, 12), local(total, 12), local(total, 12)
    for e in range(len(tables.element_nodes)):
        _gather_affine(w_e, w[0], unknown, vectors(w[1], lanes), tables, e)
        _gather_affine(z_e, z[0], unknown, vectors(z[1], lanes), tables, e)
        for i in range(12):
            r_e[i] = 0.0
        for i in range(1, 6):
            first, second = splat(total, 0.0), splat(total, 0.0)
            for j in range(i):  # b is skew: entry (j, i) is minus entry (i, j)
                at = ((e % 2 * 6 + i) * 6 + j) * 12
                entry = _dot(w_e, table, at) + _dot(w_e + 6, table, at + 6)
                first += entry * z_e[j]
                second += entry * z_e[6 + j]
                r_e[j] -= entry * z_e[i]
                r_e[6 + j] -= entry * z_e[6 + i]
            r_e[i], r_e[6 + i] = first, second
        _scatter(total, r_e, tables, e)


@kernel
def add_magnitude(tables: Tables, x: Array, g: Array, w: Any, out: Array, lanes: Lanes) -> None:
    """out += (g |w|, v), where w is (weight of x, rest)."""
    unknown, total = vectors(x, lanes), vectors(out, lanes)
    values, weighted = numbers(tables.values), numbers(tables.weighted)
    g_e, w_e, r_e = local(total, 12), local(total, 12), local(total, 12)
    for e in range(len(tables.element_nodes)):
        _gather(g_e, vectors(g, lanes), tables, e)
        _gather_affine(w_e, w[0], unknown, vectors(w[1], lanes), tables, e)
        for i in range(12):
            r_e[i] = 0.0
        for q in range(POINTS):
            at = (e % 2 * POINTS + q) * 6
            w0, w1 = _dot(w_e, values, at), _dot(w_e + 6, values, at)
            length = sqrt(w0 * w0 + w1 * w1)
            s0, s1 = _dot(g_e, values, at) * length, _dot(g_e + 6, values, at) * length
            for i in range(6):
                r_e[i] += s0 * weighted[at + i]
                r_e[6 + i] += s1 * weighted[at + i]
        _scatter(total, r_e, tables, e)


class Jacobian(NamedTuple):
    """The linear form in δ and a pressure π, with float32 fields (component, node, lane):

    mass (δ, v) + viscous (∇δ, ∇v) + b(advector; δ, v) + b(δ; advected, v)
    + (g (w·δ)/|w|, v) − (π, div v) − (div δ, q).
    """

    mass: Array  # (lane,)
    viscous: float
    advector: Array
    advected: Array
    g: Array
    w: Array
    has_advected: bool
    has_magnitude: bool


@helper
def _scalar_block(out: Any, stride: int, tables: Tables, jac: Jacobian, e: int, lanes: Any) -> None:
    """The part that treats both components alike: mass, viscosity and b(advector; δ, v)."""
    mass, stiffness = numbers(tables.mass), numbers(tables.stiffness)
    table, weight, w_e = numbers(tables.advection), vectors(jac.mass, lanes)[0], local(out, 12)
    _gather(w_e, vectors(jac.advector, lanes), tables, e)
    for i in range(6):
        for j in range(i + 1):
            at = (e % 2 * 6 + i) * 6 + j
            symmetric = weight * mass[at] + jac.viscous * stiffness[at]
            skew = _dot(w_e, table, 12 * at) + _dot(w_e + 6, table, 12 * at + 6)
            out[i * stride + j] = symmetric + skew
            out[j * stride + i] = symmetric - skew


@helper
def _vector_block(out: Any, stride: int, tables: Tables, jac: Jacobian, e: int, lanes: Any) -> None:
    """Spread the scalar block over both components, and add b(δ; advected, v)."""
    table, z_e = numbers(tables.advection), local(out, 12)
    _gather(z_e, vectors(jac.advected, lanes), tables, e)
    for i in range(6):
        top, bottom = out + i * stride, out + (6 + i) * stride
        for k in range(6):
            a00, a01, a10, a11 = top[k], splat(out, 0.0), splat(out, 0.0), top[k]
            if jac.has_advected:
                for j in range(6):
                    at = ((e % 2 * 6 + i) * 6 + j) * 12 + k
                    a00, a01 = a00 + z_e[j] * table[at], a01 + z_e[j] * table[at + 6]
                    a10, a11 = a10 + z_e[6 + j] * table[at], a11 + z_e[6 + j] * table[at + 6]
            top[k], top[6 + k], bottom[k], bottom[6 + k] = a00, a01, a10, a11


@helper
def _add_lengths(out: Any, stride: int, tables: Tables, jac: Jacobian, e: int, lanes: Any) -> None:
    """Add (g (w·δ)/|w|, v), which is taken as 0 where w = 0."""
    values, weighted = numbers(tables.values), numbers(tables.weighted)
    g_e, w_e, slope = local(out, 12), local(out, 12), local(out, 28)
    _gather(g_e, vectors(jac.g, lanes), tables, e)
    _gather(w_e, vectors(jac.w, lanes), tables, e)
    for q in range(POINTS):
        at = (e % 2 * POINTS + q) * 6
        w0, w1 = _dot(w_e, values, at), _dot(w_e + 6, values, at)
        inverse = 1.0 / sqrt(w0 * w0 + w1 * w1 + 1e-30)
        g0, g1 = _dot(g_e, values, at) * inverse, _dot(g_e + 6, values, at) * inverse
        slope[q], slope[7 + q], slope[14 + q], slope[21 + q] = g0 * w0, g0 * w1, g1 * w0, g1 * w1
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


@kernel
def factor(tables: Tables, jacobian: Jacobian, plan: Plan, factors: Factors, lanes: Lanes) -> None:
    """Factor the Jacobian for one component, for both, or with the pressure, as `plan` has it."""
    work, stride = vectors(factors.workspace, lanes), plan.element_stride
    size = stride - 1
    if size > 12:  # the pressure's rows and columns are the same in every cell
        for side in range(2):
            out = work + plan.element_slots[side]
            for q in range(3):
                for j in range(12):
                    entry = -tables.divergence[side, 12 * q + j]
                    out[(12 + q) * stride + j] = entry
                    out[j * stride + 12 + q] = entry
    for index in range(len(plan.fronts)):
        cell = plan.fronts[index, CELL]
        for side in range(2 if cell >= 0 else 0):
            out, e = work + plan.element_slots[side], 2 * cell + side
            _scalar_block(out, stride, tables, jacobian, e, lanes)
            if size > 6:
                _vector_block(out, stride, tables, jacobian, e, lanes)
                if jacobian.has_magnitude:
                    _add_lengths(out, stride, tables, jacobian, e, lanes)
        eliminate(plan, index, factors, lanes)
