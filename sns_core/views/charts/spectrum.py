"""The energy in each shell of wave numbers."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats import spectra
from ...noise import NOISES
from ..notebook import shown_in_notebooks
from .styling import Options, areas, chart, log_axis, sized, styled

DIMS = [
    hv.Dimension("wavenumber", label="wave number"),
    hv.Dimension("shell_energy", label="mean energy"),
]
KEY = "Mean ± two standard errors. The mean flow is left out."
DECADES = 7


def spectrum_chart(found: dict[str, xr.Dataset]) -> Any:
    """For each noise's part of `spectrum`."""
    shells = {noise: one.isel(wavenumber=slice(1, None)) for noise, one in found.items()}
    means = np.concatenate([one["mean"] for one in shells.values()])
    top = np.nanmax(means, initial=0) or 1.0
    axis, bands, curves = log_axis(np.maximum(means, top / 10**DECADES)), [], []
    floor = axis["ylim"][0] / 10
    for noise, one in shells.items():
        k, mean, colour = one["wavenumber"].values, one["mean"].values, NOISES[noise].colour
        error = 2 * np.nan_to_num(one["error"].values)
        ends = np.fmax(np.append(mean - error, (mean + error)[::-1]), floor)
        bands.append((np.column_stack([np.append(k, k[::-1]), ends]), colour))
        curve = hv.Curve((k, np.maximum(mean, floor)), *DIMS, label=NOISES[noise].label)
        curves.append(styled(curve, {"tools": ["hover"]}, color=colour, line_width=2.2))
    last = max(int(one["wavenumber"][-1]) for one in found.values())
    ticks = [(k, str(k)) for k in (1, 2, 3, 5, 10, 20, 30, 50, 100) if k <= last]
    along: Options = {"logx": True, "xlim": (1, max(last, 2)), "xticks": ticks}
    overlay = hv.Overlay([areas(bands, DIMS, alpha=0.16), *curves])
    return chart(overlay, {"legend_position": "right"}, title=KEY, **axis | along)


@shown_in_notebooks
def spectrum(result: xr.Dataset, *, time: float | None = None, window: float = 0) -> Any:
    """`analysis.spectrum` of a flow on the torus, on logarithmic axes."""
    whole = spectra.spectrum(result, time=time, window=window)
    whole = whole if "noise" in whole.dims else whole.expand_dims("noise")
    return sized(
        spectrum_chart({str(n): whole.sel(noise=n) for n in whole["noise"].values}), 640, 380
    )
