"""The Matplotlib figures hold the data."""

import matplotlib
import numpy as np
import pytest
import xarray as xr
from helpers import small
from matplotlib import pyplot
from matplotlib.figure import Figure

from sns_core import compare, convergence, plots, run
from sns_core.analysis import late_energy, sweep
from sns_core.analysis.studies.error_curves import MEASURES
from sns_core.views.geometry.shown_fields import FIELDS


@pytest.fixture(scope="module")
def comparison():
    return compare(small(samples=12), cache=False)


@pytest.fixture(scope="module")
def one_run():
    return run(small(), cache=False)


@pytest.mark.parametrize("field", FIELDS)
def test_every_field_is_drawn_for_every_noise(comparison, field):
    figure = plots.flow(comparison, field, time=0.25, path=1)
    images = [np.asarray(axes.images[0].get_array()) for axes in figure.axes]
    assert len({image.tobytes() for image in images}) == (2 if field == "noise" else 4)
    assert all(np.isfinite(image).all() for image in images)
    figure.set_layout_engine("none")  # which takes most of the time, and is the same for all fields
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_energy_figure_holds_the_mean(comparison):
    lines = plots.energy(comparison, log=True).axes[0].lines
    (mean,) = (line for line in lines if line.get_label() == "Additive")
    expected = comparison.energy.sel(noise="additive").mean("sample")
    np.testing.assert_allclose(mean.get_ydata(), expected)


def test_the_density_figure_has_a_dot_at_the_flow_without_noise(comparison):
    result = comparison.sel(noise=["none", "additive"])
    for time in (0, 0.5):
        joint = plots.density(result, (0.5, 0.75), time=time).axes[0]
        dot = joint.collections[0].get_paths()[-1].vertices  # that of the flow without noise
        expected = result.probe_velocity.sel(noise="none", time=time)[0, 1]
        np.testing.assert_allclose((dot.min(axis=0) + dot.max(axis=0)) / 2, expected, atol=1e-7)


def test_the_sweep_figure_holds_the_late_energies(comparison):
    swept = sweep(small(samples=12), "amplitude", [50, "100"], cache=False)
    xr.testing.assert_allclose(swept.sel(amplitude=100, drop=True), late_energy(comparison))
    np.testing.assert_allclose(
        plots.sweep(swept).axes[0].lines[0].get_ydata().astype(float),
        swept["mean"].sel(noise="none"),
    )


def test_the_convergence_figure_holds_the_errors_and_a_guide():
    settings = {"scheme": "chorin", "steps": [4, 8], "cells": 8, "end_time": 1 / 16}
    study = convergence("additive_general", **settings, cache=False)
    figure = plots.convergence(study, measure=list(MEASURES))
    np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), study.error[0])
    assert "slope" in figure.axes[0].texts[0].get_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"field": "colour"}, "field='colour'"),
        ({"time": 9}, "time=9"),
        ({"path": 4}, "0 to 3"),
        ({"field": "difference"}, "compare"),
    ],
)
def test_bad_plot_arguments_are_named(one_run, arguments, words):
    with pytest.raises(ValueError, match=words):
        plots.flow(one_run, **arguments)


def test_a_figure_is_the_right_way_up_and_leaves_matplotlib_as_it_was(one_run, tmp_path):
    options = dict(matplotlib.rcParams)
    figure = plots.flow(one_run, path=2)
    (image,) = figure.axes[0].images
    shown = image.get_array()[:: -1 if image.origin == "upper" else 1][::8, ::8]
    np.testing.assert_allclose(shown, np.hypot(*one_run.velocity[2, -1].values), atol=1e-6)
    figure.savefig(tmp_path / "flow.pdf")
    assert isinstance(figure, Figure) and not pyplot.get_fignums()
    assert {k: v for k, v in matplotlib.rcParams.items() if k != "backend"} == {
        k: v for k, v in options.items() if k != "backend"
    }


def test_a_column_of_flows_has_the_labels_of_its_bars_within_the_figure(one_run):
    figure = plots.flow(one_run, ["path", "vorticity", "noise", "pressure_integral"])
    figure.draw_without_rendering()
    assert figure.get_tightbbox().x1 <= figure.get_figwidth()
