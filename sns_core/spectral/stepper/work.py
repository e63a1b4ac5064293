"""The integrals over each step from which `engines.spectral.work` tells the work of each term.

They only read the path, which is the same with them and without. With b = a − `least_energy_state`:

    ∫a dt and ∫a² dt    entry by entry, for all that is linear in the state, and the linear part
    ∫b · load dt        entry by entry: the products on the grid, tested with the flow less its lift
    ∫t a dt, ∫t² a dt   for a forcing, which is a parabola in the share t of the step that is done
    two numbers         the bending tested with a; and the products on the grid, with the lift

What depends on the load is taken at the stages, with the weights of the classical method.

The others come from a's ends and its exact mean ā on a substep. At the fraction θ of it, a is a
straight line of rise d, plus m q(θ). The bump q vanishes at both ends and has the mean 1.
Its shape 1 + θ(exp z − 1) − exp zθ, with z = −λh, makes this exact for a mode that decays under a
force which is linear in time, however stiff it is. For λ = 0 it is a parabola.
"""

from typing import Any

from ...linalg.compiler import helper, subroutine
from ...linalg.simd import larger_size, splat, where
from ..places import N1, N2, N3, N4, N5, PHI1, PHI2, Places
from .arguments import LEFT, Control, PathPointers

# A step's integrals begin with these two vectors, whose lanes are to be added up.
TOTALS = BENDING, LIFT = range(2)
# Then come these slots, each of the size of a state. Only a forced run has the last two.
WORK_SLOTS = POWER, MEAN, SQUARE, FIRST_MOMENT, SECOND_MOMENT = range(5)
MOMENT_SLOTS = MEAN, FIRST_MOMENT, SECOND_MOMENT  # of a times 1, t and t²
_FIRST_SLOT = len(TOTALS)
_SMALL_Z = 0.5


@helper
def _powers(w: Any, at: Places, slot: int) -> Any:
    """The integrands at the stage whose rate has this slot: the TOTALS, and then the POWER."""
    return w + (at.powers + slot * (_FIRST_SLOT + at.size))


@subroutine
def note_bending(w: Any, at: Places, slot: int) -> None:
    """Take the bending's part of u's `load`, before the products on the grid are added to it."""
    powers = _powers(w, at, slot)
    total = splat(w, 0)
    for i in range(at.bent_size):
        powers[_FIRST_SLOT + i] = w[at.load + i]
        total += w[at.load + i] * w[at.stage + i]
    powers[BENDING] = total


@subroutine
def note_load(w: Any, at: Places, slot: int) -> None:
    """Test the products on the grid with b and with the lift, once the `load` is complete."""
    powers = _powers(w, at, slot)
    for i in range(at.size):
        from_grid = w[at.load + i]
        if i < at.bent_size:
            from_grid -= powers[_FIRST_SLOT + i]
        powers[_FIRST_SLOT + i] = (w[at.stage + i] - w[at.least_energy_state + i]) * from_grid

    # Four running sums, so that a multiply-add need not wait for the one before it.
    a = b = c = d = splat(w, 0)
    for i in range(0, at.lift_size, 4):
        terms, tests = w + (at.lifted_terms + i), w + (at.lift_tests + i)
        a += terms[0] * tests[0]
        b += terms[1] * tests[1]
        c += terms[2] * tests[2]
        d += terms[3] * tests[3]
    powers[LIFT] = (a + b) + (c + d)


@helper
def _bump(w: Any, at: Places, i: int, h: float) -> tuple[Any, Any]:
    """∫(θ − ½)q dθ and ∫(q − 1)² dθ for entry i of a stiff state. A parabola has 0 and 1/5."""
    phi1, phi2 = w[at.phi + PHI1 * at.size + i], w[at.phi + PHI2 * at.size + i]
    z = w[at.decay + i] * -h
    fall = z * phi1  # exp z − 1
    area = 1 + fall * 0.5 - phi1
    skew = (fall * (1 / 12) - phi1 * 0.5 + phi2) / area
    of_line = 1 + fall + fall * fall * (1 / 3)
    square = of_line - (phi1 + fall * (phi1 - phi2)) * 2 + phi1 * (1 + fall * 0.5)
    spread = square / (area * area) - 1

    # For a small z those differences cancel, and their series take over.
    is_large = larger_size(splat(w, _SMALL_Z), z) - _SMALL_Z
    skew = where(is_large, skew, z * (1 / 60 - z * z * (1 / 8400)))
    return skew, where(is_large, spread, 1 / 5 + z * z * (1 / 525))


@subroutine
def add_substep(
    w: Any, at: Places, control: Control, path: PathPointers, share: float, out: Any
) -> None:
    """Add a substep of this share to the step's integrals `out`, before the path moves on to a₅."""
    n, h = at.size, share * control.tau
    first, last = _powers(w, at, N1), _powers(w, at, N5)
    second, third, fourth = _powers(w, at, N2), _powers(w, at, N3), _powers(w, at, N4)
    for i in range(_FIRST_SLOT + n):
        out[i] += (first[i] + (second[i] + third[i]) * 2 + fourth[i]) * (h / 6)
        first[i] = last[i]

    middle = 1 - path.clock[LEFT] - share / 2  # the clock has moved on already
    skew, spread = splat(w, 0), splat(w, 1 / 5)
    for i in range(n):
        if at.stiff:
            skew, spread = _bump(w, at, i % at.phi_period, h)
        mean = w[at.integral + i] * (1 / h)
        d = w[at.stage + i] - path.state[i]
        m = mean - path.state[i] - d * 0.5
        variance = d * d * (1 / 12) + d * m * skew * 2 + m * m * spread

        integrals = out + (_FIRST_SLOT + i)
        integrals[MEAN * n] += w[at.integral + i]
        integrals[SQUARE * n] += (mean * mean + variance) * h
        if control.forced > 0:
            tilt = (d * (1 / 12) + m * skew) * share  # the mean of (t − middle) a
            bend = (mean * (1 / 12) - m * (1 / 30)) * (share * share)  # that of (t − middle)² a
            integrals[FIRST_MOMENT * n] += (mean * middle + tilt) * h
            integrals[SECOND_MOMENT * n] += ((mean * middle + tilt * 2) * middle + bend) * h
