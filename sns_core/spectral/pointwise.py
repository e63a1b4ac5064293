"""The products of fields at the points of the grid.

A field on the grid is an array (side in y, y, side in x, x): one quarter of the square, and its
three mirror images. The transforms give and take it as its even and odd parts instead, in an array
of the same shape, unless the grid is not mirrored. With G the step's noise field over τ, the kinds
of term are:

    LINEAR    none
    PLAIN     (T, ∇v) with T = u ⊗ u, which is the advection integrated by parts
    CARRIED   the same with T = u ⊗ (u − G)
    PAIRED    T = u ⊗ (u + η) for u, and T = η ⊗ (u + η) for a second velocity η
    DEFORMED  CARRIED, and a force M u: M = (∇G)ᵀ stretches, and M = −½ div G keeps T's term skew
    PUSHED    the force u × ω + G |u|; or with a `callback`, u × ω + σ(G, u)

For the Stokes equations `advects` is 0, which drops u ⊗ u and u × ω.

The functions read and write these arrays of fields in the workspace `w`, whose places are `at`:

    flow   u, v, and then ω for PUSHED, or η for PAIRED; as even and odd parts
    noise  G₁, G₂, and for DEFORMED M₁₁, M₁₂, M₂₁, M₂₂, or for a callback u, v, σ₁, σ₂; as values
    terms  T₁₁ − T₂₂, T₁₂, T₂₁, and then the force, or for PAIRED the T of η; as even and odd parts

In their loops a field has n vectors, i runs over the quarter, and s over a point's four images.
"""

from typing import Any

from ..linalg.callbacks import call_back
from ..linalg.compiler import helper, subroutine
from ..linalg.simd import local, multiply_add, sqrt, sum_and_difference
from .places import Places

LINEAR, PLAIN, CARRIED, PAIRED, DEFORMED, PUSHED = range(6)

# The slots of a path's sums, which are the integrals in time that the pressure has to balance:
# those of T₁₁, T₂₂, T₁₂ + T₂₁, and the two components of the noise's force.
SUM_SLOTS = SUM_T11, SUM_T22, SUM_SHEAR, SUM_FORCE1, SUM_FORCE2 = range(5)


@helper
def _mirror(a: Any, b: Any, c: Any, d: Any) -> Any:
    """From the even and odd parts to the values at four mirror images. It is its own transpose."""
    a, b = sum_and_difference(a, b)
    c, d = sum_and_difference(c, d)
    return a + c, b + d, a - c, b - d


@helper
def _unfold(mirrored: bool, parts: Any, images: Any, values: Any) -> None:
    """Read a field's even and odd parts at one point, and write its four `values` there."""
    a, b, c, d = parts[0], parts[images[1]], parts[images[2]], parts[images[3]]
    if mirrored:
        a, b, c, d = _mirror(a, b, c, d)
    values[0], values[1], values[2], values[3] = a, b, c, d


@helper
def _fold(mirrored: bool, values: Any, images: Any, parts: Any) -> None:
    """The transpose of `_unfold`: from four `values` to the field's even and odd parts."""
    a, b, c, d = values[0], values[1], values[2], values[3]
    if mirrored:
        a, b, c, d = _mirror(a, b, c, d)
    parts[0], parts[images[1]], parts[images[2]], parts[images[3]] = a, b, c, d


@helper
def _sizes(at: Places) -> Any:
    """The number of vectors in a field, and the offsets from a point to its four images."""
    down = 2 * at.rows * at.columns
    return 2 * down, (0, at.columns, down, down + at.columns)


