"""Figures on a user's axes, their legends and labels, the energy's inset, and guide slopes."""

import numpy as np
import pytest
from helpers import small
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from sns_core import analysis, compare, convergence, plots

pytestmark = pytest.mark.filterwarnings("ignore:.*under-resolved:sns_core.ResultWarning")


@pytest.fixture(scope="module")
def result():
    on_the_torus = small(problem="vortex_lattice", boundary="periodic", scheme="spectral", modes=12)
    return compare(on_the_torus, noises=["none", "additive", "multiplicative"], cache=False)


@pytest.fixture(scope="module")
def study():
    return convergence("additive_general", steps=[4, 8], cells=4, end_time=1 / 16, cache=False)


@pytest.fixture(scope="module")
def swept():
    schemes = ["crank_nicolson", "implicit_euler"]
    return analysis.sweep(small(), "scheme", schemes, noises=["additive"], cache=False)


def with_mean_energies(result, sizes):
    """The result, with each noise's energy scaled so that its mean reaches this size."""
    peaks = result.energy.mean("sample").max("time")
    return result.assign(energy=result.energy / peaks * peaks.copy(data=sizes))


@pytest.mark.parametrize(
    ("name", "source"),
    [
        *((name, "result") for name in ("energy", "enstrophy", "spectrum")),
        *((name, "study") for name in ("convergence", "error_in_probability")),
        ("sweep", "swept"),
    ],
)
def test_a_chart_goes_on_the_given_axes_and_its_legend_covers_nothing(name, source, request):
    figure = Figure((12, 8))
    (ax, beside), (below, _) = figure.subplots(2, 2)
    assert getattr(plots, name)(request.getfixturevalue(source), ax=ax) is figure
    assert ax.lines and len(figure.axes) == 4
    legend = ax.get_legend().get_window_extent()
    assert not any(legend.overlaps(axes.bbox) for axes in (ax, beside, below))


def test_a_flow_goes_on_the_axes_of_a_pyplot_figure_which_stays_open(result):
    figure, ax = pyplot.subplots(figsize=(5, 3))
    try:
        plots.flow(result.sel(noise="additive"), ax=ax)
        assert ax.images and pyplot.fignum_exists(figure.number)
        assert tuple(figure.get_size_inches()) == (5, 3)
    finally:
        pyplot.close(figure)


def test_axes_are_refused_for_several_panels_and_are_left_empty(result):
    ax = Figure().add_subplot()
    for plot in (plots.flow, plots.density, plots.long_times):
        with pytest.raises(ValueError, match=r"ax= takes one panel, but this picture has [34]"):
            plot(result, ax=ax)
    assert not ax.has_data()
    with pytest.raises(ValueError, match="not one set of Matplotlib axes"):
        plots.energy(result, ax=Figure().subplots(2))


def test_titles_and_ticks_are_labels(study, swept):
    assert plots.convergence(study).axes[0].get_title() == "Additive, general"
    ticks = plots.sweep(swept).axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["Crank-Nicolson", "Implicit Euler"]
    assert (
        plots.sweep(swept.rename(scheme="end_time").assign_coords(end_time=[1, 2]))
        .axes[0]
        .get_xlabel()
        == "end time"
    )


@pytest.mark.parametrize(
    ("sizes", "enlarged", "scale"),
    [([1e-3, 1, 2e-3], [0, 2], "linear"), ([1e-6, 1, 1e-3], [0, 2], "log"), ([0, 1, 0.5], [], "")],
)
def test_energies_that_lie_on_the_axis_are_shown_in_an_inset(result, sizes, enlarged, scale):
    scaled = with_mean_energies(result, np.array(sizes, float))
    figure = plots.energy(scaled)
    (axes,) = figure.axes
    if not enlarged:
        assert not axes.child_axes
        return
    (inset,) = axes.child_axes
    expected = scaled.energy.mean("sample")[enlarged]
    np.testing.assert_allclose([line.get_ydata() for line in inset.lines], expected)
    assert inset.get_yscale() == scale and inset.get_ylim()[1] < 0.01
    figure.get_layout_engine().execute(figure)
    assert axes.bbox.x1 < inset.get_tightbbox().x0 < inset.get_tightbbox().x1 < figure.bbox.x1


def test_the_band_of_a_single_noise_has_its_colour(result):
    (axes,) = plots.energy(result.sel(noise="multiplicative")).axes
    assert to_hex(axes.collections[0].get_facecolor()[0]) == to_hex(axes.lines[0].get_color())


def test_the_spectrum_shades_its_incomplete_shells_and_draws_guides_above_the_data(result):
    (axes,) = plots.spectrum(result, slopes=[-3, "-5/3"]).axes
    (shade,) = axes.collections[1].get_paths()
    assert shade.vertices[:, 0].min() == 6.5  # 12 modes hold the waves up to 6
    means = analysis.spectrum(result)["mean"].max("noise").values
    guides = {line.get_label(): line.get_xydata() for line in axes.lines}
    for label, slope in {"slope −3": -3, "slope −5/3": -5 / 3}.items():
        (k0, e0), (k1, e1) = guides[label]
        assert np.log(e1 / e0) / np.log(k1 / k0) == pytest.approx(slope)
        k = np.arange(int(k0), int(k1) + 1)
        assert k1 == 6 and 1 < (e0 * (k / k0) ** slope / means[k]).min() < 2
        assert e0 < axes.get_ylim()[1]


@pytest.mark.parametrize("slopes", ["steep", [np.nan], -1000])
def test_bad_slopes_are_named(result, slopes):
    with pytest.raises(ValueError, match="slopes="):
        plots.spectrum(result, slopes=slopes)
