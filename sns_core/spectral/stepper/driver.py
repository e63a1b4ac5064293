"""Steps of many paths in one kernel call. Each path takes the substeps that it needs.

On a step the state a obeys a′ = −λa + N(a, t). Krogstad's exponential Runge-Kutta method of order 4
takes a substep h, with R = N₁ − λa and the functions φₖ of −λh (or of −λh/2, where marked ½):

    a₂ = a + h/2 φ₁½ R,    a₃ = a₂ + h φ₂½ (N₂ − N₁),    a₄ = a + h φ₁ R + 2h φ₂ (N₃ − N₁),
    a₅ = a + h (φ₁ R + φ₂ D + φ₃ E),    D = 2(N₂ + N₃) − 3N₁ − N₄,    E = 4(N₁ − N₂ − N₃ + N₄).

Where viscosity is mild it is part of N, and with λ = 0 this is the classical method. N₅, the rate
at the new state, is the next substep's N₁. Taking it for N₄ gives a method of order 3, and the
difference between the two sets h.
"""

import math
from typing import Any, NamedTuple

from ...arrays import Array
from ...linalg.compiler import helper, kernel
from ...linalg.lanes import Lanes
from ...linalg.products import multiply
from ...linalg.simd import numbers, splat, vectors
from ..plan import Places
from ..pointwise import (
    CARRIED,
    DEFORMED,
    LINEAR,
    PAIRED,
    PUSHED,
    deposit,
    forces,
    paired_stresses,
    stresses,
)

# A path's clock: its step, the share of that still to do, the next substep's share, the time that
# the pressure's sums are ahead, the tries in this step and in all, and the noise's last strength.
CLOCK = STEP, LEFT, SUBSTEP, AHEAD, TRIES, ALL_TRIES, FAILED, STRENGTH = range(8)


class Control(NamedTuple):
    tau: float
    advects: float  # 1 or 0
    tolerance: float  # for the sum of a step's errors, relative to ‖u‖
    rounding: float  # an error that any substep may make
    least_square: float  # ‖u‖² of the least_energy_state flow
    longest: float  # the share of a step beyond which explicit viscosity is unstable
    most_tries: float  # in one step, before the path is given up
    forced: float  # 1 if the source changes within a step, or 0


class Shared(NamedTuple):
    """The arrays that all paths read."""

    workspace: Array
    tiles: Array
    fields: Array  # (mode, component, point): each g, for noise that the products take
    kicks: Array  # (mode, slot): each g as a state, for additive noise
    least_energy_state: Array  # (slot,): see `GalerkinSystem`
    squares: Array  # (square, slot): the weights of quadratic forms of the state less that
    probes: Array  # (probe, slot): linear forms of the state


class Batch(NamedTuple):
    """The arrays of some paths. Those with a step axis begin at the step `first`."""

    states: Array  # (path, 3, slot): the state, what rounding has dropped from it, and its ∫dt
    sums: Array  # (path, 5, point), see `deposit`
    clocks: Array  # (path, CLOCK)
    beta: Array  # (path, step, mode): Δβ/τ
    source: Array  # (path, 3, slot): a parabola in the share of the step that is done
    readings: Array  # (path, step, square + probe, lane): those forms, lane by lane


@helper
def _phi(z: float) -> tuple[float, float, float, float]:
    """φ₁ to φ₄, where φₖ(z) = Σ zⁿ/(n + k)!."""
    if z < -1:
        first = (math.exp(z) - 1) / z
        second = (first - 1) / z
        third = (second - 1 / 2) / z
        return first, second, third, (third - 1 / 6) / z
    fourth = 1.0
    for n in range(18, 4, -1):
        fourth = 1 + fourth * z * (1 / n)
    third = 1 / 6 + z * fourth / 24
    return 1 + z * (1 / 2 + z * third), 1 / 2 + z * third, third, fourth / 24


@helper
def _tabulate(flat: Any, at: Places, h: float) -> None:
    count, width = at.size * at.width, at.width
    for i in range(count):
        z, place = -h * flat[at.decay * width + i], at.phi * width + i
        if z < 0:
            flat[place], flat[place + count], _, _ = _phi(z / 2)
            values = _phi(z)
            for k in range(4):
                flat[place + (2 + k) * count] = values[k]


@helper
def _load(w: Any, tiles: Any, at: Places, advects: float, passes: Any, register: Lanes) -> None:
    """From the state in `stage` to its flow on the grid (pass 0), and on to the load (pass 1)."""
    for forward in passes:  # a loop, so that the products are compiled once
        if forward and at.kind == PAIRED:
            paired_stresses(w, at)
        elif forward and at.kind != LINEAR and at.kind != PUSHED:
            stresses(w, at, advects)
        if forward and at.kind >= DEFORMED:
            forces(w, at, advects)
        multiply(w, tiles, forward * at.forward, at.tiles if forward else at.forward, register)


