"""The density of the velocity at a point: each run's joint one, and the marginals."""

from collections.abc import Iterable
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats.density import Density
from ...analysis.stats.overview import RunOverview, Runs, for_each, overviews
from ...arrays import Array
from ...comparisons.looks import Look, look_of
from ...settings.experiment import SETTINGS
from ...settings.kinds import read_real
from ..colours import MUTED, paler
from ..geometry.streamlines import joined
from ..notebook import shown_in_notebooks
from .look.composing import composable, in_columns
from .look.inset import Axes, inset_of
from .look.styling import Line, Sketch, styled

KEY = "Rings hold 50% and 90%."
HEIGHT = hv.Dimension("height", label="density / its peak")
MARGIN = 0.18  # on each side of the densities, as a share of their extent
Densities = dict[str, Density]  # by the name of the run


def pooled_time(now: float, window: float | None) -> float:
    """The length of the time before `now` whose snapshots a density pools.

    By default it is the second half of the time so far, which leaves out the start from rest.
    """
    return now / 2 if window is None else window


def pooled_caption(run: RunOverview, snapshot: int, window: float) -> str:
    """The times that a density pools, as text for its title."""
    first, now = run.snapshots[[0, snapshot]]
    if not window:
        return f"t = {now:.3g}"
    return f"{max(now - window, first):.3g} ≤ t ≤ {now:.3g}"


def _common_axes(densities: Iterable[Density]) -> Axes:
    """Axes that hold all the densities."""
    outermost = [np.empty((0, 2))]
    for one in densities:
        outermost += [one.dots, *one.rings.get(0.9, ())]
    points = np.vstack(outermost)
    if len(points):
        low, high = points.min(axis=0), points.max(axis=0)
    else:
        low = high = np.zeros(2)
    margin = np.maximum(MARGIN * (high - low), 0.02 * np.maximum(abs(low), abs(high)))
    margin = np.where(margin > 0, margin, 1)
    return list(zip((low - margin).tolist(), (high + margin).tolist(), strict=True))


def _ellipses(centres: Array, axes: Axes) -> list[Array]:
    """The outline of a dot at each centre (dot, 2), which looks round on these axes.

    With dots as outlines a panel is one element, which is quick to draw again.
    """
    turn = np.linspace(0, 2 * np.pi, 13)
    dot = 0.018 * np.column_stack([np.cos(turn), np.sin(turn)]) * np.ptp(axes, axis=1)
    return [centre + dot for centre in centres]


def _look(name: str, densities: Densities) -> Look:
    return densities[name].look or look_of(name)


def _yardstick(densities: Densities) -> str | None:
    """The name of the flow without noise, if there is just one, and others beside it."""
    names = [name for name in densities if _look(name, densities).noise == "none"]
    return names[0] if len(names) == 1 < len(densities) else None


def _joint(name: str, densities: Densities, pins: Densities, axes: Axes) -> Sketch:
    """The joint density of one run as filled rings, with the flow without noise as a dot."""
    label, colour, _ = _look(name, densities)
    title = label.replace("(Stratonovich)", "(Strat.)")  # the dashboard's panels are narrow
    shades = {0.9: paler(colour, 0.35), 0.5: colour}
    rings = [
        (ring, shades[probability])
        for probability, outlines in densities[name].rings.items()
        for ring in outlines
    ]
    dots = {key: densities[key].dots for key in (name, _yardstick(densities)) if key is not None}

    areas = list(rings)
    labels = None
    if inset := inset_of(densities[name], axes):
        areas.append((inset.background(), "#eef1f4"))
        areas += [(inset.enlarged(ring), shade) for ring, shade in rings]
        dots = {key: inset.dots(points) for key, points in dots.items()}
        marks, labels = inset.ticks()
        areas += [(mark, MUTED) for mark in marks]
        labels.append(inset.factor_label())
    for key, points in dots.items():
        areas += [(outline, _look(key, densities).colour) for outline in _ellipses(points, axes)]

    dashed = None
    if pins:
        pinned_rings = pins[name].rings if name in pins else {}
        pinned = [joined(outlines) for outlines in pinned_rings.values() if outlines]
        dashed = [(inset.with_copy(line) if inset else line, "#333333", 1.0) for line in pinned]
    return Sketch(["u", "v"], title, axes[0], axes[1], areas, dashed, "dashed", labels)


