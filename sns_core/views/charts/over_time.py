"""An observable over time, such as the energy: its mean, a band around that, and single paths."""

from collections.abc import Mapping
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats.overview import Runs, for_each, overviews
from ...analysis.stats.time_series import TimeSeries
from ...arrays import Array
from ...noise import NOISES
from ...observables import observable_named
from ...observables.own import name_in_place_of
from ...settings.kinds import refusal
from ..geometry.streamlines import joined
from ..notebook import shown_in_notebooks
from .look.composing import composable
from .look.labels import listed
from .look.styling import (
    LEGEND_BESIDE,
    Options,
    areas,
    chart,
    lines,
    literal,
    log_axis,
    run_label,
    styled,
)

PALE_PATHS = 8
MARGIN = 0.12  # of the time axis, for the histograms
FLAT = 0.04  # of a linear axis: a curve that stays below this lies on the time axis
ByRun = Mapping[str, TimeSeries]


def _dimension(name: str) -> Any:
    return hv.Dimension(name, label=observable_named(name).axis_label)


def _band(series: TimeSeries) -> tuple[Array, Array]:
    """The lower and the upper edge of the band around the mean."""
    if series.skewed:
        return series.quantiles["q05"], series.quantiles["q95"]
    return series.mean - series.deviation, series.mean + series.deviation