@helper
def _rate(w: Any, at: Places, source: Any, t: float, forced: bool, out: Any) -> None:
    """N at the share t of the step, from the load."""
    n = at.size
    for i in range(n):
        given = w[at.kick + i]
        if forced:
            given += (source[n + i] + source[2 * n + i] * t) * t
        out[i] = w[at.scale + i] * w[at.load + i] - w[at.damping + i] * w[at.stage + i] + given


@helper
def _stage(w: Any, at: Places, a: Any, stage: int, h: float) -> None:
    """With the rates up to N₍stage₎, the state at which the next one is taken."""
    n = at.size
    for i in range(n):
        rates, phi = w + (at.rates + i), w + (at.phi + i * at.stiff)  # with λ = 0, all are alike
        r = rates[0] - w[at.decay + i * at.stiff] * a[i]
        if stage == 1:
            change = phi[0] * r * (h / 2)
        elif stage == 2:
            change = (phi[0] * r * 0.5 + phi[n] * (rates[n] - rates[0])) * h
            rates[7 * n] = a[i] + change
        elif stage == 3:
            change = (phi[2 * n] * r + phi[3 * n] * (rates[2 * n] - rates[0]) * 2) * h
        else:
            middle = rates[n] + rates[2 * n]
            d, e = middle * 2 - rates[0] * 3 - rates[3 * n], (rates[0] + rates[3 * n] - middle) * 4
            # Near a steady state a change is below float32's rounding, so what is lost is kept.
            change = (phi[2 * n] * r + phi[3 * n] * d + phi[4 * n] * e) * h + a[n + i]
            rates[5 * n] = change - ((a[i] + change) - a[i])
            rates[6 * n] = (a[i] + (phi[3 * n] * r + phi[4 * n] * d + phi[5 * n] * e) * h) * h
        w[at.stage + i] = a[i] + change


@helper
def _error(
    w: Any, flat: Any, at: Places, control: Control, a: Any, least_energy_state: Any, h: float
) -> float:
    """Of the substep that has led to the state in `stage`, relative to that state."""
    n, width = at.size, at.width
    gaps = sizes = bends = splat(w, 0)
    for i in range(n):
        rates, phi, weight = w + (at.rates + i), w + (at.phi + i * at.stiff), w[at.weight + i]
        gap = (phi[4 * n] * 4 - phi[3 * n]) * (rates[3 * n] - rates[4 * n])
        away, bend = (
            w[at.stage + i] - least_energy_state[i],
            a[i] - rates[7 * n] * 2 + w[at.stage + i],
        )
        gaps, sizes = gaps + gap * gap * weight, sizes + away * away * weight
        bends += bend * bend * weight
    spare, error, size, bent = at.rates + 8 * n, 0.0, control.least_square + 1e-300, 0.0
    w[spare], w[spare + 1], w[spare + 2] = gaps, sizes, bends
    for k in range(spare * width, (spare + 1) * width):
        error, size, bent = error + flat[k], size + flat[k + width], bent + flat[k + 2 * width]
    # An exponential substep can be exact for the state, and yet too long for Simpson's rule.
    simpson = bent / size / 4 * h / control.tau if at.stiff and at.kind != LINEAR else 0.0
    return h * math.sqrt(error / size) + simpson


@helper
def _mix(out: Any, fields: Any, size: int, beta: Any, modes: int) -> None:
    """Σ g Δβ/τ, four vectors at a time."""
    for i in range(0, size, 4):
        a = b = c = d = splat(out, 0)
        for mode in range(modes):
            g, strength = fields + (mode * size + i), splat(out, beta[mode])
            a, b = a + g[0] * strength, b + g[1] * strength
            c, d = c + g[2] * strength, d + g[3] * strength
        out[i], out[i + 1], out[i + 2], out[i + 3] = a, b, c, d


@helper
def _read(shared: Shared, n: int, a: Any, out: Any, lanes: Lanes) -> None:
    least_energy_state, count = vectors(shared.least_energy_state, lanes), len(shared.squares)
    squares, probes = vectors(shared.squares, lanes), vectors(shared.probes, lanes)
    for k in range(count):
        total = splat(a, 0)
        for i in range(n):
            total += (
                (a[i] - least_energy_state[i]) * (a[i] - least_energy_state[i]) * squares[k * n + i]
            )
        out[k] = total
    for k in range(len(shared.probes)):
        total = splat(a, 0)
        for i in range(n):
            total += a[i] * probes[k * n + i]
        out[count + k] = total


