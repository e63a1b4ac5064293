"""The products of fields at the points of the grid.

A field on the grid is an array (side in y, y, side in x, x): one quarter of the square, and its
three mirror images. The transforms give and take it as its even and odd parts instead, in an array
of the same shape. With G the step's noise field over τ, the kinds of term are:

    LINEAR    none
    PLAIN     (T, ∇v) with T = u ⊗ u, which is the advection integrated by parts
    CARRIED   the same with T = u ⊗ (u − G)
    PAIRED    T = u ⊗ (u + η) for u, and T = η ⊗ (u + η) for a second velocity η
    DEFORMED  CARRIED, and a force M u: M = (∇G)ᵀ stretches, and M = −½ div G keeps T's term skew
    PUSHED    the force u × ω + G |u|

For the Stokes equations `advects` is 0, which drops u ⊗ u and u × ω.
"""

from typing import Any

from ..linalg.compiler import helper
from ..linalg.simd import local, sqrt

LINEAR, PLAIN, CARRIED, PAIRED, DEFORMED, PUSHED = range(6)


@helper
def _mirror(a: Any, b: Any, c: Any, d: Any) -> Any:
    """From the even and odd parts to the values at four mirror images. It is its own transpose."""
    a, b, c, d = a + b, a - b, c + d, c - d
    return a + c, b + d, a - c, b - d


@helper
def _unfold(parts: Any, images: Any, values: Any) -> None:
    a, b, c, d = parts[0], parts[images[1]], parts[images[2]], parts[images[3]]
    values[0], values[1], values[2], values[3] = _mirror(a, b, c, d)


@helper
def _fold(values: Any, images: Any, parts: Any) -> None:
    folded = _mirror(values[0], values[1], values[2], values[3])
    parts[0], parts[images[1]], parts[images[2]], parts[images[3]] = folded


@helper
def _sizes(at: Any) -> Any:
    """The vectors of a field, and how far a point's mirror images are from it."""
    down = 2 * at.rows * at.columns
    return 2 * down, (0, at.columns, down, down + at.columns)


@helper
def stresses(w: Any, at: Any, advects: float) -> None:
    """From (u, v) to the terms T₁₁ − T₂₂, T₁₂ and, unless it is the same, T₂₁."""
    u, v, t = local(w, 4), local(w, 4), local(w, 12)
    n, images = _sizes(at)
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            flow, terms = w + (at.flow + i), w + (at.terms + i)
            _unfold(flow, images, u)
            _unfold(flow + n, images, v)
            if at.kind == PLAIN:
                for s in range(4):
                    t[s], t[4 + s] = (u[s] + v[s]) * (u[s] - v[s]), u[s] * v[s]
            else:
                for s in range(4):
                    g = w + (at.noise + i + images[s])
                    w1, w2 = u[s] * advects - g[0], v[s] * advects - g[n]
                    t[s], t[4 + s], t[8 + s] = u[s] * w1 - v[s] * w2, u[s] * w2, v[s] * w1
                _fold(t + 8, images, terms + 2 * n)
            _fold(t, images, terms)
            _fold(t + 4, images, terms + n)


@helper
def paired_stresses(w: Any, at: Any) -> None:
    """From u and η to the same three terms of each."""
    f, t = local(w, 16), local(w, 12)
    n, images = _sizes(at)
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            for k in range(4):
                _unfold(w + (at.flow + k * n + i), images, f + 4 * k)
            for part in range(2):
                for s in range(4):
                    a, b = f[8 * part + s], f[8 * part + 4 + s]
                    w1, w2 = f[s] + f[8 + s], f[4 + s] + f[12 + s]
                    t[s], t[4 + s], t[8 + s] = a * w1 - b * w2, a * w2, b * w1
                for k in range(3):
                    _fold(t + 4 * k, images, w + (at.terms + (3 * part + k) * n + i))


@helper
def forces(w: Any, at: Any, advects: float) -> None:
    """From (u, v, ω) to the force of PUSHED or DEFORMED, which is the fourth and fifth term."""
    u, v, omega, f = local(w, 4), local(w, 4), local(w, 4), local(w, 8)
    n, images = _sizes(at)
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            flow, terms = w + (at.flow + i), w + (at.terms + 3 * n + i)
            _unfold(flow, images, u)
            _unfold(flow + n, images, v)
            if at.kind == PUSHED:
                _unfold(flow + 2 * n, images, omega)
                for s in range(4):
                    g = w + (at.noise + i + images[s])
                    speed, turn = sqrt(u[s] * u[s] + v[s] * v[s]), omega[s] * advects
                    f[s], f[4 + s] = g[0] * speed + v[s] * turn, g[n] * speed - u[s] * turn
            else:
                for s in range(4):
                    m = w + (at.noise + 2 * n + i + images[s])
                    f[s], f[4 + s] = m[0] * u[s] + m[n] * v[s], m[2 * n] * u[s] + m[3 * n] * v[s]
            _fold(f, images, terms)
            _fold(f + 4, images, terms + n)


@helper
def deposit(w: Any, at: Any, advects: float, dt: float, sums: Any) -> None:
    """Add dt times what the pressure has to balance: T₁₁, T₂₂, T₁₂ + T₂₁, and the noise's force."""
    u, v, eta = local(w, 4), local(w, 4), local(w, 8)
    n, images = _sizes(at)
    for row in range(at.rows):
        for i in range(2 * row * at.columns, (2 * row + 1) * at.columns):
            _unfold(w + (at.flow + i), images, u)
            _unfold(w + (at.flow + n + i), images, v)
            if at.kind == PAIRED:
                _unfold(w + (at.flow + 2 * n + i), images, eta)
                _unfold(w + (at.flow + 3 * n + i), images, eta + 4)
            for s in range(4):
                g, total = w + (at.noise + i + images[s]), sums + (i + images[s])
                a, b, w1, w2 = u[s] * dt, v[s] * dt, u[s] * advects, v[s] * advects
                if at.kind == PUSHED:
                    speed = sqrt(u[s] * u[s] + v[s] * v[s]) * dt
                    total[3 * n] += g[0] * speed
                    total[4 * n] += g[n] * speed
                elif at.kind == PAIRED:
                    w1, w2 = w1 + eta[s], w2 + eta[4 + s]
                elif at.kind != PLAIN:
                    w1, w2 = w1 - g[0], w2 - g[n]
                if at.kind == DEFORMED:
                    total[3 * n] += g[2 * n] * a + g[3 * n] * b
                    total[4 * n] += g[4 * n] * a + g[5 * n] * b
                total[0] += a * w1
                total[n] += b * w2
                total[2 * n] += a * w2 + b * w1
