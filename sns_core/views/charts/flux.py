"""The flux of energy through the shells of wave numbers."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats import spectra
from ...comparisons.looks import look_of
from ...comparisons.runs import runs_of
from ..colours import MUTED
from ..notebook import shown_in_notebooks
from .look.composing import composable
from .look.styling import LEGEND_BESIDE, areas, chart, lines, styled
from .spectrum import WAVE_NUMBER, wave_number_axis

DIMS = [WAVE_NUMBER, hv.Dimension("flux", label="flux of energy")]
KEY = "Mean ± two standard errors.\nBelow 0, advection hands energy to larger scales."


def flux_chart(found: dict[str, xr.Dataset]) -> Any:
    """The fluxes as one chart. `found` holds each run's part of `analysis.spectrum`."""
    bands, curves, sizes = [], [], [0.0]
    for name, whole in found.items():
        label, colour, _ = look_of(name, whole)
        one = whole.isel(wavenumber=slice(1, None))
        k, flux = one["wavenumber"].values, one["flux"].values
        error = 2 * np.nan_to_num(one["flux_error"].values)
        # The band's outline runs along its lower edge, and back along the upper one.
        edges = np.append(flux - error, (flux + error)[::-1])
        if np.isfinite(edges).all():  # or no path has come this far
            bands.append((np.column_stack([np.append(k, k[::-1]), edges]), colour))
        sizes += edges[np.isfinite(edges)].tolist()
        curve = hv.Curve((k, flux), *DIMS, label=label)
        curves.append(styled(curve, {"tools": ["hover"]}, color=colour, line_width=2.2))
    x_axis = wave_number_axis(found)
    zero = np.column_stack([x_axis["xlim"], [0, 0]])
    margin = 0.1 * float(np.ptp(sizes)) or 1.0
    layers = [areas(bands, DIMS, alpha=0.16), lines([(zero, MUTED, 1.0)], DIMS), *curves]
    options = {"title": KEY, "ylim": (min(sizes) - margin, max(sizes) + margin), **x_axis}
    bokeh = {"legend_position": "right", "yformatter": "%g"}  # 0.002, not 2.000e-3
    return chart(hv.Overlay(layers), bokeh, LEGEND_BESIDE, **options)


@shown_in_notebooks
def flux(result: xr.Dataset, *, time: float | None = None, window: float = 0) -> Any:
    """The `flux` of `analysis.spectrum`, which is negative in an inverse cascade."""
    found = runs_of(spectra.spectrum(result, time=time, window=window))
    return composable(flux_chart(found), 640, 400)