@helper
def _even_share(left: float, wanted: float) -> float:
    """The longest substep up to `wanted` of which a whole number end the step."""
    return left / max(-((1e-9 - left / wanted) // 1), 1.0)


@helper
def _expect(clock: Any, beta: Any, modes: int, longest: float) -> float:
    """Transport noise sets the pace. So a step begins with a substep that suits its strength."""
    total = 1e-300
    for mode in range(modes):
        square = 1.0 * beta[mode] * beta[mode]
        total += square * square
    strength = math.sqrt(math.sqrt(total))
    if strength != clock[STRENGTH]:
        change = min(max(clock[STRENGTH] / strength, 0.25), 2.0)
        clock[SUBSTEP] = _even_share(1.0, min(clock[SUBSTEP] * change, longest))
        clock[STRENGTH] = strength
    return float(clock[SUBSTEP])


@helper
def _judge(w: Any, at: Places, control: Control, a: Any, clock: Any, error: float) -> bool:
    """Whether a substep with this relative error is taken. Sets the length of the next try."""
    share, n = clock[SUBSTEP], at.size
    ratio = error / (control.tolerance * share + control.rounding)
    factor = min(0.9 / math.sqrt(math.sqrt(ratio + 1e-9)), 3.0) if ratio < 400 else 0.2
    wanted = min(share * factor, control.longest)
    clock[TRIES], clock[ALL_TRIES] = clock[TRIES] + 1, clock[ALL_TRIES] + 1
    clock[FAILED] = clock[TRIES] > control.most_tries or wanted < 1e-30
    if ratio <= 1:
        for i in range(n):
            rates = w + (at.rates + i)
            a[i], a[n + i], rates[0] = w[at.stage + i], rates[5 * n], rates[4 * n]
            a[2 * n + i] += rates[6 * n]
        clock[LEFT] -= share
    clock[SUBSTEP] = _even_share(clock[LEFT] if clock[LEFT] > 0 else 1.0, wanted)
    return ratio <= 1


@kernel
def advance(
    shared: Shared,
    at: Places,
    control: Control,
    batch: Batch,
    first: int,
    budget: int,
    lanes: Lanes,
    register: Lanes,
) -> bool:
    """Take each path through the batch's steps. False if that needs more than `budget` rates.

    The next call then goes on, and ends with the very same numbers. `lanes` is as long as a
    vector, and `register` as the processor's register in float32.
    """
    w, flat, n, tau = (
        vectors(shared.workspace, lanes),
        numbers(shared.workspace),
        at.size,
        control.tau,
    )
    fields, kicks = vectors(shared.fields, lanes), vectors(shared.kicks, lanes)
    least_energy_state = vectors(shared.least_energy_state, lanes)
    paths, steps, modes = batch.beta.shape
    count, tabulated = len(shared.squares) + len(shared.probes), 0.0
    # The weight of a step's end in the pressure's sums. The trapezoidal rule serves the classical
    # method's substeps. Exponential ones can be long against the flow's decay, and take Simpson's.
    end = tau / (6 if at.stiff and at.kind != LINEAR else 2)
    for path in range(paths):
        clock, a = numbers(batch.clocks[path]), vectors(batch.states, lanes) + path * 3 * n
        sums = vectors(batch.sums, lanes) + path * 20 * at.rows * at.columns
        source = vectors(batch.source, lanes) + path * 3 * n
        # How many rates of the substep are known, whether the grid holds the flow of `a`, and the
        # weight with which the last substep's middle is still to enter the pressure's sums.
        stage, on_grid, middle = 0, False, 0.0
        while middle or (clock[STEP] < first + steps and not clock[FAILED]):
            step, share, dt = int(clock[STEP]) - first, clock[SUBSTEP], middle
            if middle:
                for i in range(n):
                    w[at.stage + i] = w[at.rates + 7 * n + i]
            elif stage <= 1 and budget <= 0:
                return False
            elif stage == 0:
                beta = numbers(batch.beta[path, step])
                _mix(w + at.noise, fields, at.noise_size, beta, modes)
                _mix(w + at.kick, kicks, n, beta, len(shared.kicks))
                if at.kind == CARRIED or at.kind == DEFORMED:
                    share = _expect(clock, beta, modes, control.longest)
                for i in range(n):
                    w[at.stage + i], w[at.kick + i] = a[i], w[at.kick + i] + source[i]
            else:
                if at.stiff and share != tabulated:
                    tabulated = share
                    _tabulate(flat, at, share * tau)
                _stage(w, at, a, stage, share * tau)
            if at.noise_size or not on_grid:
                passes = range(int(on_grid), 1 if middle else 2)
                _load(w, numbers(shared.tiles), at, control.advects, passes, register)
            on_grid = False

            if middle:
                middle = 0.0
            else:
                t = 1 - (clock[LEFT] - share * ((stage + 1) // 2) / 2)
                _rate(w, at, source, t, control.forced > 0, w + (at.rates + stage * n))
                stage, budget = stage + 1, budget - 1
                if stage == 1:
                    dt, clock[AHEAD] = share * end - clock[AHEAD], share * end
            if stage == 5:
                error = _error(w, flat, at, control, a, least_energy_state, share * tau)
                stage = int(_judge(w, at, control, a, clock, error))
                if stage:
                    clock[AHEAD] = clock[SUBSTEP] * end * (clock[LEFT] > 0)
                    dt, middle = share * end + clock[AHEAD], share * (tau - 2 * end)
                if clock[LEFT] <= 0:
                    out = vectors(batch.readings, lanes) + (path * steps + step) * count
                    _read(shared, n, a, out, lanes)
                    clock[STEP], clock[LEFT], clock[TRIES] = clock[STEP] + 1, 1.0, 0.0
                    stage, on_grid = 0, not middle
            if dt != 0 and at.kind != LINEAR:
                deposit(w, at, control.advects, dt, sums)
    return True
