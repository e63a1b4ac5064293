"""A view looks the same when it is composed with others, and when it comes out of a pickle."""

import pickle

import holoviews as hv
import numpy as np
import pytest
from bokeh.models import Plot
from helpers import small
from matplotlib import pyplot

from sns_core import analysis, compare, convergence, views

pytestmark = pytest.mark.filterwarnings("ignore:.*under-resolved:sns_core.ResultWarning")


@pytest.fixture(scope="module")
def result():
    on_the_torus = small(problem="vortex_lattice", boundary="periodic", scheme="spectral", modes=12)
    return compare(on_the_torus, noises=["none", "additive"], cache=False)


@pytest.fixture(scope="module")
def makers(result):
    """For each kind of view, a function that makes a panel of it."""
    swept = analysis.sweep(small(), "viscosity", [0.01, 0.02], noises=["additive"], cache=False)
    study = convergence("additive_general", steps=[4, 8], cells=4, end_time=1 / 16, cache=False)
    additive = result.sel(noise="additive")
    return {
        "flow": lambda: views.flow(additive, time=0.25),
        "energy": lambda: views.energy(additive),
        "spectrum": lambda: views.spectrum(additive, slopes=-3),
        "density": lambda: list(views.density(additive))[-1],
        "long_times": lambda: next(iter(views.long_times(additive))),
        "sweep": lambda: views.sweep(swept),
        "convergence": lambda: views.convergence(study),
        "error_in_probability": lambda: views.error_in_probability(study),
    }


def figures(view):
    plots = hv.render(view, backend="bokeh").select({"type": Plot})
    return sorted(plots, key=lambda plot: int(plot.id.lstrip("p")))


def bokeh_look(figure):
    ranges = [(one.start, one.end) for one in (figure.x_range, figure.y_range)]
    labels = [axis.axis_label for axis in figure.axis if axis.visible]
    sizes = figure.width, figure.height, figure.frame_width, figure.frame_height
    scales = type(figure.x_scale), type(figure.y_scale)
    legends_inside = [legend for legend in figure.legend if legend in figure.center]
    covered = any(legend.visible and legend.items for legend in legends_inside)
    return ranges, labels, sizes, scales, figure.title.text, figure.output_backend, covered


def matplotlib_look(view):
    figure = hv.render(view, backend="matplotlib")
    pyplot.close(figure)
    axes = figure.axes[0]
    labels = [axis.get_label_text() for axis in (axes.xaxis, axes.yaxis) if axis.get_visible()]
    scales = axes.get_xscale(), axes.get_yscale()
    return axes.get_xlim(), axes.get_ylim(), scales, labels, axes.get_title(), len(axes.child_axes)


@pytest.mark.parametrize(
    "name",
    [
        *("flow", "energy", "spectrum", "density", "long_times"),
        *("sweep", "convergence", "error_in_probability"),
    ],
)
def test_a_view_keeps_its_look_among_plain_elements_and_in_a_pickle(name, makers):
    view = makers[name]()
    plain = hv.Curve([(0.001, 1e-9), (700, 900)])
    (alone,) = map(bokeh_look, figures(view))
    assert not alone[-1], "the legend lies over the data"
    unpickled = pickle.loads(pickle.dumps(view))
    assert repr(unpickled) == repr(view)
    assert bokeh_look(figures(plain * unpickled)[0]) == alone
    if name in ("flow", "spectrum", "density"):  # a map, an overlay, and a single element
        assert bokeh_look(figures(plain + view * plain)[1]) == alone
        assert matplotlib_look(plain * unpickled) == matplotlib_look(view)


def test_a_layout_comes_out_of_a_pickle_with_its_title_columns_and_the_users_options(result):
    layout = views.long_times(result).cols(2)
    next(iter(layout)).opts(backend="bokeh", width=333)
    unpickled = pickle.loads(pickle.dumps(layout))
    assert unpickled.shape == (2, 2)
    assert "window of time" in unpickled.opts.get("plot", "bokeh").kwargs["title"]
    assert [figure.width for figure in figures(unpickled)] == [333, 320, 320]


def test_charts_of_one_quantity_keep_their_own_axes_side_by_side(result):
    still = result.sel(noise="none")
    each = [views.energy(still, log=False), views.energy(still.sel(time=slice(0.25)))]
    alone = [bokeh_look(figures(view)[0]) for view in each]
    together = figures(each[0] + each[1] * hv.HLine(1))
    assert list(map(bokeh_look, together)) == alone
    assert matplotlib_look(each[1] + each[0])[:3] == matplotlib_look(each[1])[:3]


def test_two_overlaid_charts_get_axes_that_hold_both(result):
    still = result.sel(noise="none")
    low, high = views.energy(still), views.energy(still.assign(energy=100 * still.energy))
    (below,), (above,), (both,) = map(figures, (low, high, low * high))
    assert (both.y_range.start, both.y_range.end) == (below.y_range.start, above.y_range.end)


def test_flows_side_by_side_show_their_own_times_and_paths(result):
    additive = result.sel(noise="additive")
    each = [views.flow(additive, time=0.25), views.flow(additive, time=0.5, path=2)]

    def shown(view):
        return [(f.title.text, f.renderers[0].data_source.data["image"][0]) for f in figures(view)]

    np.testing.assert_equal(shown(each[0] + each[1]), shown(each[0]) + shown(each[1]))
    drawn = hv.render(each[0] + each[1], backend="matplotlib")
    pyplot.close(drawn)
    assert [axes.get_title()[-5:] for axes in drawn.axes] == ["0.250", "0.500"]


def test_the_flows_of_a_comparison_can_be_pickled_with_their_sliders(result):
    layout = views.flow(result, "vorticity")
    ours, theirs = list(layout)[1], list(pickle.loads(pickle.dumps(layout)))[1]
    np.testing.assert_array_equal(
        *(panel[0.25, 3].get(0).dimension_values(2) for panel in (ours, theirs))
    )
