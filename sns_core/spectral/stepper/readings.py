"""What is recorded of a path at the end of each step: sums of squares, and linear forms."""

from typing import Any

from ...linalg.compiler import helper
from ...linalg.lanes import Lanes
from ...linalg.simd import splat, vectors
from .arguments import Shared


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
