"""The charts render with both backends, compose with others, and can be read in Bokeh."""

import inspect

import holoviews as hv
import numpy as np
import panel as pn
import pytest
from bokeh.models import GlyphRenderer, HoverTool, LogScale, Plot
from helpers import ignore_cautions, small
from matplotlib import pyplot

from sns_core import analysis, compare, convergence, plots, views

# Each view, and the fixture that it draws.
DRAWN_FROM = {
    "flow": "two_noises",
    "energy": "two_noises",
    "budget": "two_noises",
    "density": "two_noises",
    "long_times": "two_noises",
    "sweep": "swept",
    "convergence": "study",
    "error_in_probability": "study",
}


@pytest.fixture(scope="module")
def comparison():
    return compare(small(), cache=False)


@pytest.fixture(scope="module")
def two_noises(comparison):
    return comparison.sel(noise=["none", "additive"])


@pytest.fixture(scope="module")
def swept():
    return analysis.sweep(small(), "amplitude", [10, 20], noises=["none", "additive"], cache=False)


@pytest.fixture(scope="module")
def study():
    return convergence("additive_general", steps=[4, 8], cells=4, end_time=1 / 16, cache=False)


def figures(view):
    return list(hv.render(view, backend="bokeh").select({"type": Plot}))


@pytest.mark.parametrize("name", DRAWN_FROM)
def test_a_view_takes_what_its_plot_takes_renders_twice_and_composes(name, request):
    view, plot = getattr(views, name), getattr(plots, name)
    assert [*inspect.signature(view).parameters, "ax"] == list(inspect.signature(plot).parameters)
    shown = view(request.getfixturevalue(DRAWN_FROM[name]))
    panels = len(shown) if isinstance(shown, hv.Layout) else 1
    mark = hv.Points([(0.123, 0.456)])
    composed = figures(shown * mark + hv.Curve([1, 2]))
    sources = [r.data_source.data for f in composed for r in f.select({"type": GlyphRenderer})]
    assert len(composed) == panels + 1
    assert sum(list(data.get("x", [])) == [0.123] for data in sources) == panels
    assert len(hv.render(shown + mark, backend="matplotlib").axes) == panels + 1
    pyplot.close("all")


def test_flows_have_sliders_hover_values_and_one_zoom(two_noises):
    layout = views.flow(two_noises, "vorticity")
    panel = list(layout)[1]
    assert [dim.name for dim in panel.kdims] == ["time", "path"]
    shown = panel[0.25, 3].get(0).dimension_values(2, flat=False)[::8, ::8]
    expected = analysis.vorticity(two_noises.velocity.sel(noise="additive", snapshot=0.25)[3])
    np.testing.assert_allclose(shown, expected, atol=1e-4)
    drawn = figures(layout)
    assert len({id(figure.x_range) for figure in drawn}) == 1
    assert all(figure.select({"type": HoverTool}) for figure in drawn)


def test_a_flow_has_a_slider_for_the_path_only_where_it_shows_one(two_noises):
    def sliders(view):
        return [widget.name for widget in pn.pane.HoloViews(view, backend="bokeh").widget_box]

    statistics = views.flow(two_noises, ["mean", "deviation"], path=2)
    assert sliders(statistics) == ["time"]
    assert sliders(views.flow(two_noises, ["mean", "path"])) == ["time", "path"]
    beside_a_path = views.flow(two_noises, "mean", time=0) + views.flow(two_noises)
    assert sorted(sliders(beside_a_path)) == ["path", "time", "time"]
    assert len(figures(beside_a_path)) == 4
    chosen = list(statistics)[1].select(time=0.25, path=1)
    assert chosen.opts.get("plot", "bokeh").kwargs["title"].endswith("t = 0.250")


def test_the_energy_opens_on_a_logarithmic_axis_with_a_median_where_the_tail_is_heavy():
    result = compare(small(samples=20), noises=["additive", "transport"], cache=False)
    assert "median" not in figures(views.energy(result))[0].title.text
    result.energy[0, :2] *= 100
    (figure,) = figures(view := views.energy(result))
    assert isinstance(figure.y_scale, LogScale) and "Additive: median" in figure.title.text
    median = list(view)[-2].dimension_values("energy")
    np.testing.assert_allclose(median[1:], result.energy[0].median("sample")[1:])


def test_densities_share_their_axes_and_the_marginals_are_plots_of_their_own(comparison):
    drawn = {f.title.text.split(",")[0]: f for f in figures(views.density(comparison))}
    joints = [drawn.pop(name) for name in ("Additive", "Multiplicative", "Transport")]
    assert sorted(drawn) == ["Density of u", "Density of v"]
    assert len({(f.x_range.start, f.x_range.end, f.y_range.start) for f in joints}) == 1


@ignore_cautions
def test_charts_of_different_quantities_keep_their_own_axes_side_by_side():
    on_the_torus = small(problem="vortex_lattice", boundary="periodic")
    result = compare(on_the_torus, noises=["transport"], cache=False)
    each = [views.energy(result, log=False), views.enstrophy(result), views.spectrum(result)]

    def axes(view):
        return {f.yaxis.axis_label: (f.y_range.start, f.y_range.end) for f in figures(view)}

    assert axes(hv.Layout(each)) == axes(each[0]) | axes(each[1]) | axes(each[2])
