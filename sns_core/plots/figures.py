"""Each function renders its namesake in `views`, and takes the same arguments.

A picture of one panel is drawn on the Matplotlib axes `ax` if they are given, and their figure is
returned. A picture of several panels refuses them.
"""

from collections.abc import Sequence

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import views
from ..analysis.stats.overview import overviews
from ..views.charts.budget import budget_size, budget_view, budgets_to_show
from ..views.charts.over_time import enlarged_chart, observable_view
from ..views.charts.spectrum import Slopes
from ..views.geometry.pixels import most_pixels
from ..views.matplotlib import DOTS_AN_INCH, render
from ..views.notebook import without_scripts


def flow(
    result: xr.Dataset,
    field: str | Sequence[str] = "path",
    *,
    time: float | None = None,
    path: int = 0,
    shared: bool = True,
    lattice: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """A row of panels for each field, at the snapshot nearest to `time` (by default the last)."""
    options = {"time": time, "path": path, "shared": shared, "lattice": lattice}
    view = without_scripts(views.flow)(result, field, **options)
    columns = result.sizes.get("case", result.sizes.get("noise", 1))
    many_panels = columns > 2 or not isinstance(field, str)
    side = 2.5 if many_panels else 3.6  # inches
    side = max(side, most_pixels(overviews(result, of_fields=False).values()) / DOTS_AN_INCH)
    width = side if shared else side + 0.5  # each panel then has a colour bar of its own
    figure = render(view, panel=(width, 1.05 * side), margin=(0.8, 0.35), ax=ax)
    if ax is None and columns == 1:
        for axes in figure.axes:  # centred, the layout would misjudge the room for their bars
            axes.set_anchor("E")
    return figure


def observable(
    result: xr.Dataset, name: str, *, log: bool = False, ax: Axes | None = None
) -> Figure:
    """An observable of your own, drawn as the energy is."""
    view = observable_view(result, name, log)
    inset = None if log else enlarged_chart(name, overviews(result, of_fields=False))
    return render(view, (8, 3.8), ax=ax, inset=inset)


def energy(result: xr.Dataset, *, log: bool = False, ax: Axes | None = None) -> Figure:
    """Energy over time: the mean ± one standard deviation, and some single paths.

    Curves that lie on the linear axis are shown again in an inset.
    """
    return observable(result, "energy", log=log, ax=ax)


def density(
    result: xr.Dataset,
    probe: tuple[float, float] = (0.875, 0.875),
    *,
    time: float | None = None,
    window: float | None = 0,
    ax: Axes | None = None,
) -> Figure:
    """The density of (u, v) at a point, pooled over the snapshots in `window` before `time`.

    It always has several panels, and so refuses `ax`.
    """
    view = without_scripts(views.density)(result, probe, time=time, window=window)
    return render(view, panel=(2.9, 2.7), margin=(0, 0.3), ax=ax)


def sweep(result: xr.Dataset, *, ax: Axes | None = None) -> Figure:
    """A result of `analysis.sweep`, with bars of one standard error."""
    return render(without_scripts(views.sweep)(result), (7.2, 3.8), ax=ax)


def convergence(
    *studies: xr.Dataset, measure: str | Sequence[str] = "velocity", ax: Axes | None = None
) -> Figure:
    """Results of `convergence`, with 95% intervals and guide slopes, a panel for each measure."""
    view = without_scripts(views.convergence)(*studies, measure=measure)
    return render(view, (5.4, 4.3 + 0.2 * len(studies)), ax=ax)  # a line of legend for each study


def error_in_probability(
    *studies: xr.Dataset,
    order: float = 0.25,
    constant: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The share of each study's paths whose error exceeds constant · τ^order."""
    view = without_scripts(views.error_in_probability)(*studies, order=order, constant=constant)
    return render(view, (5.4, 4.1 + 0.2 * len(studies)), ax=ax)


def long_times(
    result: xr.Dataset,
    probe: tuple[float, float] = (0.875, 0.875),
    *,
    windows: int = 4,
    ax: Axes | None = None,
) -> Figure:
    """The quantiles of the energy, and of u and v at a point, in successive windows of time.

    It always has three panels, and so refuses `ax`.
    """
    view = without_scripts(views.long_times)(result, probe, windows=windows)
    return render(view, (4, 4), ax=ax)


def enstrophy(result: xr.Dataset, *, log: bool = True, ax: Axes | None = None) -> Figure:
    """The enstrophy of a flow on the torus, drawn as the energy is."""
    return observable(result, "enstrophy", log=log, ax=ax)


def spectrum(
    result: xr.Dataset,
    *,
    time: float | None = None,
    window: float = 0,
    slopes: Slopes = (),
    ax: Axes | None = None,
) -> Figure:
    """The mean energy in each shell of wave numbers, on the torus, with a guide for each slope."""
    view = without_scripts(views.spectrum)(result, time=time, window=window, slopes=slopes)
    return render(view, (7.2, 3.9), ax=ax)


def flux(
    result: xr.Dataset, *, time: float | None = None, window: float = 0, ax: Axes | None = None
) -> Figure:
    """The flux of energy through the shells of wave numbers, on the torus."""
    return render(without_scripts(views.flux)(result, time=time, window=window), (7.2, 3.9), ax=ax)


def budget(
    result: xr.Dataset,
    *,
    of: str | None = None,
    window: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The mean rate of each term of the budget, and how they add up, for each run."""
    found, quantity = budgets_to_show(result, of, window)
    width, height = budget_size(found)
    return render(budget_view(found, quantity), (width / 85, height / 90), ax=ax)


def gap(result: xr.Dataset, twin: xr.Dataset, *, ax: Axes | None = None) -> Figure:
    """The distance between the paths of two results, over time."""
    return render(without_scripts(views.gap)(result, twin), (8, 3.8), ax=ax)