@helper
def _stresses(w: Any, at: Places, kind: int, advects: float) -> None:
    """From (u, v) to the terms T₁₁ − T₂₂, T₁₂ and T₂₁. PLAIN needs no T₂₁, which is T₁₂."""
    u, v = local(w, 4), local(w, 4)
    normal, t12, t21 = local(w, 4), local(w, 4), local(w, 4)
    n, images = _sizes(at)
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            flow, terms = w + (at.flow + i), w + (at.terms + i)
            _unfold(at.mirrored, flow, images, u)
            _unfold(at.mirrored, flow + n, images, v)
            if kind == PLAIN:
                for s in range(4):
                    normal[s], t12[s] = (u[s] + v[s]) * (u[s] - v[s]), u[s] * v[s]
            else:
                for s in range(4):
                    g = w + (at.noise + i + images[s])
                    w1, w2 = u[s] * advects - g[0], v[s] * advects - g[n]  # u − G
                    normal[s], t12[s], t21[s] = u[s] * w1 - v[s] * w2, u[s] * w2, v[s] * w1
                _fold(at.mirrored, t21, images, terms + 2 * n)
            _fold(at.mirrored, normal, images, terms)
            _fold(at.mirrored, t12, images, terms + n)


@helper
def _paired_stresses(w: Any, at: Places) -> None:
    """From u and η to the terms T₁₁ − T₂₂, T₁₂ and T₂₁ of each."""
    f = local(w, 16)  # (u₁, u₂, η₁ or η₂; image)
    t = local(w, 12)  # (term, image)
    n, images = _sizes(at)
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            for k in range(4):
                _unfold(at.mirrored, w + (at.flow + k * n + i), images, f + 4 * k)
            for part in range(2):  # u, and then η
                for s in range(4):
                    a, b = f[8 * part + s], f[8 * part + 4 + s]
                    w1, w2 = f[s] + f[8 + s], f[4 + s] + f[12 + s]  # u + η
                    t[s], t[4 + s], t[8 + s] = a * w1 - b * w2, a * w2, b * w1
                for k in range(3):
                    _fold(at.mirrored, t + 4 * k, images, w + (at.terms + (3 * part + k) * n + i))


@helper
def _forces(w: Any, at: Places, kind: int, advects: float) -> None:
    """From (u, v, ω) to the force of PUSHED or DEFORMED, which is the fourth and fifth term."""
    u, v, omega = local(w, 4), local(w, 4), local(w, 4)
    f1, f2 = local(w, 4), local(w, 4)
    n, images = _sizes(at)
    # The grid of PUSHED is always mirrored. With a branch on that in its loop, LLVM would fuse
    # other products, and change the digits of released paths.
    mirrored = kind == PUSHED or at.mirrored
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            flow, terms = w + (at.flow + i), w + (at.terms + 3 * n + i)
            _unfold(mirrored, flow, images, u)
            _unfold(mirrored, flow + n, images, v)
            if kind == PUSHED:
                _unfold(mirrored, flow + 2 * n, images, omega)
                for s in range(4):
                    g = w + (at.noise + i + images[s])
                    speed = sqrt(u[s] * u[s] + v[s] * v[s])
                    turn = omega[s] * advects
                    f1[s], f2[s] = g[0] * speed + v[s] * turn, g[n] * speed - u[s] * turn
            else:
                for s in range(4):
                    m = w + (at.noise + 2 * n + i + images[s])
                    f1[s], f2[s] = m[0] * u[s] + m[n] * v[s], m[2 * n] * u[s] + m[3 * n] * v[s]
            _fold(mirrored, f1, images, terms)
            _fold(mirrored, f2, images, terms + n)


@subroutine
def _call_force(w: Any, at: Places) -> None:
    """Write the values of u and v behind G, for the callback, which writes σ behind those."""
    values = local(w, 4)
    n, images = _sizes(at)
    for k in range(2):
        for row in range(at.rows):
            for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
                _unfold(at.mirrored, w + (at.flow + k * n + i), images, values)
                for s in range(4):
                    w[at.noise + (2 + k) * n + i + images[s]] = values[s]
    call_back(at.callback, w)


@subroutine
def _called_forces(w: Any, at: Places, advects: float) -> None:
    """As `_forces` for PUSHED, with the callback's σ in place of G |u|."""
    _call_force(w, at)
    omega, f1, f2 = local(w, 4), local(w, 4), local(w, 4)
    n, images = _sizes(at)
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            _unfold(at.mirrored, w + (at.flow + 2 * n + i), images, omega)
            for s in range(4):
                u = w + (at.noise + 2 * n + i + images[s])
                sigma, turn = u + 2 * n, omega[s] * advects
                f1[s], f2[s] = sigma[0] + u[n] * turn, sigma[n] - u[0] * turn
            _fold(at.mirrored, f1, images, w + (at.terms + 3 * n + i))
            _fold(at.mirrored, f2, images, w + (at.terms + 4 * n + i))