def _vertical_axis(shown: ByRun, pinned: ByRun, log: bool) -> Options:
    """An axis that holds every mean and band. A logarithmic one leaves out the rise from rest."""
    means = [series.mean[series.paths > 0] for series in (*shown.values(), *pinned.values())]
    bands = [_band(series) for series in shown.values()]
    top = float(np.nanmax(np.concatenate([[0], *means, *(high for _, high in bands)])))
    if not all(series.never_negative for series in (*shown.values(), *pinned.values())):
        bottom = float(np.nanmin(np.concatenate([[0], *means, *(low for low, _ in bands)])))
        margin = 0.075 * (top - bottom) or 1.0
        return {"logy": False, "ylim": (bottom - margin, top + margin)}
    top = top or 1.0
    if not log:
        return {"logy": False, "ylim": (0, 1.15 * top)}
    return log_axis([top, *(value for mean in means for value in mean[len(mean) // 20 :])])


def how_to_read(shown: ByRun, runs: Runs | None = None) -> str:
    """A sentence on what the bands are; nothing where each run is a single path.

    Without their `runs`, the series are taken to be named by their noises.
    """
    if all(len(series.values) == 1 for series in shown.values()):
        return ""
    labels = {name: runs[name].label if runs else NOISES[name].label for name in shown}
    skewed = listed(labels[name] for name, series in shown.items() if series.skewed)
    if skewed:
        return f"Mean ± deviation. {skewed}: median (dotted) and middle 90%."
    return "Mean ± deviation."


def _histograms(name: str, runs: Runs, snapshot: int, axis: Options, dims: list[Any]) -> Any:
    """The distributions at one time, beside the end of the time axis. Outliers join end bins."""
    low, high = axis["ylim"]
    edges = np.geomspace(low, high, 33) if axis["logy"] else np.linspace(low, high, 33)
    outlines = []
    now = next(iter(runs.values())).snapshots[snapshot]
    end = max(run.observed(name).time[-1] for run in runs.values())
    for run in runs.values():
        series = run.observed(name)
        values = series.values[:, run.snapshot_steps[run.nearest(now)]]
        counts, _ = np.histogram(np.clip(values[np.isfinite(values)], low, high), edges)
        if len(values) > 1 and counts.any():
            heights = np.pad(np.repeat(counts / counts.max(), 2), 1)
            across = end * (1 + MARGIN * (0.1 + 0.9 * heights))
            outlines.append((np.column_stack([across, np.repeat(edges, 2)]), run.look.colour))
    return areas(outlines, dims, alpha=0.45)


def _points(series: TimeSeries, values: Array, most: int | None) -> Array:
    """(point, 2): values against time where some path has come that far, thinned to `most`."""
    known = np.flatnonzero(series.paths)
    count = min(len(known), most or len(known))
    spread = np.linspace(0, len(known) - 1, count).astype(int)
    return np.column_stack([series.time, values])[known[spread]]


def _band_outline(series: TimeSeries, axis: Options, most: int | None) -> Array:
    """(point, 2): the band as a polygon."""
    low, high = _band(series)
    if series.never_negative:
        floor = axis["ylim"][0] / 10  # out of sight, where a logarithm cannot reach 0
        low, high = np.where(low <= 0, floor, low), np.where(high <= 0, floor, high)
    return np.vstack([_points(series, low, most), _points(series, high, most)[::-1]])


def _mean_curve(
    series: TimeSeries, label: str, colour: str, dims: list[Any], most: int | None
) -> Any:
    """The mean, whose hover tool gives its standard error."""
    time, mean = _points(series, series.mean, most).T
    _, error = _points(series, series.error, most).T
    curve = hv.Curve((time, mean, error), dims[0], [dims[1], "standard error"], label=label)
    marker = {"marker": "o"} if len(series.time) == 1 else {}
    return styled(curve, {"tools": ["hover"]}, marker, color=colour, line_width=2.2)


def observable_chart(
    name: str,
    runs: Runs,
    pins: Runs,
    log: bool,
    most: int | None = None,
    snapshot: int | None = None,
) -> Any:
    """The observable of this name for each run. Raises ValueError if a run lacks it.

    Parameters
    ----------
    pins
        Runs whose means are drawn dashed, if they have this observable.
    most : int
        The most points of a curve.
    snapshot : int
        Add histograms of the paths at this snapshot of the first run.
    """
    observable, dims = observable_named(name), [hv.Dimension("time"), _dimension(name)]
    shown = for_each(runs, lambda run: run.observed(name))
    pinned = {
        key: pin.observed(name)
        for key, pin in pins.items()
        if not observable.why_not_recorded(pin.settings)
    }
    axis = _vertical_axis(shown, pinned, log)

    bands, pale, medians, means = [], [], [], []
    for key, series in shown.items():
        colour = runs[key].look.colour
        means.append(_mean_curve(series, run_label(runs[key]), colour, dims, most))
        if len(series.values) > 1:
            bands.append((_band_outline(series, axis, most), colour))
            paths = joined(_points(series, path, most) for path in series.values[:PALE_PATHS])
            pale.append((paths, colour, 0.6))
        if series.skewed:
            medians.append((_points(series, series.quantiles["median"], most), colour, 2))
    layers = [areas(bands, dims, alpha=0.16), lines(pale, dims, alpha=0.25), *means]
    layers.append(lines(medians, dims, line_dash="dotted"))
    if pinned:
        dashed = [(_points(s, s.mean, most), pins[key].look.colour, 2) for key, s in pinned.items()]
        layers.append(lines(dashed, dims, line_dash="dashed"))

    times = np.concatenate([[], *(series.time for series in shown.values())])
    ends: Options = {}
    if snapshot is not None:
        layers.append(_histograms(name, runs, snapshot, axis, dims))
        ends["xlim"] = 0, float(times.max()) * (1 + MARGIN)
    elif len(set(times)) > 1:
        ends["xlim"] = float(times.min()), float(times.max())
    title = literal(how_to_read(shown, runs))
    words = {"title": title, "xlabel": "time", "ylabel": observable.axis_label}
    options = words | axis | ends
    return chart(hv.Overlay(layers), {"legend_position": "right"}, LEGEND_BESIDE, **options)


def _on_the_axis(name: str, runs: Runs) -> Runs:
    """The runs whose mean is not 0, and yet cannot be told from 0 in their linear chart."""
    shown = {key: run.observed(name) for key, run in runs.items()}
    low, high = _vertical_axis(shown, {}, False)["ylim"]
    sizes = {key: np.nanmax(abs(series.mean), initial=0) for key, series in shown.items()}
    return {key: runs[key] for key, size in sizes.items() if 0 < size < FLAT * (high - low)}


def enlarged_chart(name: str, runs: Runs) -> Any:
    """A chart of the runs that lie on the axis of their linear chart, or None if none does.

    It is logarithmic if some would lie on its axis too.
    """
    flat = _on_the_axis(name, runs)
    if not flat:
        return None
    view = observable_chart(name, flat, {}, log=bool(_on_the_axis(name, flat)))
    return styled(view, title="Near the axis", xlabel="", ylabel="", show_legend=False)


def observable_view(result: xr.Dataset, name: str, log: bool) -> Any:
    """The chart of a result's observable, at the size for a notebook."""
    runs = overviews(result, of_fields=False)
    if callable(name):
        raise ValueError(name_in_place_of(name))
    if not isinstance(name, str) or not observable_named(name).title:
        raise refusal("name", name, "is not one number in every step: give one of your observables")
    if log and not all(for_each(runs, lambda run: run.observed(name).never_negative).values()):
        raise refusal("log", log, f"does not suit {name}, which can be negative: leave log out")
    return composable(observable_chart(name, runs, {}, log), 760, 360)


@shown_in_notebooks
def energy(result: xr.Dataset, *, log: bool = True) -> Any:
    """Energy over time: the mean ± one standard deviation, and some single paths.

    Where the tail is heavy, the band holds the middle 90% of the paths, and the median is dotted.
    """
    return observable_view(result, "energy", log)


@shown_in_notebooks
def enstrophy(result: xr.Dataset, *, log: bool = True) -> Any:
    """The enstrophy of a flow on the torus, drawn as the `energy` is."""
    return observable_view(result, "enstrophy", log)


@shown_in_notebooks
def observable(result: xr.Dataset, name: str, *, log: bool = False) -> Any:
    """An observable of your own, drawn as the `energy` is."""
    return observable_view(result, name, log)
