"""The stages of one substep, and the estimate of its error.

On a step the state a obeys a′ = −λa + N(a, t). Krogstad's exponential Runge-Kutta method of order 4
takes a substep h, with R = N₁ − λa and the functions φₖ of −λh (or of −λh/2, where marked ½):

    a₂ = a + h/2 φ₁½ R,    a₃ = a₂ + h φ₂½ (N₂ − N₁),    a₄ = a + h φ₁ R + 2h φ₂ (N₃ − N₁),
    a₅ = a + h (φ₁ R + φ₂ D + φ₃ E),    D = 2(N₂ + N₃) − 3N₁ − N₄,    E = 4(N₁ − N₂ − N₃ + N₄).

Nₖ is the rate at aₖ, with a₁ = a. Where viscosity is mild it is part of N, and with λ = 0 this is
the classical method. N₅, the rate at the new state, is the next substep's N₁. Taking it for N₄
gives a method of order 3, and the difference between the two sets h.

`w` points at the workspace, which is an array of SIMD vectors, and `at` says where its parts begin.
Adding a number to a pointer moves it. Each rate and each φ has a slot of n vectors, so that with
`rates = w + (at.rates + i)`, `rates[N3 * n]` is entry i of N₃. Where λ repeats along the state,
only its first `at.phi_period` vectors have their φ tabulated, and k runs through those beside i.
"""

import math
from typing import Any

from ...linalg.compiler import helper
from ...linalg.simd import rounded, splat
from ..places import HALF_PHI1, HALF_PHI2, N1, N2, N3, N4, N5, PHI1, PHI2, PHI3, PHI4, Places
from .arguments import PathPointers

NODES = 0.0, 0.5, 0.5, 1.0, 1.0  # the times of N₁ to N₅, as fractions of the substep


@helper
def phi_functions(z: float) -> tuple[float, float, float, float]:
    """φ₁ to φ₄ at a z ≤ 0, where φₖ(z) = Σ zⁿ/(n + k)!."""
    if z < -1:
        phi1 = (math.exp(z) - 1) / z
        phi2 = (phi1 - 1) / z
        phi3 = (phi2 - 1 / 2) / z
        return phi1, phi2, phi3, (phi3 - 1 / 6) / z
    # Near 0 those differences cancel. So φ₄ comes from its series, and the others from φ₄.
    series = 1.0  # 24 φ₄
    for n in range(18, 4, -1):
        series = 1 + series * z * (1 / n)
    phi3 = 1 / 6 + z * series / 24
    phi2 = 1 / 2 + z * phi3
    return 1 + z * phi2, phi2, phi3, series / 24


@helper
def tabulate_phi(flat: Any, at: Places, h: float) -> None:
    """Fill `phi` for substeps of length h. `flat` is the workspace as numbers."""
    n = at.size * at.width
    for i in range(at.phi_period * at.width):
        z = -h * flat[at.decay * at.width + i]
        place, first = at.phi * at.width + i, int(flat[at.first_equal * at.width + i])
        if first < i:  # many waves share a λ, and a copy is quicker than an exponential
            for slot in range(HALF_PHI1, PHI4 + 1):
                flat[place + slot * n] = flat[at.phi * at.width + first + slot * n]
        elif z < 0:  # where λ = 0, the table keeps the values at 0 with which it was made
            flat[place + HALF_PHI1 * n], flat[place + HALF_PHI2 * n], _, _ = phi_functions(z / 2)
            phi1, phi2, phi3, phi4 = phi_functions(z)
            flat[place + PHI1 * n] = phi1
            flat[place + PHI2 * n] = phi2
            flat[place + PHI3 * n] = phi3
            flat[place + PHI4 * n] = phi4


@helper
def next_in_period(at: Places, k: int) -> int:
    """The place in `phi` and `decay` for the next vector of a state."""
    return k + 1 if k + 1 < at.phi_period else 0


@helper
def _set_trial_stage(w: Any, at: Places, a: Any, slot: int, h: float) -> None:
    """Write a₂, a₃ or a₄ into `stage`, for the slot N2, N3 or N4."""
    n, k = at.size, 0
    for i in range(n):
        rates = w + (at.rates + i)
        phi = w + (at.phi + k)
        r = rates[N1 * n] - w[at.decay + k] * a[i]
        k = next_in_period(at, k)
        if slot == N2:
            change = phi[HALF_PHI1 * n] * r * (h / 2)
        elif slot == N3:
            to_a2 = phi[HALF_PHI1 * n] * r * 0.5
            change = (to_a2 + phi[HALF_PHI2 * n] * (rates[N2 * n] - rates[N1 * n])) * h
        else:
            change = (phi[PHI1 * n] * r + phi[PHI2 * n] * (rates[N3 * n] - rates[N1 * n]) * 2) * h
        stage = a[i] + rounded(change)  # a fused sum would change the digits of released paths
        w[at.stage + i] = stage
        if slot == N3:
            w[at.midpoint + i] = stage


