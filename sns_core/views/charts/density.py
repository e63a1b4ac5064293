"""The density of the velocity at a point: each noise's joint one, and the marginals."""

from collections.abc import Iterable
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats.density import Density
from ...analysis.stats.overview import RunOverview, Runs, overviews
from ...arrays import Array
from ...noise import NOISES
from ...settings.experiment import SETTINGS
from ...settings.kinds import read_real
from ..colours import paler
from ..geometry.streamlines import joined
from ..notebook import shown_in_notebooks
from .styling import Line, Sketch, sized, styled

KEY = "Rings hold 50% and 90%."
HEIGHT = hv.Dimension("height", label="density / its peak")
MARGIN, LEAST_SHARE = 0.18, 0.45  # beside the densities, and of an axis that they must fill
Axes = list[tuple[float, float]]
Densities = dict[str, Density]


def pooled_time(now: float, window: float | None) -> float:
    """By default the second half of the time so far, which leaves out the start from rest."""
    return now / 2 if window is None else window


def pooled_times(run: RunOverview, snapshot: int, window: float) -> str:
    """Which times those are, in words."""
    first, now = run.snapshots[[0, snapshot]]
    return f"{max(now - window, first):.3g} ≤ t ≤ {now:.3g}" if window else f"t = {now:.3g}"


def _common_axes(densities: Iterable[Density], before: Axes | None) -> Axes:
    """Those from `before` stay while they serve, so that a probe can be compared with the last."""
    parts = (part for d in densities for part in (d.dots, *d.rings.get(0.9, ())))
    points = np.vstack([np.empty((0, 2)), *parts])
    low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 2))
    if before is not None:
        start, end = np.transpose(before)
        if ((start < low) & (high < end) & (high - low > LEAST_SHARE * (end - start))).all():
            return before
    margin = np.maximum(MARGIN * (high - low), 0.02 * np.maximum(abs(low), abs(high)))
    margin = np.where(margin > 0, margin, 1)
    return list(zip((low - margin).tolist(), (high + margin).tolist(), strict=True))


def _ellipses(centres: Array, axes: Axes) -> list[Array]:
    """Dots as outlines, so that a panel is one element, which is quick to draw again."""
    turn = np.linspace(0, 2 * np.pi, 13)
    dot = 0.018 * np.column_stack([np.cos(turn), np.sin(turn)]) * np.ptp(axes, axis=1)
    return [centre + dot for centre in centres]


def _inset(density: Density, axes: Axes) -> tuple[int, Array, Array] | None:
    """For a density too small to read: how much to enlarge it, its middle, and where that goes."""
    if not density.rings.get(0.9):
        return None
    points, (low, high) = np.vstack(density.rings[0.9]), np.transpose(axes)
    room = 0.42 / (np.ptp(points, axis=0) / (high - low)).max()
    factor = max(
        (k * 10**p for p in range(7) for k in (1, 2, 3, 5) if k * 10**p <= room), default=0
    )
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    corner = np.where(middle > (low + high) / 2, 0.25, 0.75)
    return (factor, middle, low + corner * (high - low)) if factor >= 3 else None


def _joint(noise: str, densities: Densities, pins: Densities, axes: Axes) -> Sketch:
    own, colour, dims = densities[noise], NOISES[noise].colour, ["u", "v"]
    shades = {0.9: paler(colour, 0.35), 0.5: colour}
    rings = [(ring, shades[p]) for p, some in own.rings.items() for ring in some]
    dots = {n: densities[n].dots for n in (noise, "none") if n in densities}
    parts, title = list(rings), NOISES[noise].label
    if inset := _inset(own, axes):
        factor, middle, place = inset
        half = 0.245 * np.ptp(axes, axis=1)
        parts.append((place + half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]), "#eef1f4"))
        parts += [(place + factor * (ring - middle), shade) for ring, shade in rings]
        moved = {name: factor * (points - middle) for name, points in dots.items()}
        dots = {name: place + m[(abs(m) < half).all(axis=1)] for name, m in moved.items()}
        title += f", inset × {factor}"
    parts += [(dot, NOISES[n].colour) for n, some in dots.items() for dot in _ellipses(some, axes)]
    before = pins[noise].rings.values() if noise in pins else ()
    dashed = [(joined(some), "#333333", 1.0) for some in before] if pins else None
    return Sketch(dims, title, axes[0], axes[1], parts, dashed, "dashed")


def _marginal(name: str, densities: Densities, ends: tuple[float, float]) -> Sketch:
    """Each curve has the same height: their widths can differ tenfold."""
    parts: list[Line] = []
    for noise, own in densities.items():
        curve, dots = getattr(own, name), own.dots[:1, "uv".index(name)]
        spike = np.column_stack([np.repeat(dots, 2), np.tile([0, 1], len(dots))])
        scaled = curve / [1, curve[:, 1].max()] if len(curve) else spike
        parts.append((scaled, NOISES[noise].colour, 2 if len(curve) else 1))
    return Sketch([name, HEIGHT], f"Density of {name}", ends, (0, 1.05), lines=parts)


def density_sketches(
    densities: Densities, pins: Densities, before: Axes | None = None
) -> dict[str, Sketch]:
    """On common axes: one for each noise, where no noise is a dot; then "u" and "v"."""
    axes = _common_axes([*densities.values(), *pins.values()], before)
    noises = [noise for noise in densities if noise != "none"] or list(densities)
    joint = {noise: _joint(noise, densities, pins, axes) for noise in noises}
    return joint | {
        name: _marginal(name, densities, ends) for name, ends in zip("uv", axes, strict=True)
    }


def density_layout(
    runs: Runs, probe: tuple[float, float], snapshot: int, window: float | None
) -> Any:
    """Those charts, under one title."""
    first = next(iter(runs.values()))
    window = pooled_time(first.snapshots[snapshot], window)
    charts = density_sketches(
        {n: run.density(probe, snapshot, window) for n, run in runs.items()}, {}
    )
    title = f"Velocity at ({probe[0]:g}, {probe[1]:g}), {pooled_times(first, snapshot, window)}. "
    title += KEY + " Black: no noise." * ("none" in runs)
    layout = hv.Layout([sized(one.view(), 250, 250) for one in charts.values()]).cols(
        max(len(charts) - 2, 3)
    )
    return styled(layout, mpl={"sublabel_format": ""}, title=title)


@shown_in_notebooks
def density(
    result: xr.Dataset,
    probe: tuple[float, float] = (0.875, 0.875),
    *,
    time: float | None = None,
    window: float | None = None,
) -> Any:
    """The density of (u, v) at a point for each noise, and those of u and of v.

    It pools the snapshots in `window` before `time`: by default, the second half of that time.
    """
    runs, point = overviews(result), SETTINGS["probes"].read(probe)[0]
    window = None if window is None else max(read_real("window", window), 0)
    return density_layout(runs, point, next(iter(runs.values())).snapshot_at(time), window)
