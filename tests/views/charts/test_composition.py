"""The views render with both backends, compose, and can be read."""

import inspect
import itertools

import holoviews as hv
import numpy as np
import pytest
from bokeh.models import GlyphRenderer, HoverTool, LogScale, Plot
from helpers import ignore_cautions, small
from matplotlib import pyplot
from matplotlib.colors import to_rgb

from sns_core import Experiment, analysis, compare, convergence, plots, views
from sns_core.analysis.stats.overview import overviews
from sns_core.noise import NOISES
from sns_core.views.colours import NOISE_PALETTE
from sns_core.views.geometry.flow_layout import FlowLayout

MAKERS = {
    "flow": lambda: compare(small()),
    "energy": lambda: compare(small()),
    "density": lambda: compare(small()),
    "sweep": lambda: analysis.sweep(small(), "amplitude", [10, 20]),
    "convergence": lambda: convergence("additive_general", steps=[4, 8], cells=4, end_time=1 / 16),
}

MAKERS |= {"long_times": MAKERS["flow"], "error_in_probability": MAKERS["convergence"]}


def figures(view):
    return list(hv.render(view, backend="bokeh").select({"type": Plot}))


@pytest.mark.parametrize("name", MAKERS)
def test_a_view_takes_what_its_plot_takes_renders_twice_and_composes(name):
    view, plot = getattr(views, name), getattr(plots, name)
    assert list(inspect.signature(view).parameters) == list(inspect.signature(plot).parameters)
    shown = view(MAKERS[name]())
    panels = len(shown) if isinstance(shown, hv.Layout) else 1
    mark = hv.Points([(0.123, 0.456)])
    composed = figures(shown * mark + hv.Curve([1, 2]))
    sources = [r.data_source.data for f in composed for r in f.select({"type": GlyphRenderer})]
    assert len(composed) == panels + 1
    assert sum(list(data.get("x", [])) == [0.123] for data in sources) == panels
    assert len(hv.render(shown + mark, backend="matplotlib").axes) == panels + 1
    pyplot.close("all")


def test_flows_have_sliders_hover_values_and_one_zoom():
    result = compare(small())
    layout = views.flow(result, "vorticity")
    panel = list(layout)[1]
    assert [dim.name for dim in panel.kdims] == ["time", "path"]
    shown = panel[0.25, 3].get(0).dimension_values(2, flat=False)[::8, ::8]
    expected = analysis.vorticity(result.velocity.sel(noise="additive", snapshot=0.25)[3])
    np.testing.assert_allclose(shown, expected, atol=1e-4)
    drawn = figures(layout)
    assert len({id(figure.x_range) for figure in drawn}) == 1
    assert all(figure.select({"type": HoverTool}) for figure in drawn)


def test_the_energy_opens_on_a_logarithmic_axis_with_a_median_where_the_tail_is_heavy():
    result = compare(small(samples=20), noises=["additive", "transport"])
    assert "median" not in figures(views.energy(result))[0].title.text
    result.energy[0, :2] *= 100
    (figure,) = figures(view := views.energy(result))
    assert isinstance(figure.y_scale, LogScale) and "Additive: median" in figure.title.text
    median = list(view)[-1].dimension_values("energy")
    np.testing.assert_allclose(median[1:], result.energy[0].median("sample")[1:])


def test_densities_share_their_axes_and_the_marginals_are_plots_of_their_own():
    drawn = {f.title.text.split(",")[0]: f for f in figures(views.density(compare(small())))}
    joints = [drawn.pop(name) for name in ("Additive", "Multiplicative", "Transport")]
    assert sorted(drawn) == ["Density of u", "Density of v"]
    assert len({(f.x_range.start, f.x_range.end, f.y_range.start) for f in joints}) == 1


@pytest.mark.slow
@pytest.mark.parametrize("field", ["path", "deviation"])
def test_on_the_shared_scale_each_flow_takes_a_good_part_of_the_colours(field):
    runs = overviews(compare(Experiment(scheme="spectral", samples=8)))
    for noise, (_, film, scale) in (
        FlowLayout(list(runs), [field], 0, True, False, runs).row(field).items()
    ):
        shades = np.percentile(scale.shade(film.frame(-1)[0]), [2, 98])
        assert np.ptp(shades) > 0.3 or (noise, field) == ("none", "deviation"), noise


# In linear RGB, from Machado, Oliveira and Fernandes (2009), at full severity.
SIGHTS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def lab(colour, sight):
    rgb = np.array(to_rgb(colour))
    seen = np.clip(
        sight @ np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92), 0, 1
    )
    to_xyz = np.array([[0.412, 0.358, 0.180], [0.213, 0.715, 0.072], [0.019, 0.119, 0.950]])
    x, y, z = np.cbrt(to_xyz @ seen / to_xyz.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("sight", SIGHTS)
def test_seven_noises_stay_apart_for_colour_blind_readers(sight):
    colours = [noise.colour for noise in NOISES.values()]
    assert len(NOISE_PALETTE) >= 7 and len(set(colours) & set(NOISE_PALETTE)) == len(colours)
    seen = [lab(colour, np.array(SIGHTS[sight])) for colour in NOISE_PALETTE]
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(seen, 2)) > 12


@ignore_cautions
def test_charts_of_different_quantities_keep_their_own_axes_side_by_side():
    result = compare(small(problem="vortex_lattice", boundary="periodic"), noises=["transport"])
    each = [views.energy(result, log=False), views.enstrophy(result), views.spectrum(result)]

    def axes(view):
        return {f.yaxis.axis_label: (f.y_range.start, f.y_range.end) for f in figures(view)}

    assert axes(hv.Layout(each)) == axes(each[0]) | axes(each[1]) | axes(each[2])
