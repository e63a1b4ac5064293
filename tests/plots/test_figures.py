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


@pytest.mark.parametrize("field", FIELDS)
def test_every_field_is_drawn_for_every_noise(field):
    figure = plots.flow(compare(small()), field, time=0.25, path=1)
    images = [np.asarray(axes.images[0].get_array()) for axes in figure.axes]
    assert len({image.tobytes() for image in images}) == (2 if field == "noise" else 4)
    assert all(np.isfinite(image).all() for image in images)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_energy_density_sweep_and_convergence_figures_hold_the_data():
    result = compare(small(samples=12))
    (mean,) = (
        line
        for line in plots.energy(result, log=True).axes[0].lines
        if line.get_label() == "Additive"
    )
    np.testing.assert_allclose(mean.get_ydata(), result.energy.sel(noise="additive").mean("sample"))
    for time in (0, 0.5):
        joint = plots.density(result, (0.5, 0.75), time=time).axes[0]
        dot = joint.collections[0].get_paths()[-1].vertices  # that of the flow without noise
        expected = result.probe_velocity.sel(noise="none", time=time)[0, 1]
        np.testing.assert_allclose((dot.min(axis=0) + dot.max(axis=0)) / 2, expected, atol=1e-7)

    swept = sweep(small(samples=12), "amplitude", [50, "100"])
    xr.testing.assert_allclose(swept.sel(amplitude=100, drop=True), late_energy(result))
    np.testing.assert_allclose(
        plots.sweep(swept).axes[0].lines[0].get_ydata().astype(float),
        swept["mean"].sel(noise="none"),
    )

    study = convergence("additive_general", scheme="chorin", steps=[4, 8], cells=8, end_time=1 / 16)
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
def test_bad_plot_arguments_are_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        plots.flow(run(small()), **arguments)


def test_a_figure_is_the_right_way_up_and_leaves_matplotlib_as_it_was(tmp_path):
    result, options = run(small()), dict(matplotlib.rcParams)
    figure = plots.flow(result, path=2)
    (image,) = figure.axes[0].images
    shown = image.get_array()[:: -1 if image.origin == "upper" else 1][::8, ::8]
    np.testing.assert_allclose(shown, np.hypot(*result.velocity[2, -1].values), atol=1e-6)
    figure.savefig(tmp_path / "flow.pdf")
    assert isinstance(figure, Figure) and not pyplot.get_fignums()
    assert {k: v for k, v in matplotlib.rcParams.items() if k != "backend"} == {
        k: v for k, v in options.items() if k != "backend"
    }
