"""Where a flow on the torus has its energy, by wave number."""

import numpy as np
import xarray as xr

from ...arrays import Array
from ...fem.derived_fields import cells_of
from ...fem.space import grid, taylor_hood
from ...settings.kinds import read_real
from .moments import Moments
from .overview import RunOverview, overviews

MOST_TIMES = 16  # of a window


def _in_shells(energies: Array, waves: Array, highest: int) -> Array:
    """(..., shell), from the energies (..., j, i) of these wave numbers along each axis."""
    shells = np.rint(np.hypot(waves[:, None], waves)).ravel()
    return energies.reshape(*energies.shape[:-2], -1) @ (shells[:, None] == np.arange(highest + 1))


def shell_energies(run: RunOverview, flow: Array) -> Array:
    """(snapshot, shell) of some of a path's `flow`."""
    if run.spectral:
        u, waves = run.series.curl(flow.astype(float)), run.series.degrees(flow.shape[-1])
        energies = (u * run.series.moments(u)).sum(axis=1) / 2
        return _in_shells(energies, waves, round(np.sqrt(2) * waves[-1]))
    # Twice as many points as nodes, so that the elements' kinks are not taken for long waves.
    cells = cells_of(flow.shape[-1])
    at, count = taylor_hood(cells).velocity_at(*grid(4 * cells + 1)), 4 * cells
    u = (at @ flow.reshape(2 * len(flow), -1).T).T.reshape(-1, 2, count + 1, count + 1)
    energies = (abs(np.fft.fft2(u[..., :-1, :-1], norm="forward")) ** 2).sum(axis=1) / 2
    return _in_shells(energies, np.fft.fftfreq(count, 1 / count), round(np.sqrt(2) * cells))


def spectrum_of(run: RunOverview, snapshot: int, window: float) -> xr.Dataset:
    """`spectrum` of one run."""
    if not run.series.periodic:
        raise ValueError("a spectrum needs the torus: set boundary=periodic")
    now = run.snapshots[snapshot]
    pooled = np.flatnonzero((run.snapshots <= now) & (run.snapshots >= now - window * (1 + 1e-9)))
    pooled = pooled[:: -len(pooled) // MOST_TIMES]  # backwards, so that the last is in
    each = [shell_energies(run, run.flow(k)[pooled]).mean(axis=0) for k in range(len(run.done))]
    moments = Moments().add(np.array(each))
    return xr.Dataset(
        {
            "mean": ("wavenumber", moments.mean, {"long_name": "mean energy in the shell"}),
            "error": ("wavenumber", moments.error, {"long_name": "its standard error"}),
            "paths": int(moments.paths.min()),
        },
        {"wavenumber": np.arange(len(moments.mean))},
    )


def spectrum(result: xr.Dataset, *, time: float | None = None, window: float = 0) -> xr.Dataset:
    """The `mean` energy in each shell of wave numbers, with its standard `error`, on the torus.

    The wave exp(2πi k·x) belongs to the `wavenumber` nearest to |k|, and the mean flow to 0. It is
    taken at the snapshot nearest to `time` (by default the last), and averaged over up to 16 of
    those in the `window` before that.
    """
    runs, span = overviews(result), max(read_real("window", window), 0)
    each = [spectrum_of(run, run.snapshot_at(time), span) for run in runs.values()]
    found = xr.concat(each, "noise").assign_coords(noise=list(runs))
    return found if "noise" in result.dims else found.isel(noise=0)
