"""The energy in each shell of wave numbers."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats import spectra
from ...noise import NOISES
from ...storage.layout import noise_label
from ..notebook import shown_in_notebooks
from .styling import Options, areas, chart, log_axis, sized, styled

DIMS = [
    hv.Dimension("wavenumber", label="wave number"),
    hv.Dimension("shell_energy", label="mean energy"),
]
KEY = "Mean ± two standard errors. The mean flow is left out."
DECADES = 7  # the most that the energy axis spans


def spectrum_chart(found: dict[str, xr.Dataset]) -> Any:
    """The spectra as one chart. `found` holds each noise's part of `analysis.spectrum`."""
    shells = {noise: one.isel(wavenumber=slice(1, None)) for noise, one in found.items()}
    means = np.concatenate([one["mean"] for one in shells.values()])
    top = np.nanmax(means, initial=0) or 1.0
    y_axis = log_axis(np.maximum(means, top / 10**DECADES))
    floor = y_axis["ylim"][0] / 10  # out of sight, where a logarithm cannot reach 0

    bands, curves = [], []
    for noise, one in shells.items():
        colour = NOISES[noise].colour
        k = one["wavenumber"].values
        mean = one["mean"].values
        error = 2 * np.nan_to_num(one["error"].values)
        # The band's outline runs along its lower edge, and back along the upper one.
        edges = np.fmax(np.append(mean - error, (mean + error)[::-1]), floor)
        bands.append((np.column_stack([np.append(k, k[::-1]), edges]), colour))
        curve = hv.Curve((k, np.maximum(mean, floor)), *DIMS, label=noise_label(noise, one))
        curves.append(styled(curve, {"tools": ["hover"]}, color=colour, line_width=2.2))

    last = max(int(one["wavenumber"][-1]) for one in found.values())
    ticks = [(k, str(k)) for k in (1, 2, 3, 5, 10, 20, 30, 50, 100) if k <= last]
    x_axis: Options = {"logx": True, "xlim": (1, max(last, 2)), "xticks": ticks}
    overlay = hv.Overlay([areas(bands, DIMS, alpha=0.16), *curves])
    return chart(overlay, {"legend_position": "right"}, title=KEY, **x_axis, **y_axis)


@shown_in_notebooks
def spectrum(result: xr.Dataset, *, time: float | None = None, window: float = 0) -> Any:
    """`analysis.spectrum` of a flow on the torus, on logarithmic axes."""
    whole = spectra.spectrum(result, time=time, window=window)
    if "noise" not in whole.dims:
        whole = whole.expand_dims("noise")
    found = {str(noise): whole.sel(noise=noise) for noise in whole["noise"].values}
    return sized(spectrum_chart(found), 640, 380)
