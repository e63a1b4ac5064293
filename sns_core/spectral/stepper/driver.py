"""The stepper's main loop: each path in turn tries substeps until it has taken all its steps.

Between two tries, all that a path needs is in its part of the `Batch`. What the workspace holds
then only saves work, and `_restart` computes it again with the very same digits. So one procedure
serves for a new step, for a rejected substep, and for going on after a pause.
"""

from typing import Any

from ...linalg.compiler import helper, kernel, outline
from ...linalg.lanes import Lanes
from ...linalg.simd import numbers, vectors
from ..places import N1, N2, N5, Places
from ..pointwise import CARRIED, DEFORMED
from .arguments import (
    CONSTANT,
    FAILED,
    LEFT,
    STEP,
    SUBSTEP,
    TRIES,
    Batch,
    Control,
    PathPointers,
    Shared,
    path_pointers,
)
from .integrals import add_node, rule_weights, takes_simpsons_rule, weigh_end, weigh_start
from .rate import combine_modes, flow_from_stage, load_from_flow, rate_from_load
from .readings import hand_over, take_readings
from .runge_kutta import NODES, accept_substep, set_stage, substep_norms, tabulate_phi
from .step_size import judge_substep, relative_error, suit_substep_to_noise
from .work import add_substep


@helper
def _set_noise(shared: Shared, at: Places, source: Any, beta: Any, lanes: Lanes) -> None:
    """Write `noise` and `kick`, which hold for the whole step with these Δβ/τ."""
    w, n = vectors(shared.workspace, lanes), at.size
    combine_modes(
        w + at.noise, vectors(shared.fields, lanes), at.noise_size, beta, len(shared.fields)
    )
    combine_modes(w + at.kick, vectors(shared.kicks, lanes), n, beta, len(shared.kicks))
    for i in range(n):
        w[at.kick + i] += source[CONSTANT * n + i]


@helper
def _add_mixed_noise(w: Any, at: Places, mixed: Any) -> None:
    """Add a step's noise that has been mixed outside the kernel to `noise`, or else to `kick`."""
    target, size = (at.noise, at.noise_size) if at.noise_size > 0 else (at.kick, at.size)
    for i in range(size):
        w[target + i] += mixed[i]


@helper
def _copy_to_stage(w: Any, at: Places, state: Any) -> None:
    """Make a state the one whose flow or rate is taken next."""
    for i in range(at.size):
        w[at.stage + i] = state[i]


@outline
def _restart(
    w: Any,
    tiles: Any,
    at: Places,
    control: Control,
    path: PathPointers,
    on_grid: bool,
    register: Lanes,
) -> None:
    """Compute N₁ from the path's state, and leave that state's flow on the grid.

    `on_grid` says that the flow and the load of this state are still there from the last step.
    """
    _copy_to_stage(w, at, path.state)
    if not on_grid:
        flow_from_stage(w, tiles, at, register)
    if not on_grid or at.noise_size > 0:  # additive noise is no part of the load
        load_from_flow(w, tiles, at, control.advects, N1, register)
    rate_from_load(w, at, path.source, 1 - path.clock[LEFT], control.forced > 0, N1)


@outline
def _take_stages(
    w: Any, tiles: Any, at: Places, control: Control, path: PathPointers, register: Lanes
) -> None:
    """From N₁, compute N₂ to N₅ of the next substep. This leaves a₅ in `stage` and on the grid."""
    share = path.clock[SUBSTEP]
    for slot in range(N2, N5 + 1):
        set_stage(w, at, path, slot, share * control.tau)
        flow_from_stage(w, tiles, at, register)
        load_from_flow(w, tiles, at, control.advects, slot, register)
        done = 1 - (path.clock[LEFT] - share * NODES[slot])
        rate_from_load(w, at, path.source, done, control.forced > 0, slot)


@kernel
def advance(
    shared: Shared,
    at: Places,
    control: Control,
    batch: Batch,
    first: int,
    rates_left: int,
    lanes: Lanes,
    register: Lanes,
) -> bool:
    """Take each path through the batch's steps, the first of which has the number `first`.

    After about `rates_left` rates it pauses, and gives False. The next call then goes on, and ends
    with the very same numbers. `lanes` is as long as a vector, and `register` as the
    processor's register in float32.
    """
    w, flat = vectors(shared.workspace, lanes), numbers(shared.workspace)
    tiles = numbers(shared.tiles)
    least_energy_state = vectors(shared.least_energy_state, lanes)
    paths, steps, modes = batch.beta.shape
    simpson = takes_simpsons_rule(at)
    end_weight, midpoint_weight = rule_weights(simpson, control.tau)
    tabulated_share = 0.0  # the substep for which `phi` holds

    for index in range(paths):
        path = path_pointers(batch, index, at, lanes)
        clock = path.clock
        has_first_rate = False  # whether `rates` holds N₁ of the path's state, in its step
        on_grid = False  # whether the grid holds the flow of the path's state
        while clock[STEP] < first + steps and not clock[FAILED]:
            if rates_left <= 0:
                return False
            step = int(clock[STEP]) - first

            if not has_first_rate:
                beta = numbers(batch.beta[index, step])
                _set_noise(shared, at, path.source, beta, lanes)
                if batch.mixed.shape[2] > 0:
                    _add_mixed_noise(w, at, vectors(batch.mixed[index, step], lanes))
                if at.kind == CARRIED or at.kind == DEFORMED:
                    suit_substep_to_noise(clock, beta, modes, control.longest)
                _restart(w, tiles, at, control, path, on_grid, register)
                add_node(w, at, control, path, weigh_start(clock, end_weight))
                rates_left -= 1

            # Try a substep.
            share = clock[SUBSTEP]
            h = share * control.tau
            if at.stiff and share != tabulated_share:
                tabulate_phi(flat, at, h)
                tabulated_share = share
            _take_stages(w, tiles, at, control, path, register)
            rates_left -= 4
            norms = substep_norms(
                w, flat, at, path.state, least_energy_state, control.least_squared_norm
            )
            if not judge_substep(clock, control, relative_error(norms, h, control.tau, simpson)):
                has_first_rate = on_grid = False
                continue

            # Accept it, and integrate over it.
            if at.takes_work:
                add_substep(w, at, control, path, share, vectors(batch.work[index, step], lanes))
            accept_substep(w, at, path)
            has_first_rate = on_grid = True
            add_node(w, at, control, path, weigh_end(clock, share, end_weight))
            if simpson:
                _copy_to_stage(w, at, w + at.midpoint)
                flow_from_stage(w, tiles, at, register)
                add_node(w, at, control, path, share * midpoint_weight)
                on_grid = False

            if clock[LEFT] <= 0:  # the step is over
                readings = vectors(batch.readings[index, step], lanes)
                take_readings(shared, at.size, path.state, readings, lanes)
                stop = batch.stop_of_step[step]
                if stop >= 0 and not clock[FAILED]:
                    hand_over(batch, index, stop, at.size, path, lanes)
                clock[STEP] += 1
                clock[LEFT] = 1.0
                clock[TRIES] = 0.0
                has_first_rate = False  # the next step has another noise
    return True
