"""The files of the Download menu hold what the page shows. None of this needs a browser."""

import csv
import dataclasses

import holoviews as hv
import numpy as np
import pytest
import xarray as xr
from helpers import small
from matplotlib.colors import to_hex
from PIL import Image

from sns_app.pictures import exports
from sns_app.pictures.charts import chosen_chart, probe_densities
from sns_app.pictures.embedding import chart_plot
from sns_app.pictures.figure import caption, figure_of
from sns_app.pictures.scene import Scene
from sns_app.state.link import PageState
from sns_app.state.view import View
from sns_core import compare, load
from sns_core.analysis.stats.overview import RunOverview, overviews
from sns_core.views.colours import PINNED
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.player import video
from sns_core.views.player.film_data import film_data_of
from sns_core.views.player.film_files import page_of

pytestmark = pytest.mark.filterwarnings("ignore:.*under-resolved:sns_core.ResultWarning")
NOISES = ("none", "additive")
NOW = small(problem="vortex_lattice", boundary="periodic", scheme="spectral", modes=12)
PIN = NOW.replace(viscosity=0.02, samples=3)
ZOOM = (0.5, 0.25, 0.5)


@pytest.fixture(scope="module")
def results():
    return [compare(experiment, noises=NOISES, cache=False) for experiment in (NOW, PIN)]


@pytest.fixture(scope="module")
def scene(results):
    """A pinned and zoomed page, at the snapshot in the middle."""
    runs, pins = map(overviews, results)
    view = View(noises=NOISES, pin=PIN, zoom=ZOOM, probe=(0.75, 0.375), time=0.25)
    return Scene(
        PageState(NOW, view), FlowLayout(NOISES, ["path"], 1, True, False, runs, {}, pins), 4
    )


def choosing(scene, **choices):
    view = dataclasses.replace(scene.state.view, **choices)
    return scene._replace(state=dataclasses.replace(scene.state, view=view))


def offered(scene):
    return {export.filename: export for export in exports.EXPORTS if export.offered(scene)}


def downloaded(scene, filename, folder):
    export = offered(scene)[filename]
    assert export.obstacle(scene) == ""
    export.write(scene, folder / filename)
    return folder / filename


def test_the_dataset_is_the_one_that_python_computes(scene, results, tmp_path):
    cases = {
        "No noise": NOW.replace(noise="none", samples=1),
        "Additive": NOW,
        "No noise (pinned)": PIN.replace(noise="none", samples=1),
        "Additive (pinned)": PIN,
    }
    file = downloaded(scene, "sns-result.nc", tmp_path)
    xr.testing.assert_identical(load(file), compare(cases, cache=False))
    file = downloaded(choosing(scene, pin=None), "sns-result.nc", tmp_path)
    xr.testing.assert_identical(load(file), results[0])


@pytest.mark.parametrize(
    ("chart", "name", "filename"),
    [("enstrophy", "enstrophy", "sns-curves.csv"), ("spectrum", "energy", "sns-energy.csv")],
)
def test_the_csv_follows_the_chart_and_has_the_pin(scene, results, tmp_path, chart, name, filename):
    scene = choosing(scene, chart=chart)
    assert [one for one in offered(scene) if one.endswith(".csv")] == [filename]
    rows = list(csv.DictReader(downloaded(scene, filename, tmp_path).read_text().splitlines()))
    for pinned, result in zip("01", results, strict=True):
        own = [row for row in rows if row["pinned"] == pinned]
        for column, statistic in ((f"mean_{name}", "mean"), ("median", "median")):
            expected = getattr(result[name], statistic)("sample").values.ravel()
            np.testing.assert_allclose([float(row[column]) for row in own], expected, 1e-6)


def lines_of(axes):
    """The points of a flow's lines, by their colour."""
    lines = axes.collections[0]
    paths = [path.vertices for path in lines.get_paths()]
    return dict(zip(map(to_hex, lines.get_edgecolors()), paths, strict=True))


@pytest.mark.parametrize(
    ("chart", "y_label"),
    [("enstrophy", "enstrophy"), ("long_times", "kinetic energy"), ("spectrum", "mean energy")],
)
def test_the_figure_has_the_pages_charts_with_their_words(scene, chart, y_label):
    scene = choosing(scene, chart=chart)
    picture = figure_of(scene)
    left, right = picture.subfigs[1].subfigs
    assert y_label in left.axes[0].get_ylabel()
    for place, shown in ((left, chosen_chart(scene)), (right, probe_densities(scene))):
        assert place.get_suptitle().split() == f"{shown.title} {shown.key}".split()
    assert "pinned, with viscosity 1/50, samples 3." in picture.get_supxlabel()
    on_the_page = hv.render(chosen_chart(scene).view, "bokeh")
    assert not on_the_page.title.text
    assert not any(legend.visible and legend.items for legend in on_the_page.legend)
    legend = left.axes[0].get_legend()
    labels = [text.get_text() for text in legend.get_texts()]
    assert labels == ["No noise", "Additive", "No noise (pinned)", "Additive (pinned)"]
    colours = [to_hex(line.get_color()) for line in legend.get_lines()]
    assert colours[2:] == [entry.colour.lower() for entry in chosen_chart(scene).legend]
    assert len(set(colours)) == 4


