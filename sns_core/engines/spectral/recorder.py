"""Writes a run's variables from the stream function and the pressure."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...spectral.bases.series import Series
from ...spectral.batch import PathBatch
from ..base import Start
from ..model import Model

LOOKS = 16  # the times at which the highest modes' share of the energy is taken


def high_and_whole(series: Series, psi: Array) -> Array:
    """(2, ...): ‖u‖² in the functions that the highest quarter of the modes add, and in all."""
    u, kept = series.curl(psi), series.lower(psi.shape[-1])
    whole = series.squared_norm(u).sum(axis=-1)
    return np.stack([whole - series.squared_norm(u[..., :kept, :kept]).sum(axis=-1), whole])


def top_share(high: Array, whole: Array) -> Array:
    """From the sums of those over some times. 0 for a fluid at rest."""
    return np.maximum(high, 0) / np.maximum(whole, 1e-300)


class Recorder:
    """For one batch.

    Attributes
    ----------
    stops : list
        The steps after which `fields` must be called.
    """

    def __init__(
        self,
        model: Model,
        snapshots: list[int],
        out: dict[str, Any],
        dtype: Any,
        start: Start | None,
    ) -> None:
        e, self.tau, self.out, self._series = model.experiment, model.tau, out, model.series
        self._snapshot = {step: k for k, step in enumerate(snapshots)}
        self._looks = set(np.linspace(0, snapshots[-1], LOOKS + 1)[1:].round().astype(int).tolist())
        self.stops = sorted({*snapshots, *(n - 1 for n in snapshots[1:]), *self._looks})
        nodes, vertices = (np.linspace(0, 1, k * e.cells + 1) for k in (2, 1))
        self._nodes, self._slopes, self._vertices = (
            [np.ascontiguousarray(a, dtype) for a in (values, values.T)]
            for points, order in ((nodes, 0), (nodes, 1), (vertices, 0))
            for values in [model.series.at(points, model.series.count(e.modes), order)]
        )
        self._dtype = dtype
        self._integral: Any = start.integral if start else np.zeros(1)
        self._squares: Any = 0.0

    def steps(self, paths: PathBatch) -> None:
        """What is stored in every step."""
        taken = slice(paths.step + 1 - paths.energy.shape[1], paths.step + 1)
        self.out["energy"][:, taken] = paths.energy
        if paths.enstrophy is not None:
            self.out["enstrophy"][:, taken] = paths.enstrophy
        self.out["probe_velocity"][:, taken] = paths.at_probes
        self.out["failed"][:] = paths.failed

    def fields(self, paths: PathBatch, gain: Array) -> None:
        """At a stop, with what P has gained since the last."""
        out, self._integral = self.out, self._integral + gain
        if paths.step in self._looks:
            self._squares = self._squares + high_and_whole(self._series, paths.psi())
            out["top_share"][:] = top_share(*self._squares)
        if (k := self._snapshot.get(paths.step)) is not None:
            psi, integral = paths.psi(), self._integral.astype(self._dtype)
            out["stream_coefficients"][:, k] = psi
            if paths.method.plan.parts > 1:
                out["small_stream_coefficients"][:, k] = paths.psi(1)
            out["pressure_integral_coefficients"][:, k] = integral
            out["velocity"][:, k, 0] = self._slopes[0] @ psi @ self._nodes[1]
            out["velocity"][:, k, 1] = -self._nodes[0] @ psi @ self._slopes[1]
            for name, field in (("pressure", gain / self.tau), ("pressure_integral", integral)):
                out[name][:, k] = self._vertices[0] @ field @ self._vertices[1]
            for name in ("velocity", "pressure", "pressure_integral") * self._series.periodic:
                values = out[name][:, k]  # to the last digit
                values[..., -1, :] = values[..., 0, :]
                values[..., -1] = values[..., 0]
