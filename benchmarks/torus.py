"""A path on the torus against exponax, in turns on one core: python -m benchmarks.torus [ROUNDS].

It needs `pip install exponax`. Both solve the vortex lattice under additive noise in float32, with
the same modes, start and noise: 64 steps to t = 2.5. We take `run` as it is. The peer gets its best
order, grid and way of batching, and the fewest substeps that keep every energy within 1%. Its
compilation is not timed. On a processor with AVX-512, further rows go without it, for both.
"""

import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from sns_core import Experiment, analysis, run
from sns_core.arrays import Array
from sns_core.engines.model import Model
from sns_core.linalg.lanes import lane_count
from sns_core.spectral.bases.fourier import fourier

from .tools import answer, describe_machine, spread, start, table, warm_up, without_avx512

PATHS = {24: 64, 48: 32, 96: 4, 192: 2}  # by the modes
ALLOWED = 0.01  # in the energy


class Choice(NamedTuple):
    """The peer's settings."""

    order: int
    substeps: int
    points: int
    side_by_side: bool  # whether the paths are an axis of each array, or are taken in turn


def processor_seconds(action: Callable[[], Any]) -> float:
    """The processor time of one call, in all threads."""
    started = time.process_time()
    action()
    return time.process_time() - started


class Case:
    """The experiment at some modes, with what the peer needs of it."""

    def __init__(self, modes: int) -> None:
        self.experiment = Experiment(
            problem="vortex_lattice",
            boundary="periodic",
            scheme="spectral",
            modes=modes,
            steps=64,
            end_time=2.5,
            samples=PATHS[modes],
            snapshots=2,
        )
        warm_up(self.experiment)
        result, model = self.ours(), Model(self.experiment)
        self.energy = result.energy.values[:, 1:]
        self._beta = np.float32(analysis.increments(result).values / model.tau)
        self._start = fourier.vorticity(result.stream_coefficients.values[0, 0].astype(float))
        g = fourier.resized(model.fields, fourier.count(modes))
        self._noise = fourier.dx(g[:, 1]) - fourier.dy(g[:, 0])

    def ours(self) -> Any:
        """Our result."""
        return run(self.experiment, cache=False, workers=1, progress=False)

    def peer(self, choice: Choice) -> Callable[[], Array]:
        """A compiled call of exponax, which gives the energy (path, step)."""
        import equinox
        import exponax
        import jax
        import jax.numpy as jnp

        e, points = self.experiment, choice.points
        axis = np.arange(points) / points

        def transformed(vorticity: Array) -> Any:
            """exponax's state, which is Δψ and so minus the vorticity, with x before y."""
            values = -fourier.on_grid(vorticity, axis, axis).swapaxes(-1, -2)
            return jnp.fft.rfft2(np.float32(values))[..., None, :, :]

        derivative = exponax.spectral.build_derivative_operator(2, 1.0, points)
        laplacian = exponax.spectral.build_laplace_operator(derivative)
        advection = exponax.nonlin_fun.VorticityConvection2d(
            2,
            points,
            derivative_operator=derivative,
            dealiasing_fraction=(e.modes // 2 + 1.5) / (points // 2),  # which keeps our modes
        )
        method = getattr(exponax.etdrk, f"ETDRK{choice.order}")
        length = e.end_time / e.steps / choice.substeps
        integrator = method(length, e.viscosity * laplacian, advection)
        twice = jnp.where(jnp.arange(points // 2 + 1) == 0, 1, 2)  # for the conjugate waves
        weights = jnp.where(laplacian == 0, 0, -twice / laplacian.real / float(points) ** 4 / 2)
        first, noise = transformed(self._start), transformed(self._noise)

        def step(state: Any, beta: Any) -> tuple[Any, Any]:
            force = jnp.tensordot(beta, noise, 1)
            forced = equinox.tree_at(
                lambda old: old._nonlinear_fun, integrator, lambda w: advection(w) + force
            )
            state = jax.lax.fori_loop(
                0, choice.substeps, lambda _, w: forced.step_fourier(w), state
            )
            return state, (weights * abs(state) ** 2).sum()

        def path(beta: Any) -> Any:
            return jax.lax.scan(step, first, beta)[1]

        every = jax.vmap(path) if choice.side_by_side else lambda beta: jax.lax.map(path, beta)
        compiled = jax.jit(every).lower(self._beta).compile()
        return lambda: np.asarray(compiled(self._beta))

    def gap(self, choice: Choice) -> float:
        """The largest relative gap between the peer's energies and ours; NaN if it blows up."""
        return float(abs(self.peer(choice)() / self.energy - 1).max())


def fewest_substeps(case: Case, choice: Choice, most: int) -> Choice | None:
    """The choice with the fewest substeps that are accurate enough; None if `most` are not."""
    if not most or not case.gap(choice._replace(substeps=most)) <= ALLOWED:
        return None
    too_few, enough = 0, most
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if case.gap(choice._replace(substeps=middle)) <= ALLOWED:
            enough = middle
        else:
            too_few = middle
    return choice._replace(substeps=enough)


def best_choice(case: Case) -> Choice:
    """The peer's fastest accurate settings. A substep of order p takes p rates."""
    modes = case.experiment.modes
    grids = 3 * modes // 2, next_fast_len(3 * modes // 2 + 1, real=True)
    layouts = [Choice(4, 1, points, together) for points in grids for together in (False, True)]
    fastest = min(layouts, key=lambda choice: processor_seconds(case.peer(choice)))
    best = fewest_substeps(case, fastest, modes // 6)
    assert best is not None
    for order in (3, 2):
        cheaper = (best.order * best.substeps - 1) // order
        best = fewest_substeps(case, best._replace(order=order), cheaper) or best
    return best


def race(modes: int, rounds: int) -> list[Any]:
    """A row of the table."""
    case = Case(modes)
    choice = best_choice(case)
    peer = case.peer(choice)
    gap = float(abs(peer() / case.energy - 1).max())
    turns = [[processor_seconds(solver) for solver in (peer, case.ours)] for _ in range(rounds)]
    theirs, ours = 1000 * np.array(turns).T / PATHS[modes]
    settings = f"order {choice.order}, {choice.substeps} substeps, {choice.points} points"
    times = (statistics.median(theirs), statistics.median(ours))
    return [modes, lane_count(), settings, f"{gap:.0e}", *times, spread(theirs / ours, 1)]


def main(rounds: int = 9) -> None:
    describe_machine()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    environments = [{"OPENBLAS_NUM_THREADS": "1"}]
    if lane_count() > 8:
        narrow = {"XLA_FLAGS": "--xla_cpu_max_isa=AVX2", "OPENBLAS_CORETYPE": "Haswell"}
        environments.append(environments[0] | without_avx512() | narrow)

    def rows() -> Iterator[Any]:
        for environment in environments:
            for modes in PATHS:
                yield answer(start(f"race({modes}, {rounds})", "torus", **environment))

    table(["Modes", "Lanes", "exponax's best", "Gap", "exponax, ms", "Ours, ms", "Ratio"], rows())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