def _marginal(component: str, densities: Densities, ends: tuple[float, float]) -> Sketch:
    """The density of "u" or "v" for each run. One that is a single value is a thin spike.

    Each curve is scaled to the height 1, since their widths can differ tenfold.
    """
    parts: list[Line] = []
    for name, one in densities.items():
        colour = _look(name, densities).colour
        curve = getattr(one, component)
        if len(curve):
            parts.append((curve / [1, curve[:, 1].max()], colour, 2))
        elif len(one.dots):
            value = one.dots[0, "uv".index(component)]
            parts.append((np.array([[value, 0], [value, 1]], float), colour, 1))
        else:
            parts.append((np.empty((0, 2)), colour, 1))
    return Sketch([component, HEIGHT], f"Density of {component}", ends, (0, 1.05), lines=parts)


def density_sketches(densities: Densities, pins: Densities) -> dict[str, Sketch]:
    """The density charts on common axes: a joint one for each run, and then "u" and "v".

    The flow without noise is a dot in each joint chart, unless it is alone or one of several.
    `pins` are drawn dashed.
    """
    axes = _common_axes([*densities.values(), *pins.values()])
    sketches = {}
    for name in densities:
        if name != _yardstick(densities):
            key = f"case {name}" if name in ("u", "v") else name
            sketches[key] = _joint(name, densities, pins, axes)
    for component, ends in zip("uv", axes, strict=True):
        sketches[component] = _marginal(component, densities, ends)
    return sketches


def _pooled(
    run: RunOverview, probe: tuple[float, float], time: float | None, window: float | None
) -> tuple[Density, str]:
    """A run's density at the time and over the window that a user gave, and its times as text."""
    snapshot = run.snapshot_at(time)
    span = pooled_time(run.snapshots[snapshot], window)
    return run.density(probe, snapshot, span), pooled_caption(run, snapshot, span)


def density_layout(
    runs: Runs, probe: tuple[float, float], time: float | None, window: float | None
) -> Any:
    """The joint and marginal densities at a probe as one HoloViews layout, with a title."""
    pooled = for_each(runs, lambda run: _pooled(run, probe, time, window))
    densities = {name: found for name, (found, _) in pooled.items()}
    captions = {name: caption for name, (_, caption) in pooled.items()}
    yardstick = _yardstick(densities)
    times, *other_times = set(captions.values())
    if other_times:
        times = "each case at its own times"
    point = f"({probe[0]:g}, {probe[1]:g})"

    *joints, u, v = density_sketches(densities, {}).values()
    panels = []
    for name, sketch in zip((name for name in runs if name != yardstick), joints, strict=True):
        panel = sketch.view()
        if other_times:
            panel = styled(panel, xlabel=f"u, {captions[name]}")
        panels.append(composable(panel, 250, 250))
    for component, sketch in (("u", u), ("v", v)):  # a layout loses its title under `+` and `*`
        panel = styled(sketch.view(), xlabel=f"{component} at {point},\n{times}")
        panels.append(composable(panel, 250, 250))
    title = f"Velocity at {point}, {times}. {KEY}"
    if any(run.look.colour == look_of("none").colour for run in runs.values()):
        title += " Black: no noise."
    joint_charts = len(panels) - 2
    return in_columns(panels, max(joint_charts, 3), title)


@shown_in_notebooks
def density(
    result: xr.Dataset,
    probe: tuple[float, float] = (0.875, 0.875),
    *,
    time: float | None = None,
    window: float | None = None,
) -> Any:
    """The density of (u, v) at a point for each noise or case, and those of u and of v.

    It pools the snapshots in `window` before `time`: by default, the second half of that time.
    """
    runs = overviews(result)
    point = SETTINGS["probes"].read(probe)[0]
    if window is not None:
        window = max(read_real("window", window), 0)
    return density_layout(runs, point, time, window)
