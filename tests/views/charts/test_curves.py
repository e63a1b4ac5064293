"""The charts of the flux, of twins and of a user's observable hold their numbers."""

import holoviews as hv
import numpy as np
import pytest
from helpers import small

from sns_core import analysis, compare, plots, run, views


def curve(figure, label):
    (line,) = (line for line in figure.axes[0].lines if line.get_label() == label)
    return line.get_ydata()


def test_the_flux():
    result = run(small(problem="vortex_lattice", boundary="periodic"))
    flux = analysis.spectrum(result).flux[1:]
    np.testing.assert_allclose(curve(plots.flux(result), "Additive"), flux)
    axis = hv.render(views.flux(result)).y_range
    assert axis.start < min(flux.min(), 0) and axis.end > flux.max() > 0


def test_the_gap_is_a_geometric_mean():
    noises = ["none", "additive"]
    result, twin = (compare(small(nudge=nudge), noises=noises) for nudge in (0, 1e-3))
    gap = analysis.gap(result, twin).sel(noise="additive")
    figure = plots.gap(result, twin)
    np.testing.assert_allclose(curve(figure, "Additive"), np.exp(np.log(gap).mean("sample")))
    assert figure.axes[0].get_yscale() == "log"
    assert hv.render(views.gap(result, twin)).y_range.start < gap.min()
    assert "are the same" in plots.gap(result, result).axes[0].get_title()


def test_an_observable_may_be_negative():
    result = run(small(observables={"backflow": lambda u, v: u.min()}))
    figure = plots.observable(result, "backflow")
    np.testing.assert_allclose(curve(figure, "Additive"), result.backflow.mean("sample"))
    assert figure.axes[0].get_ylim()[0] < result.backflow.mean("sample").min() < 0
    with pytest.raises(ValueError, match="can be negative"):
        views.observable(result, "backflow", log=True)
    with pytest.raises(ValueError, match="outflow"):
        views.observable(result, "outflow")
