"""Newton's method for a batch of paths: factor in float32, correct in float64.

Every decision is taken lane by lane, so a path's numbers never depend on its neighbours. Kernels
take a choice of lanes as *flags*: an array with 1.0 in the chosen lanes, and 0.0 in the others.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..linalg import multifrontal
from ..linalg.compiler import helper, kernel
from ..linalg.dissection import EliminationPlan
from ..linalg.lanes import Lanes, zeros
from ..linalg.simd import larger_size, splat, vectors, where
from . import kernels
from .jacobian import factor
from .operators import SCALAR, Operators
from .stopping import CHANGE, GOING, SIZE, SLOW, SOLVED, judge, new_history
from .system import System

MOST_CORRECTIONS = 40
MOST_LAGGED_CORRECTIONS = 200  # where the Jacobian lacks a term
STALE_AFTER = 5  # corrections in one solve, beyond which old factors are not used again


class Workspace(NamedTuple):
    """All that the iteration needs beside the system and its state."""

    tables: kernels.Tables
    tables32: kernels.Tables
    free: Array  # (unknown,): whether each unknown is solved for
    plan: EliminationPlan
    factors: multifrontal.Factors
    residual: Array  # (unknown, lane)
    delta: Array  # (unknown, lane) in float32: the correction
    point: Array  # (unknown, lane): the state at which the Jacobian was taken
    no_mass: Array  # (lane,): zeros, for a Jacobian without the fallback's added mass


@kernel
def _subtract(
    state: Array, delta: Array, active: Array, free: Array, velocities: int, lanes: Lanes
) -> Array:
    """state -= delta in the free unknowns of the active lanes.

    Gives the norms (CHANGE or SIZE, lane): max|delta| and max|state| over the velocity.
    """
    x, d = vectors(state, lanes), vectors(delta, lanes)
    flag = vectors(active, lanes)[0]
    change = size = splat(x, 0.0)
    for i in range(len(free)):
        if free[i]:
            x[i] = where(flag, x[i] - d[i], x[i])
        if i < velocities:
            size = larger_size(size, x[i])
            if free[i]:
                change = larger_size(change, d[i])
    norms = np.empty((2, len(lanes)))
    vectors(norms, lanes)[CHANGE] = change
    vectors(norms, lanes)[SIZE] = size
    return norms


@kernel
def _copy(source: Array, target: Array, chosen: Array, lanes: Lanes) -> None:
    """target = source in the chosen lanes."""
    new, old = vectors(source, lanes), vectors(target, lanes)
    flag = vectors(chosen, lanes)[0]
    for i in range(len(source)):
        old[i] = where(flag, new[i], old[i])


@kernel
def _correct(workspace: Workspace, state: Array, active: Array, lanes: Lanes) -> Array:
    """Subtract J⁻¹ `workspace.residual` in the active lanes. Gives the norms of `_subtract`."""
    plan, delta, nodes = workspace.plan, workspace.delta, workspace.tables.nodes
    for i in range(len(state)):
        vectors(delta, lanes)[i] = vectors(workspace.residual, lanes)[i]
    multifrontal.substitute(plan, workspace.factors, delta, lanes)
    unknowns_of_an_element = plan.element_stride - 1
    if unknowns_of_an_element == SCALAR:  # one component's factors serve the second too
        multifrontal.substitute(plan, workspace.factors, delta[nodes:], lanes)
    return _subtract(state, delta, active, workspace.free, 2 * nodes, lanes)


@kernel
def _predict(
    workspace: Workspace, terms: kernels.Terms, state: Array, active: Array, lanes: Lanes
) -> None:
    """Correct twice with the present factors. A lane that does not contract gets its guess back."""
    guess = workspace.point
    _copy(state, guess, active, lanes)
    kernels.residual(workspace.tables, terms, state, workspace.residual, lanes)
    first = _correct(workspace, state, active, lanes)
    kernels.residual(workspace.tables, terms, state, workspace.residual, lanes)
    second = _correct(workspace, state, active, lanes)

    worse = np.empty(len(lanes))
    for lane in range(len(lanes)):
        contracts = second[CHANGE, lane] < first[CHANGE, lane]  # False for NaN
        worse[lane] = 0.0 if contracts else active[lane]
    _copy(guess, state, worse, lanes)


@helper
def _flags_from(verdicts: Array, least: int) -> Array:
    """1 for each lane whose verdict is at least `least`, in the order of `fem.stopping`."""
    flags = np.empty(len(verdicts))
    for lane in range(len(verdicts)):
        flags[lane] = 1.0 if verdicts[lane] >= least else 0.0
    return flags


@kernel
def _iterate(
    workspace: Workspace,
    terms: kernels.Terms,
    state: Array,
    verdicts: Array,
    history: Array,
    tolerance: float,
    stale: bool,
    lanes: Lanes,
) -> int:
    """Correct until no lane is GOING or SLOW, and give the number of corrections.

    With `stale`, it begins with new factors. The whole loop is one kernel, so that threads do not
    meet at the GIL.
    """
    point, plan, factors = workspace.point, workspace.plan, workspace.factors
    every_lane = _flags_from(verdicts, SOLVED)
    _copy(state, point, every_lane, lanes)
    for corrections in range(1, MOST_CORRECTIONS + 1):
        if stale:
            factor(workspace.tables32, terms, point, workspace.no_mass, plan, factors, lanes)
        kernels.residual(workspace.tables, terms, state, workspace.residual, lanes)
        norms = _correct(workspace, state, _flags_from(verdicts, GOING), lanes)
        worst = judge(norms, history, verdicts, tolerance)
        if worst < GOING:
            return corrections
        stale = worst == SLOW
        if stale:  # the other lanes keep their point, and so get the same factors again
            _copy(state, point, _flags_from(verdicts, SLOW), lanes)
    return MOST_CORRECTIONS


class Newton:
    """The workspace and the factors for one kind of system (see `System.size`), for one thread.

    In its methods a state is (unknown, lane), and `active` is (lane,), of bools.
    """

    def __init__(self, ops: Operators, size: int, lanes: int, compact: bool) -> None:
        self.ops = ops
        plan = ops.plan(size)
        shape = ops.unknowns, lanes
        self.workspace = Workspace(
            tables=ops.tables,
            tables32=ops.tables32,
            free=ops.free,
            plan=plan,
            factors=multifrontal.allocate(plan, lanes, compact),
            residual=zeros(shape),
            delta=zeros(shape, np.float32),
            point=zeros(shape),
            no_mass=np.zeros(lanes),
        )
        self.corrections = 0  # in the last solve; with none so far, there are no factors

    def factor(self, system: System, state: Array, extra_mass: Array) -> None:
        """Factor the Jacobian at `state`, plus extra_mass (δ, v) with a weight for each lane."""
        plan, factors = self.workspace.plan, self.workspace.factors
        factor(self.ops.tables32, system.terms, state, extra_mass, plan, factors, system.lanes)

    def correct(self, system: System, state: Array, active: Array) -> Array:
        """Subtract J⁻¹ `workspace.residual` in the active lanes.

        Gives two rows (lane,): the largest change of the velocity, and its largest new value.
        """
        return _correct(self.workspace, state, active.astype(float), system.lanes)

    def predict(self, system: System, state: Array, active: Array) -> None:
        """Improve a guess by two corrections with the factors that the last solve left.

        A Jacobian taken that much nearer to the solution saves about four corrections.
        """
        _predict(self.workspace, system.terms, state, active.astype(float), system.lanes)

    def iterate(
        self, system: System, state: Array, active: Array, tolerance: float, reuse: bool = False
    ) -> Array:
        """Solve the active lanes in place, and say which of them did not converge.

        A lane stops when the error that its contraction leaves, relative to its largest velocity,
        is below `tolerance`. With `reuse`, factors that served the last solve well are kept.
        """
        verdicts = np.where(active, GOING, SOLVED)
        history = new_history(len(active))
        served_well = 0 < self.corrections <= STALE_AFTER
        stale = not (reuse and served_well)
        self.corrections = _iterate(
            self.workspace, system.terms, state, verdicts, history, tolerance, stale, system.lanes
        )
        return verdicts != SOLVED

    def iterate_lagged(
        self, system: System, state: Array, active: Array, tolerance: float
    ) -> Array:
        """As `iterate`, for a system with `pointwise` terms, whose derivative is not known.

        The Jacobian leaves them out. So each correction is about q times the last, where q is the
        size of that derivative, and the error left after a correction δ is δ q/(1 − q).
        """
        going, diverged = active.copy(), np.zeros_like(active)
        last_change = last_ratio = np.full(len(active), np.nan)
        for count in range(MOST_LAGGED_CORRECTIONS):
            if count == 0 or count % 8 == 2:  # whatever the lanes do, so that none sways another
                self.factor(system, state, self.workspace.no_mass)
            system.residual(state, self.workspace.residual)
            change, size = self.correct(system, state, going)
            ratio = change / last_change
            q = np.minimum(np.maximum(ratio, last_ratio), 0.99)  # NaN until both are known
            error = np.where(np.isnan(q), 100 * change, change * q / (1 - q))
            going &= ~((error <= tolerance * size) & np.isfinite(size))
            diverged |= going & (~np.isfinite(size) | (np.minimum(ratio, last_ratio) > 1.5))
            going &= ~diverged
            if not going.any():
                break
            last_change, last_ratio = change, ratio
        return going | diverged