def test_a_chart_that_cannot_draw_the_pin_says_so(scene):
    with_walls = overviews(compare(PIN.replace(boundary="walls"), noises=NOISES, cache=False))
    walled = scene._replace(layout=scene.layout._replace(pins=with_walls))
    for name in ("spectrum", "flux", "enstrophy"):
        chart = chosen_chart(choosing(walled, chart=name))
        ((_, message),) = chart.messages
        assert message.startswith("Not in this chart: No noise (pinned), Additive (pinned).")
        assert not chart.legend and "Dashed: pinned" not in chart.key
    assert chosen_chart(walled).key.startswith("Dashed: pinned.")


@pytest.mark.parametrize("chart", ["energy", "long_times", "spectrum", "flux", "gap"])
def test_a_chart_is_drawn_while_its_pin_has_hardly_begun(scene, chart):
    pins = {noise: RunOverview(pin.result, 0 * pin.done) for noise, pin in scene.pins.items()}
    growing = scene._replace(layout=scene.layout._replace(pins=pins))
    assert chart_plot("chart", chosen_chart(choosing(growing, chart=chart)).view)["item"]


def test_the_caption_of_figures_and_films_has_the_cautions_of_the_settings(scene):
    unused_slope = PageState(NOW.replace(slope=3), scene.state.view)
    assert "Slope 3 has no effect" in caption(scene._replace(state=unused_slope))


def test_the_figures_flows_have_the_time_zoom_probe_and_pin(scene, results):
    axes = figure_of(scene).subfigs[0].axes[1]
    assert axes.get_title() == "Additive, t = 0.250"
    # Of the 13 × 13 nodes, those in the zoomed square lie on every 16th of the 97 × 97 pixels.
    velocity = results[0].velocity.sel(noise="additive", sample=1, snapshot=0.25).values
    speed = np.hypot(*velocity)[3:10, 6:]
    np.testing.assert_allclose(axes.images[0].get_array()[::-16, ::16], speed, atol=1e-6)
    lines = lines_of(axes)
    np.testing.assert_allclose(lines["#ffffff"][:-1].mean(axis=0), (0.5, 0.25))

    # The dashes lie on the pinned run's streamlines.
    _, pinned = scene.layout.frames("path", "additive", scene.pins).frame(4)
    dashes = lines[PINNED][~np.isnan(lines[PINNED][:, 0])][::20] * ZOOM[2] + ZOOM[:2]
    gaps = np.linalg.norm(dashes[:, None] - pinned.main, axis=-1)
    assert len(dashes) > 10 and np.nanmin(gaps, axis=1).max() < 0.008


def test_a_refused_noise_blocks_nothing_but_one_that_is_still_to_come_does(scene):
    layout = scene.layout._replace(noises=(*NOISES, "transport"))
    waiting = scene._replace(layout=layout)
    assert offered(waiting)["sns-figure.png"].obstacle(waiting)
    refused = scene._replace(layout=layout._replace(refusals={"transport": "it is too fine"}))
    assert not any(export.obstacle(refused) for export in offered(refused).values())
    picture = figure_of(refused)
    assert len(picture.subfigs[0].axes) == 2
    assert "Transport is left out: it is too fine." in " ".join(picture.get_supxlabel().split())


def test_the_figure_names_its_axes_and_has_the_pages_warnings():
    rough = small(scheme="spectral", modes=8, scale=1, samples=1, viscosity=1e-4)
    runs = overviews(compare(rough, noises=["additive"], cache=False))
    layout = FlowLayout(("additive",), ["path"], 0, True, False, runs, {}, {})
    picture = figure_of(Scene(PageState(rough, View(noises=("additive",))), layout, 4))
    assert "under-resolved" in picture.get_supxlabel().replace("-\n", "-")
    assert picture.subfigs[1].subfigs[0].axes[0].get_xlabel() == "time"


def test_the_offline_film_has_the_pin_and_the_zoom(scene, tmp_path):
    page = downloaded(scene, "sns-film.html", tmp_path).read_text("utf-8")
    assert 'data-zoom="[0.5, 0.25, 0.5]"' in page and "pinned, with viscosity 1/50" in page
    assert b'"pinned"' in film_data_of(scene.layout)
    assert max(page.splitlines(), key=len) in page_of(scene.layout, scene.state.view.zoom)
    assert max(page.splitlines(), key=len) not in page_of(scene.layout._replace(pins={}))


def test_a_video_has_the_pin_and_the_zoom(scene, tmp_path, monkeypatch):
    def spied(figure, time):
        pixels = pixels_at(figure, time)
        drawn[time] = figure._figure.axes[1].images[0].get_array(), lines_of(figure._figure.axes[1])
        return pixels

    drawn, pixels_at = {}, video.VideoFigure.pixels_at
    monkeypatch.setattr(video.VideoFigure, "pixels_at", spied)
    with Image.open(downloaded(scene, "sns-film.gif", tmp_path)) as gif:
        assert gif.n_frames == 9
    still = figure_of(scene).subfigs[0].axes[1]
    colours, lines = drawn[0.25]
    np.testing.assert_allclose(colours, still.images[0].get_array(), atol=1e-6)
    np.testing.assert_allclose(lines[PINNED], lines_of(still)[PINNED])


def test_a_video_stops_between_frames_when_its_visitor_leaves(scene, tmp_path, monkeypatch):
    drawn, pixels_at = [], video.VideoFigure.pixels_at
    monkeypatch.setattr(
        video.VideoFigure, "pixels_at", lambda own, time: drawn.append(time) or pixels_at(own, time)
    )
    with pytest.raises(InterruptedError):
        exports.video(scene._replace(abandoned=lambda: len(drawn) >= 2), tmp_path / "a.mp4")
    assert len(drawn) == 2
