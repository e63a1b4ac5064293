"""Newton's method for a batch of paths: factor in float32, correct in float64.

Every decision is taken lane by lane, so a path's numbers never depend on its neighbours.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..linalg import multifrontal
from ..linalg.compiler import kernel
from ..linalg.dissection import EliminationPlan
from ..linalg.lanes import Lanes, zeros
from ..linalg.simd import larger_size, splat, vectors, where
from . import kernels
from .jacobian import factor
from .operators import SCALAR, Operators
from .system import System

POOR_CONTRACTION = 0.35  # above this, a new factorisation costs less than the corrections it saves
MOST_CORRECTIONS = 40
STALE_AFTER = 5  # corrections in one solve, beyond which old factors are not used again
# The true contraction was at most this many times the measured ratio in 20,000 cavity steps. The
# first ratio flatters, since it follows a full Newton step; later, the worse of two is used.
FIRST_MARGIN, LATER_MARGIN = 30.0, 4.0
SOLVED, DIVERGED, GOING, SLOW = range(4)


@kernel
def _subtract(
    state: Array, delta: Array, active: Array, free: Array, velocities: int, lanes: Lanes
) -> Array:
    """state -= delta in the active lanes. Gives max|delta| and max|state| over the velocity."""
    x, d, flag = vectors(state, lanes), vectors(delta, lanes), vectors(active, lanes)[0]
    change, size = splat(x, 0.0), splat(x, 0.0)
    for i in range(len(free)):
        if free[i]:
            x[i] = where(flag, x[i] - d[i], x[i])
        if i < velocities:
            size = larger_size(size, x[i])
            if free[i]:
                change = larger_size(change, d[i])
    norms = np.empty((2, len(lanes)))
    vectors(norms, lanes)[0], vectors(norms, lanes)[1] = change, size
    return norms


@kernel
def _judge(norms: Array, history: Array, verdicts: Array, tolerance: float) -> int:
    """Update each lane's verdict and its history of (change, ratio). Gives the largest verdict."""
    worst = SOLVED
    for lane in range(len(verdicts)):
        if verdicts[lane] >= GOING:
            change, size = norms[0, lane], norms[1, lane]
            ratio, last_ratio = change / history[0, lane], history[1, lane]  # NaN at first
            left = change
            if ratio >= 0:
                bound = (
                    LATER_MARGIN * max(ratio, last_ratio)
                    if last_ratio >= 0
                    else FIRST_MARGIN * ratio
                )
                left *= min(bound, 0.9) / (1 - min(bound, 0.9))
            if left <= tolerance * size < np.inf:
                verdicts[lane] = SOLVED
            elif ratio > 2 or not size < np.inf:
                verdicts[lane] = DIVERGED
            else:
                verdicts[lane] = SLOW if ratio > POOR_CONTRACTION else GOING
            history[0, lane], history[1, lane] = change, np.nan if verdicts[lane] == SLOW else ratio
        worst = max(worst, verdicts[lane])
    return worst


class Workspace(NamedTuple):
    """All that the iteration needs beside the system and its state."""

    tables: kernels.Tables
    tables32: kernels.Tables
    free: Array
    plan: EliminationPlan
    factors: multifrontal.Factors
    residual: Array
    delta: Array  # float32
    point: Array  # a state: where the Jacobian was taken
    no_mass: Array  # a zero for each lane


@kernel
def _copy(source: Array, target: Array, chosen: Array, lanes: Lanes) -> None:
    """target = source in the chosen lanes."""
    new, old, flag = vectors(source, lanes), vectors(target, lanes), vectors(chosen, lanes)[0]
    for i in range(len(source)):
        old[i] = where(flag, new[i], old[i])


@kernel
def _correct(workspace: Workspace, state: Array, active: Array, lanes: Lanes) -> Array:
    """Subtract J⁻¹ `workspace.residual` in the active lanes; give max|change| and max|velocity|."""
    for i in range(len(state)):
        vectors(workspace.delta, lanes)[i] = vectors(workspace.residual, lanes)[i]
    for c in range(2 if workspace.plan.element_stride - 1 == SCALAR else 1):
        part = workspace.delta[c * workspace.tables.nodes :]
        multifrontal.substitute(workspace.plan, workspace.factors, part, lanes)
    return _subtract(
        state, workspace.delta, active, workspace.free, 2 * workspace.tables.nodes, lanes
    )


