"""The spectral engine: many steps in each kernel call, and fields only where they are asked for."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ...arrays import Array
from ...noise.brownian import first_motion
from ...schemes.spectral import MOST_SUBSTEPS, SINGLE_PRECISION
from ...settings.experiment import Experiment, formulation_of
from ...spectral.batch import PathBatch, Stops
from ...spectral.workload import USUAL_TOLERANCE
from ..base import Engine, Fields, Start, StepCost, resumes
from ..firedrake import check_coverage
from ..model import Model
from ..number_range import LEAST_SINGLE_ENERGY
from .forces import KnownForces
from .recorder import Recorder
from .system import initial_state, nudged, starting_states, system_of, term_of, workload_of
from .work import StepWork

MOST_BETWEEN_STOPS = 32  # steps, so that the pressure's sums stay accurate
_WITHOUT_PRESSURE = 256
MOST_OVERLAPS = 64  # more would take longer to read than they save
RATE_SECONDS = 8e-6  # of one rate at 24 modes in float32, from docs/performance.md


class SpectralEngine(Engine):
    """Takes batches of paths through the spectral kernel."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        with np.errstate(all="ignore"):  # a path that overflows is reported as failed
            term = term_of(model)
            self.system = system_of(model, term)
            self._initial = nudged(model, self.system, initial_state(model, self.system))
            self._forces = KnownForces(model, self.system, term)
            self._work = StepWork(model, self.system, term, self._forces) if model.budgets else None
        self._most_between_stops = MOST_BETWEEN_STOPS
        if self.system.plan.dtype == np.float32:
            self.least_energy = LEAST_SINGLE_ENERGY

    @classmethod
    def check(cls, experiment: Experiment) -> None:
        super().check(experiment)
        if experiment.engine == "firedrake":
            check_coverage(experiment)  # which refuses the spectral scheme
        formulation = formulation_of(experiment)
        # Without products the exponential substep is exact, and may be of any length.
        if formulation.advects or not formulation.explicit_noise:
            cls.check_substeps(experiment, MOST_SUBSTEPS)

    @classmethod
    def check_substeps(cls, experiment: Experiment, most: float) -> None:
        formulation = formulation_of(experiment)
        substeps = workload_of(formulation).substeps
        if substeps <= most:
            return
        remedies = ["lower end_time", "raise steps"]
        if formulation.noise.stirs:
            remedies.append("lower amplitude")
        if experiment.tolerance < USUAL_TOLERANCE:
            remedies.append("raise tolerance")
        count = f"about {substeps:.2g}" if math.isfinite(substeps) else "countless"
        raise ValueError(
            f"a step of length {experiment.end_time / experiment.steps:.3g} would take {count} "
            f"substeps, above the limit of {most:,.0f}: {', or '.join(remedies)}"
        )

    @classmethod
    def batch_size(cls) -> int:
        return 16  # paths are computed in turn, but share the cost of Python and of a file

    @classmethod
    def batch_size_for(cls, experiment: Experiment) -> int:
        # Large paths gain nothing from sharing, and in small batches a few of them use all cores.
        if experiment.modes <= 96:
            return cls.batch_size()
        return 4 if experiment.modes <= 128 else 1

    @classmethod
    def lanes_for(cls, paths: int) -> int:
        return paths

    @classmethod
    def step_cost(cls, experiment: Experiment, paths: int) -> StepCost:
        formulation, modes = formulation_of(experiment), float(experiment.modes)
        expected, points = workload_of(formulation), (1.5 * modes + 6) ** 2
        seconds = RATE_SECONDS * expected.effort
        if experiment.tolerance < SINGLE_PRECISION:
            seconds *= 2
        if experiment.calculus == "ito":  # its force is computed by NumPy
            seconds += 1e-7 * points
        elif formulation.noise.own_code:  # and so is this, in every rate
            seconds += 5 * expected.substeps * (2e-5 + 5e-9 * points)
        memory = points * (400 + 350 * cls.batch_size_for(experiment))
        if not formulation.has_wave_layers:
            seconds += 2e-10 * points * formulation.motions
            memory += points * 50 * formulation.motions
        is_exponential = expected.stiff or not formulation.advects
        if is_exponential and experiment.boundary == "walls":  # the Stokes operator's eigenvectors
            memory += 10 * modes**4
        return StepCost(paths * seconds, memory)

    def keep_to_means(self) -> int:
        model = self.model
        count = 0 if model.wave_layers or model.motions > MOST_OVERLAPS else model.motions
        self.system.keep_to_means(model.fields[:count])
        self._most_between_stops = _WITHOUT_PRESSURE
        return count

    def _batch(self, count: int, start: Start | None) -> PathBatch:
        """So many paths, at the problem's initial state or at a snapshot."""
        if start is None:
            return PathBatch(self.system, self._initial, count)
        if start.step == 0:
            return PathBatch(self.system, starting_states(self.model, self.system, start), count)
        psi, small = (
            start.stored["stream_coefficients"],
            start.stored.get("small_stream_coefficients"),
        )
        return PathBatch(self.system, self.system.state(psi, small), count)

    def _walk(
        self,
        paths: PathBatch,
        increments: Array,
        stops: Iterable[int],
        start: Start | None,
        pauses: Iterable[int] = (),
    ) -> Iterator[Stops | None]:
        """Advance the paths through the Δβ (path, step, motion), up to the last of the `stops`.

        It yields the paths at the start, and then at the stops, several at a time. There is a
        further stop every `MOST_BETWEEN_STOPS` steps. It also yields after each of the steps
        `pauses`, and whenever the kernel pauses: None, if no stop was reached since the last yield.
        """
        forces = self._forces
        steps_before = start.step if start else 0
        w = start.w.copy() if start else np.zeros(len(increments))
        yield paths.at_start()

        regular = range(0, increments.shape[1], self._most_between_stops)
        all_stops = sorted({*stops, *regular})
        stride = 1 if forces.each_step else self.system.most_steps
        cuts = {*regular, *all_stops[:: paths.most_stops], all_stops[-1], *pauses}
        cuts.update(range(0, all_stops[-1], stride))

        passed = 0  # the index of the last stop
        of_sources: Any = 0  # the load of the forces that were set for each step, since that stop
        for first, last in itertools.pairwise(sorted(cuts)):
            some = increments[:, first:last]
            if forces.each_step:
                with np.errstate(all="ignore"):  # a path that blows up is reported as failed
                    load = forces.set_source(paths, some, steps_before + first, w)
                    of_sources = of_sources + load[:, None]
                w += first_motion(some)
            bounds = all_stops[passed : bisect.bisect_right(all_stops, last)]
            yield from paths.advance(some / self.model.tau, bounds[1:])
            if len(bounds) == 1:
                yield None
                continue
            with np.errstate(all="ignore"):
                reached = paths.at_stops(bounds, forces.noise_load(increments, bounds) + of_sources)
            passed, of_sources = passed + len(reached.steps), 0
            yield reached

    def states(self, increments: Array, start: Start | None = None) -> Iterator[Fields]:
        paths, every_step = self._batch(len(increments), start), range(increments.shape[1] + 1)
        for reached in self._walk(paths, increments, every_step, start, pauses=every_step):
            if reached:
                psi = np.moveaxis(paths.psi(), 0, -1).astype(float)
                gain = np.moveaxis(reached.pressure_gain[:, 0], 0, -1).astype(float)
                pressure = gain / self.model.tau
                yield Fields(psi, pressure, paths.energy[:, -1], np.zeros(len(paths.energy), int))

    def _record(
        self, increments: Array, snapshots: list[int], out: dict[str, Any], start: Start | None
    ) -> Iterator[int]:
        paths = self._batch(len(increments), start)
        recorder = Recorder(self.model, snapshots, out, self.system, start, self._work)
        pauses: Iterable[int] = recorder.pauses
        if any(observable.reads_the_field for observable in self.model.observables):
            pauses = range(increments.shape[1])
        for reached in self._walk(paths, increments, recorder.stops, start, pauses):
            recorder.record_observables(paths)
            at_stored_start = resumes(start) and paths.step == 0
            if reached and not at_stored_start:
                recorder.record_fields(reached)
            yield paths.step

    def initial_psi(self) -> Array:
        """(j, i): the stream function of the problem's start."""
        return self.system.psi(self._initial)

    def path_from(
        self, psi: Array, increments: Array, first: int, is_stopped: Callable[[], bool]
    ) -> tuple[Array, Array] | None:
        """One path's ψ and energy now, and after each of the Δβ (step, motion) from step `first`.

        A ψ is (part, j, i): that of u, and of η if there is one. Gives None as soon as
        `is_stopped()` holds, even within a step.
        """
        system, streams, energies = self.system, [], []
        path = PathBatch(system, system.state(*psi), 1)

        def note() -> None:
            streams.append([path.psi(part)[0] for part in range(system.plan.parts)])
            energies.append(path.energy[0, -1])

        note()
        for n, beta in enumerate(increments[:, None, None], start=first):
            with np.errstate(all="ignore"):
                if self._forces.each_step:
                    self._forces.set_source(path, beta, n, np.zeros(1))
                for _pause in path.advance(beta / self.model.tau):
                    if is_stopped():
                        return None
            if is_stopped():
                return None
            note()
        return np.array(streams), np.array(energies)
