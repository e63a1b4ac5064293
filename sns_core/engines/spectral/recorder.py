"""Writes a spectral run's variables, from its stream function and its pressure."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...linalg.two_sided import TwoSided
from ...observables.base import ObservedFlow
from ...spectral.batch import GalerkinSystem, PathBatch, Stops
from ..base import OVERLAPS, Start, resumes
from ..ledger import Ledger
from ..model import Model
from .system import modes_of
from .work import StepWork

RESOLUTION_LOOKS = 16  # the times at which the highest modes' share of the energy is taken


class Recorder:
    """Fills the arrays `out` of one batch of paths.

    Attributes
    ----------
    stops : list
        The steps at which `record_fields` must be given the paths.
    pauses : list
        The steps after which `record_observables` must be called, to judge the resolution from ψ.
        The torus needs none, since there the kernel sums the highest modes in every step.
    """

    def __init__(
        self,
        model: Model,
        snapshots: list[int],
        out: dict[str, Any],
        system: GalerkinSystem,
        start: Start | None,
        work: StepWork | None,
    ) -> None:
        self._work, self._ledger = work, Ledger(model, start)
        self._model, self._out, self._system = model, out, system
        self._modes = modes = modes_of(model)
        self._snapshot_of = {step: k for k, step in enumerate(snapshots)}
        looks = np.linspace(0, snapshots[-1], RESOLUTION_LOOKS + 1)[1:]
        self._looks = sorted(set(looks.round().astype(int).tolist()))
        self.pauses = [] if modes.series.periodic else self._looks
        # A snapshot's pressure is what P gains in its last step.
        self.stops = sorted({*snapshots, *(n - 1 for n in snapshots[1:])})

        nodes, vertices = np.linspace(0, 1, 2 * modes.cells + 1), np.linspace(0, 1, modes.cells + 1)
        values, slopes = (modes.series.at(nodes, modes.count, order) for order in (0, 1))
        dtype = system.plan.dtype
        at_vertices = modes.series.at(vertices, modes.count)
        self._velocity = [
            TwoSided([term], dtype) for term in ((slopes, values.T), (-values, slopes.T))
        ]
        self._at_vertices = TwoSided([(at_vertices, at_vertices.T)], dtype)

        self._integral: Any = np.zeros(1)
        self._recorded = -1  # the last step whose observables are written
        if resumes(start):
            self._integral = start.stored["pressure_integral_coefficients"]
            self._recorded = 0
        self._resolution_sums: Any = 0.0

    def record_observables(self, paths: PathBatch) -> None:
        """Write the observables of the steps that the batch has last taken, unless that is done."""
        if paths.step == self._recorded:  # the kernel has paused within a step
            return
        self._recorded = paths.step
        series = self._modes.series

        def velocity_at(x: Array, y: Array) -> Array:
            values = series.at_points(series.curl(paths.psi().astype(float)), x, y)
            return values.swapaxes(1, 2)[:, None]

        def velocity_on_grid() -> Array:
            return self._modes.on_grid(np.moveaxis(paths.psi(), 0, -1), self._modes.cells)[:, None]

        work = self._work(paths) if self._work and paths.step else {}
        budgets = self._ledger.add(work, paths.energy, paths.enstrophy)
        flow = ObservedFlow(
            paths.energy, paths.enstrophy, paths.at_probes, velocity_at, velocity_on_grid, budgets
        )
        taken = slice(paths.step + 1 - paths.energy.shape[1], paths.step + 1)
        for observable in self._model.observables:
            self._out[observable.name][:, taken] = observable.measure(flow)
        if OVERLAPS in self._out:
            self._out[OVERLAPS][:, taken] = paths.overlaps
        self._out["failed"][:] = paths.failed
        self._record_resolution(paths, taken)

    def _record_resolution(self, paths: PathBatch, taken: slice) -> None:
        """Add the highest modes' share at those of the steps `taken` at which it is due."""
        due = [step for step in self._looks if taken.start <= step < taken.stop]
        for step in due:
            if paths.high_and_whole is None:
                squares = self._modes.high_and_whole(paths.psi())
            else:
                squares = paths.high_and_whole[:, step - taken.start]
            self._resolution_sums = self._resolution_sums + squares
        if due:
            for name, values in self._modes.resolution_variables(self._resolution_sums).items():
                self._out[name][:] = values

    def record_fields(self, reached: Stops) -> None:
        """Write the snapshots among these stops, which follow those of the last call."""
        chosen, integrals = [], []
        for index, step in enumerate(reached.steps):
            self._integral = self._integral + reached.pressure_gain[:, index]
            if step in self._snapshot_of:
                chosen.append(index)
                integrals.append(self._integral)
        if chosen:
            first = self._snapshot_of[reached.steps[chosen[0]]]
            self._record_snapshots(
                slice(first, first + len(chosen)),
                reached.states[:, chosen],
                reached.pressure_gain[:, chosen] / self._model.tau,
                np.stack(integrals, axis=1, dtype=self._system.plan.dtype),
            )

    def _record_snapshots(self, k: slice, states: Array, pressure: Array, integral: Array) -> None:
        """Write the snapshots k, from arrays (path, snapshot, ...)."""
        out, psi = self._out, self._system.psi(states)
        out["stream_coefficients"][:, k] = psi
        if "small_stream_coefficients" in out:
            out["small_stream_coefficients"][:, k] = self._system.psi(states, part=1)
        out["pressure_integral_coefficients"][:, k] = integral

        for component, from_psi in enumerate(self._velocity):
            out["velocity"][:, k, component] = from_psi(psi)
        out["pressure"][:, k] = self._at_vertices(pressure)
        out["pressure_integral"][:, k] = self._at_vertices(integral)
        if self._modes.series.periodic:  # make opposite sides equal to the last digit
            for name in ("velocity", "pressure", "pressure_integral"):
                values = out[name][:, k]
                values[..., -1, :] = values[..., 0, :]
                values[..., -1] = values[..., 0]
