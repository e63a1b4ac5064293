"""Where a flow on the torus has its energy, by wave number."""

import math

import numpy as np
import xarray as xr

from ...comparisons.runs import joined_like, named_like
from ...schemes import discretisation_of
from ...settings.kinds import read_real
from .moments import Moments
from .overview import RunOverview, for_each, overviews

MOST_TIMES = 16  # of a window


def _last_complete_shell(run: RunOverview, last_shell: int) -> int:
    """K, where a run's waves fill the square |kx|, |ky| ≤ K, whose corners lie in `last_shell`."""
    side = round(last_shell / math.sqrt(2))
    # A result without its coefficients is read on its mesh, which has waves that the run lacked.
    return int(min(side, discretisation_of(run.settings).highest_wave_number()))


def spectrum_of(run: RunOverview, snapshot: int, window: float) -> xr.Dataset:
    """The `spectrum` of one run, at a snapshot and over the `window` before it."""
    if not run.series.periodic:
        raise ValueError("a spectrum needs the torus: set boundary=periodic")
    pooled = np.flatnonzero(run.in_window(snapshot, window))
    stride = math.ceil(len(pooled) / MOST_TIMES)
    pooled = pooled[::-stride]  # backwards, so that the last is in
    energies, fluxes = [], []
    for path in range(len(run.done)):
        flows = run.flow(path)[pooled]
        energies.append(run.representation.shell_energies(flows).mean(axis=0))
        fluxes.append(0 * energies[-1])  # the Stokes equations have no advection
        if run.settings["equation"] == "navier_stokes":
            fluxes[-1] = run.representation.shell_fluxes(flows).mean(axis=0)
    moments, flux = Moments().add(np.array(energies)), Moments().add(np.array(fluxes))
    shells = np.arange(len(moments.mean))
    complete = shells <= _last_complete_shell(run, len(shells) - 1)
    found = xr.Dataset(
        {
            "mean": ("wavenumber", moments.mean, {"long_name": "mean energy in the shell"}),
            "error": ("wavenumber", moments.error, {"long_name": "its standard error"}),
            "flux": ("wavenumber", flux.mean, {"long_name": "mean flux to the shells beyond"}),
            "flux_error": ("wavenumber", flux.error, {"long_name": "its standard error"}),
            "paths": int(moments.paths.min()),
        },
        {"wavenumber": shells, "complete": ("wavenumber", complete)},
    )
    return named_like(run.result, found)


def spectrum(result: xr.Dataset, *, time: float | None = None, window: float = 0) -> xr.Dataset:
    """The `mean` energy in each shell of wave numbers, with its standard `error`, on the torus.

    The wave exp(2πi k·x) belongs to the `wavenumber` nearest to |k|, and the mean flow to 0. It is
    taken at the snapshot nearest to `time` (by default the last), and averaged over up to 16 of
    those in the `window` before that. The coordinate `complete` is false for the last shells, of
    whose waves the resolution holds only a part.

    `flux`, with its `flux_error`, is the energy that the flow's own advection hands in unit time
    from the shells up to each one, to those beyond. It is negative in an inverse cascade. What a
    noise carries between the shells is no part of it.
    """
    runs, span = overviews(result), max(read_real("window", window), 0)
    found = for_each(runs, lambda run: spectrum_of(run, run.snapshot_at(time), span))
    return joined_like(result, found)