@helper
def _set_last_stage(w: Any, at: Places, path: PathPointers, h: float) -> None:
    """Write a₅ into `stage`, together with its `rounding` and the substep's `integral`."""
    n, a, k = at.size, path.state, 0
    for i in range(n):
        rates = w + (at.rates + i)
        phi = w + (at.phi + k)
        r = rates[N1 * n] - w[at.decay + k] * a[i]
        k = next_in_period(at, k)
        middle = rates[N2 * n] + rates[N3 * n]
        d = middle * 2 - rates[N1 * n] * 3 - rates[N4 * n]
        e = (rates[N1 * n] + rates[N4 * n] - middle) * 4
        # Near a steady state a change is below float32's rounding. So what the sum a + change
        # drops is kept, and added to the next change: Kahan's summation.
        mean_rate = phi[PHI1 * n] * r + phi[PHI2 * n] * d + phi[PHI3 * n] * e
        change = mean_rate * h + path.rounding[i]
        w[at.rounding + i] = change - ((a[i] + change) - a[i])
        # Integrating a₅'s formula over the substep turns each φₖ into h φₖ₊₁.
        mean = a[i] + (phi[PHI2 * n] * r + phi[PHI3 * n] * d + phi[PHI4 * n] * e) * h
        w[at.integral + i] = mean * h
        w[at.stage + i] = a[i] + change


@helper
def set_stage(w: Any, at: Places, path: PathPointers, slot: int, h: float) -> None:
    """Write into `stage` the state whose rate belongs in `slot`: a₂ for N2, up to a₅ for N5.

    The rates of the earlier slots must be known. With a constant slot in each call, the compiler
    makes a loop without branches for each.
    """
    if slot == N2:
        _set_trial_stage(w, at, path.state, N2, h)
    elif slot == N3:
        _set_trial_stage(w, at, path.state, N3, h)
    elif slot == N4:
        _set_trial_stage(w, at, path.state, N4, h)
    else:
        _set_last_stage(w, at, path, h)


@helper
def substep_norms(
    w: Any, flat: Any, at: Places, a: Any, least_energy_state: Any, least_squared_norm: float
) -> tuple[float, float, float]:
    """Three squared L² norms of the substep from `a`, once N₅ is known.

    They are those of (a₅ − the result of order 3)/h, of the new velocity, and of the second
    difference a − 2a₃ + a₅, which tells whether the substep is too long for Simpson's rule.
    """
    n, k = at.size, 0
    gaps = sizes = bends = splat(w, 0)
    for i in range(n):
        rates = w + (at.rates + i)
        phi = w + (at.phi + k)
        k = next_in_period(at, k)
        weight = w[at.weight + i]
        gap = (phi[PHI3 * n] * 4 - phi[PHI2 * n]) * (rates[N4 * n] - rates[N5 * n])
        away = w[at.stage + i] - least_energy_state[i]
        bend = a[i] - w[at.midpoint + i] * 2 + w[at.stage + i]
        gaps += gap * gap * weight
        sizes += away * away * weight
        bends += bend * bend * weight

    # The lanes of a vector can be read only from memory.
    w[at.totals], w[at.totals + 1], w[at.totals + 2] = gaps, sizes, bends
    gap_square = bend_square = 0.0
    size_square = least_squared_norm + 1e-300  # not 0 for a fluid at rest
    for lane in range(at.totals * at.width, (at.totals + 1) * at.width):
        gap_square += flat[lane]
        size_square += flat[lane + at.width]
        bend_square += flat[lane + 2 * at.width]
    return gap_square, size_square, bend_square


@helper
def accept_substep(w: Any, at: Places, path: PathPointers) -> None:
    """Move the path on to a₅, whose rate becomes N₁."""
    n = at.size
    for i in range(n):
        rates = w + (at.rates + i)
        path.state[i] = w[at.stage + i]
        path.rounding[i] = w[at.rounding + i]
        path.integral[i] += w[at.integral + i]
        rates[N1 * n] = rates[N5 * n]
