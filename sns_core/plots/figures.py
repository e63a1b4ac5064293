"""Each function renders its namesake in `views`, and takes the same arguments."""

from collections.abc import Sequence

import xarray as xr

from .. import views
from ..views.charts.over_time import observable_view
from ..views.matplotlib import Picture, render
from ..views.notebook import without_scripts


def flow(
    result: xr.Dataset,
    field: str | Sequence[str] = "path",
    *,
    time: float | None = None,
    path: int = 0,
    shared: bool = True,
    lattice: bool = False,
) -> Picture:
    """A row of panels for each field, at the snapshot nearest to `time` (by default the last)."""
    options = {"time": time, "path": path, "shared": shared, "lattice": lattice}
    view = without_scripts(views.flow)(result, field, **options)
    many_panels = result.sizes.get("noise", 1) > 2 or not isinstance(field, str)
    side = 2.5 if many_panels else 3.6  # inches
    width = side if shared else side + 0.5  # each panel then has a colour bar of its own
    return render(view, panel=(width, 1.05 * side), margin=(0.8, 0.35))


def observable_figure(result: xr.Dataset, name: str, log: bool) -> Picture:
    """The observable of this name over time."""
    return render(observable_view(result, name, log), (8, 3.8))


def energy(result: xr.Dataset, *, log: bool = False) -> Picture:
    """Energy over time: the mean ± one standard deviation, and some single paths."""
    return observable_figure(result, "energy", log)


def density(
    result: xr.Dataset,
    probe: tuple[float, float] = (0.875, 0.875),
    *,
    time: float | None = None,
    window: float | None = 0,
) -> Picture:
    """The density of (u, v) at a point, pooled over the snapshots in `window` before `time`."""
    view = without_scripts(views.density)(result, probe, time=time, window=window)
    return render(view, panel=(2.9, 2.7), margin=(0, 0.3))


def sweep(result: xr.Dataset) -> Picture:
    """A result of `analysis.sweep`, with bars of one standard error."""
    return render(without_scripts(views.sweep)(result), (6.5, 3.8))


def convergence(*studies: xr.Dataset, measure: str | Sequence[str] = "velocity") -> Picture:
    """Results of `convergence`, with 95% intervals and guide slopes, a panel for each measure."""
    view = without_scripts(views.convergence)(*studies, measure=measure)
    return render(view, (5.4, 4.3 + 0.2 * len(studies)))  # the legend has a line for each study


def error_in_probability(
    *studies: xr.Dataset, order: float = 0.25, constant: float | None = None
) -> Picture:
    """The share of each study's paths whose error exceeds constant · τ^order."""
    view = without_scripts(views.error_in_probability)(*studies, order=order, constant=constant)
    return render(view, (5.4, 4))


def long_times(
    result: xr.Dataset, probe: tuple[float, float] = (0.875, 0.875), *, windows: int = 4
) -> Picture:
    """The quantiles of the energy, and of u and v at a point, in successive windows of time."""
    return render(without_scripts(views.long_times)(result, probe, windows=windows), (4, 4))


def enstrophy(result: xr.Dataset, *, log: bool = True) -> Picture:
    """The enstrophy of a flow on the torus, drawn as the energy is."""
    return observable_figure(result, "enstrophy", log)


def spectrum(result: xr.Dataset, *, time: float | None = None, window: float = 0) -> Picture:
    """The mean energy in each shell of wave numbers, on the torus."""
    return render(without_scripts(views.spectrum)(result, time=time, window=window), (6.5, 3.8))