@kernel
def _predict(
    workspace: Workspace, terms: kernels.Terms, state: Array, active: Array, lanes: Lanes
) -> None:
    _copy(state, workspace.point, active, lanes)
    kernels.residual(workspace.tables, terms, state, workspace.residual, lanes)
    first = _correct(workspace, state, active, lanes)
    kernels.residual(workspace.tables, terms, state, workspace.residual, lanes)
    second, worse = _correct(workspace, state, active, lanes), np.empty(len(lanes))
    for lane in range(len(lanes)):
        worse[lane] = active[lane] * (not second[0, lane] < first[0, lane])
    _copy(workspace.point, state, worse, lanes)


@kernel
def _having(verdicts: Array, low: int, high: int) -> Array:
    """1.0 in the lanes whose verdict lies between these two, and 0.0 in the others."""
    flags = np.empty(len(verdicts))
    for lane in range(len(verdicts)):
        flags[lane] = low <= verdicts[lane] <= high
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
    """One kernel for the whole loop, so that threads do not meet at the GIL. Counts corrections."""
    _copy(state, workspace.point, _having(verdicts, SOLVED, SLOW), lanes)
    for corrections in range(1, MOST_CORRECTIONS + 1):
        if stale:
            factor(
                workspace.tables32,
                terms,
                workspace.point,
                workspace.no_mass,
                workspace.plan,
                workspace.factors,
                lanes,
            )
        kernels.residual(workspace.tables, terms, state, workspace.residual, lanes)
        norms = _correct(workspace, state, _having(verdicts, GOING, SLOW), lanes)
        worst = _judge(norms, history, verdicts, tolerance)
        if worst < GOING:
            return corrections
        stale = worst == SLOW
        if stale:  # the other lanes keep their point, and get the same factors
            _copy(state, workspace.point, _having(verdicts, SLOW, SLOW), lanes)
    return MOST_CORRECTIONS


class Newton:
    """The workspace and the factors for one kind of system (see `System.size`), for one thread."""

    def __init__(self, ops: Operators, size: int, lanes: int, compact: bool) -> None:
        self.ops, plan, shape = ops, ops.plan(size), (ops.unknowns, lanes)
        self.workspace = Workspace(
            ops.tables,
            ops.tables32,
            ops.free,
            plan,
            multifrontal.allocate(plan, lanes, compact),
            residual=zeros(shape),
            delta=zeros(shape, np.float32),
            point=zeros(shape),
            no_mass=np.zeros(lanes),
        )
        self.corrections = 0  # in the last solve; with none so far, there are no factors

    def factor(self, system: System, state: Array, extra_mass: Array) -> None:
        """Factor the Jacobian at `state`, plus extra_mass (δ, v)."""
        workspace = self.workspace
        factor(
            workspace.tables32,
            system.terms,
            state,
            extra_mass,
            workspace.plan,
            workspace.factors,
            system.lanes,
        )

    def correct(self, system: System, state: Array, active: Array) -> Array:
        """Subtract J⁻¹ `workspace.residual` in the active lanes; give max|change| and max|velocity|."""
        return _correct(self.workspace, state, active * 1.0, system.lanes)

    def predict(self, system: System, state: Array, active: Array) -> None:
        """Improve a guess by two corrections with the factors that the last solve left.

        A Jacobian taken that much nearer to the solution saves about twice as many corrections.
        """
        _predict(self.workspace, system.terms, state, active * 1.0, system.lanes)

    def iterate(
        self, system: System, state: Array, active: Array, tolerance: float, reuse: bool = False
    ) -> Array:
        """Solve the active lanes in place, and say which of them diverged.

        A lane stops when the error that its contraction leaves, relative to its largest velocity,
        is below `tolerance`. With `reuse`, factors that served the last solve well are kept.
        """
        verdicts, history = np.where(active, GOING, SOLVED), np.full((2, len(active)), np.nan)
        stale = not (reuse and 0 < self.corrections <= STALE_AFTER)
        self.corrections = _iterate(
            self.workspace, system.terms, state, verdicts, history, tolerance, stale, system.lanes
        )
        return verdicts != SOLVED
