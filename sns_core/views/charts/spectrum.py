"""The energy in each shell of wave numbers."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats import spectra
from ...arrays import Array
from ...comparisons.looks import look_of
from ...comparisons.runs import runs_of
from ...settings.kinds import read_real, refusal
from ..colours import MUTED
from ..notebook import shown_in_notebooks
from .look.composing import composable
from .look.styling import LEGEND_BESIDE, Options, areas, chart, lines, log_axis, styled

WAVE_NUMBER = hv.Dimension("wavenumber", label="wave number")
DIMS = [WAVE_NUMBER, hv.Dimension("shell_energy", label="mean energy")]
KEY = "Mean ± two standard errors. The mean flow is left out."
DECADES = 7  # the most that the energy axis spans
STEEPEST = 20  # of the guide slopes
Slopes = float | str | Sequence[float | str]


def _read_slopes(slopes: Slopes) -> list[float]:
    """A user's guide slope, or several, as a checked list."""
    given: Any = slopes if np.ndim(slopes) else [slopes]
    numbers = [read_real("slopes", slope) for slope in given]
    if any(abs(number) > STEEPEST for number in numbers):
        remedy = f"give powers of the wave number from -{STEEPEST} to {STEEPEST}, such as -3"
        raise refusal("slopes", slopes, f"is too steep to draw: {remedy}")
    return numbers


def _slope_label(slope: float) -> str:
    """A guide's entry in the legend, such as "slope −5/3"."""
    fraction = Fraction(slope).limit_denominator(6)
    number = str(fraction) if abs(fraction - slope) < 1e-9 else f"{slope:g}"
    return f"slope {number}".replace("-", "−")


def _guide(slope: float, shells: list[xr.Dataset], least: float) -> Array:
    """(2, (wave number, energy)): the ends of a line of this slope, just above the spectra.

    It spans the complete shells. A falling line starts at the peak, if shells lie beyond that.
    Energies below `least` are out of sight, and count as that.
    """
    complete = [one["mean"].isel(wavenumber=one["complete"].values) for one in shells]
    complete = list(xr.align(*complete, join="outer"))  # cases may differ in their resolution
    k = complete[0]["wavenumber"].values.astype(float)
    highest = np.fmax.reduce([means.values for means in complete], initial=least)
    peak = int(highest.argmax())
    if slope < 0 and peak < len(k) - 1:
        k, highest = k[peak:], highest[peak:]
    factor = 1.5 * (highest / k**slope).max()
    ends = k[[0, -1]]
    return np.column_stack([ends, factor * ends**slope])


def wave_number_axis(found: dict[str, xr.Dataset]) -> Options:
    """The options of a logarithmic x axis that holds every run's shells."""
    last = max(int(one["wavenumber"][-1]) for one in found.values())
    ticks = [(k, str(k)) for k in (1, 2, 3, 5, 10, 20, 30, 50, 100) if k <= last]
    return {"logx": True, "xlim": (1, max(last, 2)), "xticks": ticks}


def spectrum_chart(
    found: dict[str, xr.Dataset], slopes: Sequence[float] = (), shade_incomplete: bool = False
) -> Any:
    """The spectra as one chart. `found` holds each run's part of `analysis.spectrum`.

    The shade begins where no run has complete shells. A coarser one's curve is dotted from its own.
    """
    shells = {name: one.isel(wavenumber=slice(1, None)) for name, one in found.items()}
    finest = max(found.values(), key=lambda one: int(one["complete"].sum()))
    means = np.concatenate([one["mean"] for one in shells.values()])
    top = np.nanmax(means, initial=0) or 1.0
    least = top / 10**DECADES
    guides = {slope: _guide(slope, list(shells.values()), least) for slope in slopes}
    guide_tops = [min(line[:, 1].max(), 100 * top) for line in guides.values()]
    y_axis = log_axis([*np.maximum(means, least), *guide_tops])
    floor = y_axis["ylim"][0] / 10  # out of sight, where a logarithm cannot reach 0

    bands, curves, dotted = [], [], []
    for name, one in shells.items():
        label, colour, _ = look_of(name, one)
        k = one["wavenumber"].values
        mean = one["mean"].values
        error = 2 * np.nan_to_num(one["error"].values)
        # The band's outline runs along its lower edge, and back along the upper one.
        edges = np.fmax(np.append(mean - error, (mean + error)[::-1]), floor)
        bands.append((np.column_stack([np.append(k, k[::-1]), edges]), colour))
        points = np.column_stack([k, np.maximum(mean, floor)])
        if found[name]["complete"].sum() < finest["complete"].sum():
            solid = max(int(one["complete"].sum()), 1)
            dotted.append((points[solid - 1 :], colour, 1.5))
            points = points[:solid]
        curve = hv.Curve(tuple(points.T), *DIMS, label=label)
        curves.append(styled(curve, {"tools": ["hover"]}, color=colour, line_width=2.2))
    for (slope, line), dash in zip(guides.items(), cycle(["dashed", "dotted", "dashdot"])):
        guide = hv.Curve(line, *DIMS, label=_slope_label(slope))
        curves.append(styled(guide, color=MUTED, line_width=1.2, line_dash=dash))

    last = max(int(one["wavenumber"][-1]) for one in found.values())
    x_axis = wave_number_axis(found)
    layers, title = [areas(bands, DIMS, alpha=0.16), *curves], KEY
    if dotted:
        layers.append(lines(dotted, DIMS, line_dash="dotted"))
    incomplete = finest["wavenumber"].values[~finest["complete"].values]
    if shade_incomplete and len(incomplete):
        left, right, ceiling = incomplete[0] - 0.5, last + 0.5, 1e3 * y_axis["ylim"][1]
        corners = np.array([(left, floor), (right, floor), (right, ceiling), (left, ceiling)])
        layers.append(areas([(corners, MUTED)], DIMS, alpha=0.13))
        marks = "Grey or dotted" if dotted else "Grey"
        title += f"\n{marks}: incomplete shells, which lack some of their waves."
    bokeh = {"legend_position": "right"}
    return chart(hv.Overlay(layers), bokeh, LEGEND_BESIDE, title=title, **x_axis, **y_axis)


@shown_in_notebooks
def spectrum(
    result: xr.Dataset, *, time: float | None = None, window: float = 0, slopes: Slopes = ()
) -> Any:
    """`analysis.spectrum` of a flow on the torus, on logarithmic axes. Incomplete shells are grey.

    Parameters
    ----------
    slopes : number or list
        A guide line for each of these powers of the wave number, such as [-3, -5/3].
    """
    powers = _read_slopes(slopes)
    found = runs_of(spectra.spectrum(result, time=time, window=window))
    return composable(spectrum_chart(found, powers, shade_incomplete=True), 640, 400)