@subroutine
def form_terms(w: Any, at: Places, advects: float) -> None:
    """From `flow` and `noise` to all the `terms` of the plan's kind."""
    if at.kind == PAIRED:
        _paired_stresses(w, at)
    elif at.kind == PLAIN:
        _stresses(w, at, PLAIN, advects)
    elif at.kind == CARRIED or at.kind == DEFORMED:
        _stresses(w, at, CARRIED, advects)
    if at.callback:
        _called_forces(w, at, advects)
    elif at.kind == PUSHED:
        _forces(w, at, PUSHED, advects)
    elif at.kind == DEFORMED:
        _forces(w, at, DEFORMED, advects)


@helper
def _add_stress(w: Any, at: Places, kind: int, advects: float, dt: float, sums: Any) -> None:
    """Add dt times the stress of PLAIN, CARRIED or PAIRED to `sums`."""
    u, v, eta = local(w, 4), local(w, 4), local(w, 8)
    n, images = _sizes(at)
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            _unfold(at.mirrored, w + (at.flow + i), images, u)
            _unfold(at.mirrored, w + (at.flow + n + i), images, v)
            if kind == PAIRED:
                _unfold(at.mirrored, w + (at.flow + 2 * n + i), images, eta)
                _unfold(at.mirrored, w + (at.flow + 3 * n + i), images, eta + 4)
            for s in range(4):
                # T dt = (a, b) ⊗ (w1, w2), where w is the velocity that carries u.
                a, b = u[s] * dt, v[s] * dt
                w1, w2 = u[s] * advects, v[s] * advects
                if kind == PAIRED:
                    w1, w2 = w1 + eta[s], w2 + eta[4 + s]
                elif kind == CARRIED:
                    g = w + (at.noise + i + images[s])
                    w1, w2 = w1 - g[0], w2 - g[n]
                total = sums + (i + images[s])
                total[SUM_T11 * n] += a * w1
                total[SUM_T22 * n] += b * w2
                total[SUM_SHEAR * n] += multiply_add(a, w2, b * w1)


@helper
def _add_force(w: Any, at: Places, dt: float, sums: Any) -> None:
    """Add dt times the noise's force of PUSHED or DEFORMED to `sums`."""
    u, v = local(w, 4), local(w, 4)
    n, images = _sizes(at)
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            _unfold(at.mirrored, w + (at.flow + i), images, u)
            _unfold(at.mirrored, w + (at.flow + n + i), images, v)
            for s in range(4):
                g = w + (at.noise + i + images[s])
                if at.kind == PUSHED:
                    speed = sqrt(u[s] * u[s] + v[s] * v[s])
                    f1, f2 = g[0] * speed, g[n] * speed
                else:
                    m = g + 2 * n
                    f1, f2 = m[0] * u[s] + m[n] * v[s], m[2 * n] * u[s] + m[3 * n] * v[s]
                total = sums + (i + images[s])
                total[SUM_FORCE1 * n] += f1 * dt
                total[SUM_FORCE2 * n] += f2 * dt


@helper
def add_to_sums(w: Any, at: Places, advects: float, dt: float, sums: Any) -> None:
    """Add dt times the stress and the noise's force to `sums` (SUM_SLOTS, point), as values.

    With a constant kind in each call, the compiler makes a loop without branches for each.
    """
    if at.kind == PAIRED:
        _add_stress(w, at, PAIRED, advects, dt, sums)
    elif at.kind == CARRIED or at.kind == DEFORMED:
        _add_stress(w, at, CARRIED, advects, dt, sums)
    else:
        _add_stress(w, at, PLAIN, advects, dt, sums)

    if at.callback:
        _call_force(w, at)
        n, _ = _sizes(at)
        for i in range(2 * n):
            sums[SUM_FORCE1 * n + i] += w[at.noise + 4 * n + i] * dt
    elif at.kind == PUSHED or at.kind == DEFORMED:
        _add_force(w, at, dt, sums)
