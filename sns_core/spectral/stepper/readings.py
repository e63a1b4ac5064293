"""What is recorded of a path: squares and linear forms after each step, and more at a stop."""

from typing import Any

from ...linalg.compiler import helper
from ...linalg.lanes import Lanes
from ...linalg.simd import splat, vectors
from .arguments import Batch, PathPointers, Shared


@helper
def take_readings(shared: Shared, n: int, a: Any, out: Any, lanes: Lanes) -> None:
    """Write the `squares` and then the `probes` of the state a, of n vectors, into `out`.

    Each reading is a vector, whose lanes the caller has to add up.
    """
    least_energy_state = vectors(shared.least_energy_state, lanes)
    squares = vectors(shared.squares, lanes)
    square_count = len(shared.squares)
    for k in range(square_count):
        total = splat(a, 0)
        for i in range(n):
            away = a[i] - least_energy_state[i]
            total += away * away * squares[k * n + i]
        out[k] = total

    probes = vectors(shared.probes, lanes)
    for k in range(len(shared.probes)):
        total = splat(a, 0)
        for i in range(n):
            total += a[i] * probes[k * n + i]
        out[square_count + k] = total


@helper
def hand_over(
    batch: Batch, index: int, stop: int, n: int, path: PathPointers, lanes: Lanes
) -> None:
    """Copy out the state of n vectors and the integrals of a path, and begin those again from 0."""
    states = vectors(batch.stop_states[index, stop], lanes)
    for i in range(n):
        states[i], states[n + i] = path.state[i], path.integral[i]
        path.integral[i] = splat(states, 0)
    sums = vectors(batch.stop_sums[index, stop], lanes)
    for i in range(batch.stop_sums.shape[2] // len(lanes)):
        sums[i] = path.sums[i]
        path.sums[i] = splat(sums, 0)
