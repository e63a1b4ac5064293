"""Element kernels: the residual of a step.

All lower triangles are translates of each other, and so are all upper ones, so two small tables
of integrals serve the whole mesh. A velocity's local unknown 6c + i is component c at node i.
A name such as `w_e` stands for the 12 local unknowns of the field w on the element e, which is a
lower triangle if e is even.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..linalg.compiler import helper, kernel
from ..linalg.lanes import Lanes
from ..linalg.shared import add_product
from ..linalg.simd import local, numbers, splat, sqrt, vectors
from .space import Space

POINTS = 7  # of the quadrature rule on a triangle
NO_FORCE, MAGNITUDE, STRETCHING = range(3)  # the forces that are taken point by point
Field = tuple[float, Array]  # (weight, known) stands for weight · (the state's velocity) + known


class Tables(NamedTuple):
    """Integrals over a triangle, and the mesh.

    Each table is (lower or upper triangle, entry), with the indices in brackets flattened. φ is a
    velocity's shape function, and ψ a pressure's.
    """

    mass: Array  # [i, j] = (φj, φi)
    stiffness: Array  # [i, j] = (∇φj, ∇φi)
    divergence: Array  # [q, 6c + j] = (∂c φj, ψq)
    advection: Array  # [i, j, 6d + k] = b(φk e_d; φj, φi)
    values: Array  # [point, i] = φi
    weighted: Array  # [point, i] = weight · φi
    slopes: Array  # [point, 6c + i] = ∂c φi
    element_nodes: Array  # (element, 6)
    nodes: int  # in the whole mesh


def tabulate(space: Space, dtype: type) -> Tables:
    """The tables of `space` in this precision."""
    velocity, pressure = space.bases()
    # The mesh's first two elements are a lower and an upper triangle.
    weights = velocity.dx[:2]
    phi = np.array([np.asarray(shape)[:2] for (shape,) in velocity.basis])
    grad = np.array([shape.grad[:, :2] for (shape,) in velocity.basis])
    psi = np.array([np.asarray(shape)[:2] for (shape,) in pressure.basis])
    convective = np.einsum("eq,keq,jdeq,ieq->eijdk", weights, phi, grad, phi)

    def flat(table: Array) -> Array:
        return np.ascontiguousarray(table, dtype).reshape(2, -1)

    return Tables(
        mass=flat(np.einsum("eq,ieq,jeq->eij", weights, phi, phi)),
        stiffness=flat(np.einsum("eq,ideq,jdeq->eij", weights, grad, grad)),
        divergence=flat(np.einsum("eq,ieq,jdeq->eidj", weights, psi, grad)),
        advection=flat((convective - convective.swapaxes(1, 2)) / 2),
        values=flat(np.einsum("ieq->eqi", phi)),
        weighted=flat(np.einsum("eq,ieq->eqi", weights, phi)),
        slopes=flat(np.einsum("ideq->eqdi", grad)),
        element_nodes=space.element_nodes,
        nodes=space.nodes,
    )


@helper
def gather(out: Any, field: Any, tables: Tables, e: int) -> None:
    """Copy the 12 local unknowns of a velocity on element e into `out`."""
    own = numbers(tables.element_nodes)
    for i in range(6):
        out[i] = field[own[6 * e + i]]
        out[6 + i] = field[own[6 * e + i] + tables.nodes]


@helper
def gather_affine(out: Any, field: Field, x: Array, tables: Tables, e: int, lanes: Any) -> None:
    """Write the 12 local unknowns of a `Field` on element e, at the state x, into `out`."""
    own = numbers(tables.element_nodes)
    weight = field[0]
    unknown, known = vectors(x, lanes), vectors(field[1], lanes)
    for i in range(6):
        for c in range(2):
            node = own[6 * e + i] + c * tables.nodes
            out[6 * c + i] = unknown[node] * weight + known[node]


@helper
def _scatter(out: Any, values: Any, tables: Tables, e: int) -> None:
    """Add the 12 local `values` of element e to the global vector `out`."""
    own = numbers(tables.element_nodes)
    for i in range(6):
        out[own[6 * e + i]] += values[i]
        out[own[6 * e + i] + tables.nodes] += values[6 + i]


@helper
def dot(field: Any, table: Any, start: int) -> Any:
    """Σ field[k] · table[start + k] over the six nodes of an element."""
    total = field[0] * table[start]
    for k in range(1, 6):
        total += field[k] * table[start + k]
    return total


@kernel
def add_advection(tables: Tables, x: Array, w: Field, z: Field, out: Array, lanes: Lanes) -> None:
    """out += b(w; z, v) = ½[((w·∇)z, v) − ((w·∇)v, z)], at the state x."""
    total = vectors(out, lanes)
    table = numbers(tables.advection)
    w_e, z_e, r_e = local(total, 12), local(total, 12), local(total, 12)
    for e in range(len(tables.element_nodes)):
        gather_affine(w_e, w, x, tables, e, lanes)
        gather_affine(z_e, z, x, tables, e, lanes)
        for i in range(12):
            r_e[i] = 0.0
        for i in range(1, 6):
            first, second = splat(total, 0.0), splat(total, 0.0)
            for j in range(i):  # b is skew: entry (j, i) is minus entry (i, j)
                at = ((e % 2 * 6 + i) * 6 + j) * 12
                entry = dot(w_e, table, at) + dot(w_e + 6, table, at + 6)
                first += entry * z_e[j]
                second += entry * z_e[6 + j]
                r_e[j] -= entry * z_e[i]
                r_e[6 + j] -= entry * z_e[6 + i]
            r_e[i], r_e[6 + i] = first, second
        _scatter(total, r_e, tables, e)


@helper
def transposed_gradient(g_e: Any, tables: Tables, at: int) -> Any:
    """∂₁g₁, ∂₁g₂, ∂₂g₁ and ∂₂g₂, at the point whose row of `tables.values` begins at `at`."""
    slopes = numbers(tables.slopes)
    x, y = 2 * at, 2 * at + 6  # a row of `slopes` is twice as long
    return (
        dot(g_e, slopes, x),
        dot(g_e + 6, slopes, x),
        dot(g_e, slopes, y),
        dot(g_e + 6, slopes, y),
    )


@kernel
def add_force(
    tables: Tables, x: Array, kind: int, g: Array, w: Field, out: Array, lanes: Lanes
) -> None:
    """out += (g |w|, v) for MAGNITUDE, or ((∇g)ᵀw, v) for STRETCHING, at the state x."""
    total = vectors(out, lanes)
    values, weighted = numbers(tables.values), numbers(tables.weighted)
    g_e, w_e, r_e = local(total, 12), local(total, 12), local(total, 12)
    for e in range(len(tables.element_nodes)):
        gather(g_e, vectors(g, lanes), tables, e)
        gather_affine(w_e, w, x, tables, e, lanes)
        for i in range(12):
            r_e[i] = 0.0
        for q in range(POINTS):
            at = (e % 2 * POINTS + q) * 6
            w0, w1 = dot(w_e, values, at), dot(w_e + 6, values, at)
            if kind == MAGNITUDE:
                length = sqrt(w0 * w0 + w1 * w1)
                s0, s1 = dot(g_e, values, at) * length, dot(g_e + 6, values, at) * length
            else:
                a, b, c, d = transposed_gradient(g_e, tables, at)
                s0, s1 = a * w0 + b * w1, c * w0 + d * w1
            for i in range(6):
                r_e[i] += s0 * weighted[at + i]
                r_e[6 + i] += s1 * weighted[at + i]
        _scatter(total, r_e, tables, e)


class Terms(NamedTuple):
    """A system in the state x = (u, π), as kernels take it. Its residual is

    linear x + constant + lane_mass (u, v) + Σ b(w; z, v) + (force of g on `forced`, v).

    The arrays of a term that the system lacks are zeros, so that all systems have the same type
    and share one compiled kernel.
    """

    linear: Any  # CSR arrays of mass (u, v) + viscous (∇u, ∇v) − (π, div v) − (div u, q)
    mass: float
    viscous: float
    spreading: Array  # (element, 36) in float32, or empty: a further part of `linear`
    constant: Array  # (unknown, lane): the terms that do not depend on x
    has_lane_mass: bool
    lane_mass: Array  # (lane,)
    mass_rows: Any  # CSR arrays of one component's mass matrix
    advection_count: int
    advections: tuple[tuple[Field, Field], ...]  # (w, z)
    force: int  # NO_FORCE, MAGNITUDE or STRETCHING
    g: Array
    forced: Field
    # The derivative of the advections in the direction δ is b(advector; δ, v) + b(δ; advected, v).
    advector: Field
    has_advected: bool
    advected: Field


@helper
def _add_lane_mass(tables: Tables, terms: Terms, x: Array, out: Array, lanes: Lanes) -> None:
    """out += lane_mass (u, v), at the state x."""
    factor = vectors(terms.lane_mass, lanes)[0]
    scaled = np.empty((tables.nodes, len(lanes)))
    for component in range(2):
        first = component * tables.nodes
        for i in range(tables.nodes):
            vectors(scaled, lanes)[i] = vectors(x, lanes)[first + i] * factor
        add_product(terms.mass_rows, scaled, out[first:], out[first:], lanes)


@kernel
def residual(tables: Tables, terms: Terms, x: Array, out: Array, lanes: Lanes) -> None:
    """Write the residual at the state x into `out`. Its entries on the walls mean nothing."""
    add_product(terms.linear, x, terms.constant, out, lanes)
    if terms.has_lane_mass:
        _add_lane_mass(tables, terms, x, out, lanes)
    for k in range(terms.advection_count):
        w, z = terms.advections[k]
        add_advection(tables, x, w, z, out, lanes)
    if terms.force != NO_FORCE:
        add_force(tables, x, terms.force, terms.g, terms.forced, out, lanes)
