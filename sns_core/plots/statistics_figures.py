"""Energy over time, densities at a probe, and sweeps."""

from typing import Any

import xarray as xr
from matplotlib.lines import Line2D

from ..analysis.error_curves import density_curves
from ..analysis.summary import Summary, summaries
from ..settings.experiment import SETTINGS
from ..settings.kinds import read_real
from ..storage import tidy as tidy_up
from ..views.colours import NOISE_COLOURS, NOISE_LABELS
from .canvas import Picture, plain_log_ticks, run_label, tidy
from .flow_figure import snapshot_at

PALE_PATHS = 8


def draw_energy(axes: Any, runs: dict[str, Summary], log: bool) -> None:
    """Fill one pair of axes."""
    for run in runs.values():
        colour, mean, spread = NOISE_COLOURS[run.noise], run.energy.mean, run.energy.deviation
        axes.plot(run.time, run.energies[:PALE_PATHS].T, color=colour, alpha=0.2, linewidth=0.6)
        axes.fill_between(run.time, mean - spread, mean + spread, color=colour, alpha=0.15, lw=0)
        style = {"marker": "o" * (len(run.time) == 1), "linewidth": 2, "zorder": 3}
        axes.plot(run.time, mean, color=colour, label=run_label(run), **style)
    tidy(axes, xlabel="time", ylabel="kinetic energy", yscale="log" if log else "linear")
    axes.margins(x=0)
    if log:
        plain_log_ticks(axes)
    else:
        axes.set_ylim(bottom=0)
    if any(len(run.done) > 1 for run in runs.values()):
        axes.set_title("Single paths, their mean, and ± one deviation", fontsize=10)
    axes.legend(frameon=False)


def energy(result: xr.Dataset, *, log: bool = False) -> Picture:
    """Energy over time: some single paths, the mean, and the mean ± one standard deviation."""
    figure = Picture(8, 3.8)
    draw_energy(figure.subplots(), summaries(result), log)
    return figure


def draw_density(
    figure: Any, runs: dict[str, Summary], probe: tuple[float, float], snapshot: int, window: float
) -> None:
    """Fill a figure, or a part of one."""
    ratios = {"width_ratios": (5, 1), "height_ratios": (1, 5)}
    (top, key), (joint, side) = figure.subplots(2, 2, sharex="col", sharey="row", **ratios)
    for run in runs.values():
        still, colour = run.noise == "none", NOISE_COLOURS[run.noise]
        curves = density_curves(run.probe(probe, snapshot, 0 if still else window))
        for probability, lines in curves.level_sets.items():
            joint.plot(*lines.T, color=colour, linewidth=2 if probability == 0.5 else 0.8)
        joint.plot(*curves.dots.T, "o", color=colour, label=run_label(run), zorder=3 + still)
        top.fill_between(*curves.u.T, edgecolor=colour, facecolor=colour + "26")
        side.fill_betweenx(*curves.v.T, edgecolor=colour, facecolor=colour + "26")
    widths = [
        Line2D([], [], color="grey", lw=w, label=f"{p}% inside") for p, w in ((50, 2), (90, 0.8))
    ]
    joint.legend(handles=joint.get_legend_handles_labels()[0] + widths, fontsize=8, framealpha=0.7)
    tidy(joint, xlabel="u", ylabel="v")
    for axes in (top, key, side):
        axes.set_axis_off()
    first, end = next(iter(runs.values())).snapshots[[0, snapshot]]
    when = f"{max(end - window, first):.3g} ≤ t ≤ {end:.3g}" if window else f"t = {end:.3g}"
    top.set_title(f"Velocity at ({probe[0]:g}, {probe[1]:g}), {when}", fontsize=10)


def density(
    result: xr.Dataset,
    probe: tuple[float, float] = (0.875, 0.875),
    *,
    time: float | None = None,
    window: float = 0,
) -> Picture:
    """The density of (u, v) at a point, pooled over the snapshots in `window` before `time`."""
    runs, figure = summaries(result), Picture(5.4, 5)
    snapshot = snapshot_at(next(iter(runs.values())), time)
    point = SETTINGS["probes"].read(probe)[0]
    draw_density(figure, runs, point, snapshot, max(read_real("window", window), 0))
    return figure


def sweep(result: xr.Dataset) -> Picture:
    """A result of `analysis.sweep`, with bars of one standard error."""
    means = tidy_up.variable(result, "mean", "a sweep")
    varied = [str(name) for name in means.coords if name in SETTINGS and name != "noise"]
    if not varied:
        raise ValueError(
            "this has lost the coordinate of its setting: give a result of analysis.sweep"
        )
    setting = max(varied, key=lambda name: means[name].ndim)
    tidy_up.variable(result, "error", "a sweep")
    result = tidy_up.restored(result[["mean", "error"]], setting, "noise")
    tidy_up.ordered(result, "noise")
    if result[setting].dtype.kind in "iuf" or setting not in result.dims:
        result = tidy_up.ordered(result, setting)
    result = result.map(tidy_up.only, args=("noise", setting))
    figure = Picture(6.5, 3.8)
    axes = figure.subplots()
    for noise in result["noise"].values:
        row = result.sel(noise=noise)
        style: dict[str, Any] = {
            "color": NOISE_COLOURS[noise],
            "label": NOISE_LABELS[noise],
            "capsize": 3,
        }
        axes.errorbar(row[setting], row["mean"], row["error"], marker="o", **style)
    tidy(axes, xlabel=setting, ylabel="mean energy in the second half", yscale="log")
    plain_log_ticks(axes)
    if setting == "viscosity":
        axes.set_xscale("log")
    elif result[setting].dtype.kind == "i":
        axes.set_xticks(result[setting])
    axes.legend(frameon=False)
    return figure
