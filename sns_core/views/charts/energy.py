"""Energy over time."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats.overview import RunOverview, Runs, overviews
from ...arrays import Array
from ...noise import NOISES
from ..geometry.streamlines import joined
from ..notebook import shown_in_notebooks
from .styling import Options, areas, chart, lines, log_axis, run_label, sized, styled

PALE_PATHS = 8
DIMS = [hv.Dimension("time"), hv.Dimension("energy", label="kinetic energy")]
ENSTROPHY = [DIMS[0], hv.Dimension("enstrophy", label="enstrophy ½∫ω²")]
MARGIN = 0.12  # of the time axis, for the histograms


def _band(run: RunOverview) -> tuple[Array, Array]:
    if run.skewed:
        return run.energy_quantiles["q05"], run.energy_quantiles["q95"]
    return run.energy.mean - run.energy.deviation, run.energy.mean + run.energy.deviation


def energy_axis(runs: Runs, pins: Runs, log: bool) -> Options:
    """It holds every mean and band. A logarithmic one leaves out the first rise from rest."""
    every = [*runs.values(), *pins.values()]
    top = np.nanmax([0, *(x for run in runs.values() for x in _band(run)[1])])
    means = [run.energy.mean[run.energy.paths > 0] for run in every]
    top = max([top, *(mean.max(initial=0) for mean in means)]) or 1.0
    if not log:
        return {"logy": False, "ylim": (0, 1.15 * float(top))}
    return log_axis([top, *(x for mean in means for x in mean[len(mean) // 20 :])])


def key(runs: Runs) -> str:
    """How to read the picture."""
    if all(len(run.done) == 1 for run in runs.values()):
        return ""
    skewed = ", ".join(NOISES[noise].label for noise, run in runs.items() if run.skewed)
    tails = f" {skewed}: median (dotted) and middle 90%." * bool(skewed)
    return "Mean ± deviation." + tails


def _histograms(runs: Runs, snapshot: int, axis: Options, dims: list[Any]) -> Any:
    """Of the energy at one time, beside the end of the time axis. Outliers join the outer bins."""
    (low, high), outlines = axis["ylim"], []
    edges = np.geomspace(low, high, 33) if axis["logy"] else np.linspace(low, high, 33)
    for noise, run in runs.items():
        values = run.energies[:, run.snapshot_steps[snapshot]]
        counts, _ = np.histogram(np.clip(values[np.isfinite(values)], low, high), edges)
        if len(run.done) > 1 and counts.any():
            heights = np.pad(np.repeat(counts / counts.max(), 2), 1)
            across = run.time[-1] * (1 + MARGIN * (0.1 + 0.9 * heights))
            outlines.append((np.column_stack([across, np.repeat(edges, 2)]), NOISES[noise].colour))
    return areas(outlines, dims, alpha=0.45)


def energy_chart(
    runs: Runs,
    pins: Runs,
    log: bool,
    most: int | None = None,
    snapshot: int | None = None,
    dims: list[Any] = DIMS,
) -> Any:
    """`pins` are dashed, and `most` limits a curve's points. A `snapshot` gets histograms."""
    axis = energy_axis(runs, pins, log)
    floor = axis["ylim"][0] / 10  # out of sight, where a logarithm cannot reach 0

    def points(run: RunOverview, values: Array, floor: float = 0) -> Array:
        known = np.flatnonzero(run.energy.paths)
        spread = np.linspace(0, len(known) - 1, min(len(known), most or len(known))).astype(int)
        both = np.column_stack([run.time, np.where(values <= 0, floor, values)])
        return both[known[spread]]

    bands, pale, medians, means = [], [], [], []
    for noise, run in runs.items():
        colour = NOISES[noise].colour
        if len(run.done) > 1:
            low, high = _band(run)
            bands.append(
                (np.vstack([points(run, low, floor), points(run, high, floor)[::-1]]), colour)
            )
            pale.append((joined(points(run, e) for e in run.energies[:PALE_PATHS]), colour, 0.6))
        if run.skewed:
            medians.append((points(run, run.energy_quantiles["median"]), colour, 2))
        elif (
            snapshot is not None
        ):  # unseen: on the page, a layer that comes later would rebuild all
            medians.append((points(run, run.energy.mean)[:1], colour, 0))
        columns = *points(run, run.energy.mean).T, points(run, run.energy.error)[:, 1]
        mean = hv.Curve(columns, dims[0], [dims[1], "standard error"], label=run_label(run))
        marker = {"marker": "o"} if len(run.time) == 1 else {}
        means.append(styled(mean, {"tools": ["hover"]}, marker, color=colour, line_width=2.2))
    pinned = [(points(pin, pin.energy.mean), NOISES[n].colour, 2) for n, pin in pins.items()]
    layers = [areas(bands, dims, alpha=0.16), lines(pale, dims, alpha=0.25), *means]
    layers += [lines(medians, dims, line_dash="dotted")]
    layers += [lines(pinned, dims, line_dash="dashed")] * bool(pins)
    times = np.concatenate([[], *(run.time for run in runs.values())])
    ends: Options = (
        {"xlim": (float(times.min()), float(times.max()))} if len(set(times)) > 1 else {}
    )
    if snapshot is not None:
        layers.append(_histograms(runs, snapshot, axis, dims))
        ends = {"xlim": (0, float(times.max()) * (1 + MARGIN))}
    legend = {"legend_position": "right"}
    return chart(
        hv.Overlay(layers), legend, None, title=key(runs), ylabel=dims[1].label, **axis | ends
    )


def recent_energy(times: Array, energies: dict[str, Array], span: float) -> Any:
    """Single paths over the last `span` of time, which ends at 0."""
    dims = [hv.Dimension("time", label="time before now"), DIMS[1]]
    before = times - times[-1] if len(times) else times
    parts = [
        (np.column_stack([before, np.where(e > 0, e, np.nan)]), NOISES[n].colour, 2.0)
        for n, e in energies.items()
    ]
    sizes = np.concatenate(
        [[], *(e[e > 1e-5 * np.nanmax(e, initial=0)] for e in energies.values())]
    )
    decades = (
        10.0 ** np.array([np.floor(np.log10(sizes.min())), np.ceil(np.log10(sizes.max()))])
        if len(sizes)
        else []
    )
    return chart(lines(parts, dims), xlim=(-span, 0), **log_axis(decades))


@shown_in_notebooks
def energy(result: xr.Dataset, *, log: bool = True) -> Any:
    """Energy over time: the mean ± one standard deviation, and some single paths.

    Where the tail is heavy, the band holds the middle 90% of the paths, and the median is dotted.
    """
    return sized(energy_chart(overviews(result), {}, log), 760, 360)


def enstrophy_chart(runs: Runs, pins: Runs, *more: Any) -> Any:
    """The same as `energy_chart`."""
    pins = {noise: pin for noise, pin in pins.items() if pin.series.periodic}
    runs, pins = ({n: run.of_enstrophy for n, run in some.items()} for some in (runs, pins))
    return energy_chart(runs, pins, *more, dims=ENSTROPHY)  # type: ignore[misc]


@shown_in_notebooks
def enstrophy(result: xr.Dataset, *, log: bool = True) -> Any:
    """The enstrophy of a flow on the torus, drawn as the `energy` is."""
    return sized(enstrophy_chart(overviews(result), {}, log), 760, 360)
