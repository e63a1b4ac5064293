"""Real clicks in Chromium, on the Explore tab and its neighbours."""

import csv
from contextlib import closing
from urllib.parse import urlencode

import numpy as np
import pytest
import xarray as xr
from helpers import NOISES, QUICK, ignore_cautions, small
from matplotlib.image import imread

from scripts.browser import PANEL_SERVE, SNS_SERVE, Visitor, serving
from sns_app.page import Page
from sns_app.state.link import PageState
from sns_core import compare, extend, load, run
from sns_core.analysis import resolution, spectrum, velocity_at
from sns_core.settings.presets import PRESETS
from sns_core.views.geometry.shown_fields import FIELDS

pytestmark = pytest.mark.browser

LONG = {"cells": 8, "scale": 1, "steps": 2048, "samples": 1000, "noises": "transport"}


def assert_speeds(pictures, velocity):
    """A reel has 16 bits of each number, and the slopes of ψ keep 11 of them."""
    speed = np.hypot(*np.moveaxis(np.asarray(velocity), -3, 0))
    np.testing.assert_allclose(pictures[..., ::6, ::6], speed, atol=1e-5 + speed.max() / 2**11)


def black_dot(visitor, noise):
    """The middle of a joint density's last outline, which is the flow without noise."""
    outlines = [visitor.data(f"density_{noise}", column)[0][-1][0][0] for column in ("xs", "ys")]
    return [(min(values) + max(values)) / 2 for values in outlines]


def test_a_new_viscosity_redraws_every_plot_with_the_numbers_that_python_gives(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    before, energies = visitor.pictures(), visitor.data("energy", "energy")
    visitor.slide("viscosity", 1)
    visitor.link_has("viscosity=0.1")
    visitor.settle()
    assert (abs(visitor.pictures() - before).max(axis=(1, 2)) > 0.05).all()
    assert visitor.data("energy", "energy") != energies

    expected = compare(small(**QUICK | {"viscosity": 0.1}))
    assert_speeds(visitor.pictures(), expected.velocity[:, 0, -1])
    shown = np.array(visitor.data("energy", "energy"))[:, -1]
    np.testing.assert_allclose(shown, expected.energy[..., -1].mean("sample"))


@pytest.mark.slow
def test_axes_and_colours_follow_the_amplitude(visit):
    visitor = visit(**QUICK, amplitude=10)

    def ends():
        visitor.settle()
        u, energy = Visitor.model("density_additive"), Visitor.model("energy")
        axes = visitor.page.evaluate(f"[{u}.x_range.end - {u}.x_range.start, {energy}.y_range.end]")
        return np.array([*axes, visitor.player("player.stage.panels[1].data.scale.top")])

    before = ends()
    visitor.slide("amplitude", 2 / 3)
    visitor.link_has("amplitude=200")
    assert ((after := ends()) > 2 * before).all()
    assert np.max(visitor.data("energy", "energy")) < after[1]
    assert np.percentile(visitor.pictures(), 90) < after[2]


@pytest.mark.slow
def test_probe_player_zoom_and_pin_all_travel_in_the_link(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    visitor.page.mouse.click(*visitor.point("transport", 0.5, 0.75))
    visitor.link_has("probe=")
    probe = [float(z) for z in visitor.query["probe"].split(",")]
    assert probe == pytest.approx([0.5, 0.75], abs=0.01)
    still = compare(small(**QUICK)).velocity.sel(noise="none")[0, -1]
    visitor.settle()
    assert black_dot(visitor, "additive") == pytest.approx(velocity_at(still, *probe), abs=1e-5)

    visitor.slide("time", 0)
    visitor.shows("t = 0.00")
    assert not visitor.pictures().any()
    visitor.click("Play")
    visitor.until(f"{Visitor.model('time_cursor')}.location > 0.5")
    visitor.click("Pause")
    clock = visitor.page.locator(".clock")
    visitor.page.wait_for_timeout(100)
    paused = clock.inner_text()
    visitor.page.wait_for_timeout(700)
    assert clock.inner_text() == paused

    visitor.slide("time", 0.5)
    visitor.link_has("time=1&")
    visitor.click("Pin")
    visitor.link_has("pin=")
    visitor.choose("Scheme", "Implicit Euler")
    visitor.choose("Field", "Mean")
    visitor.page.mouse.move(*visitor.point("none", 0.8, 0.2))
    visitor.page.mouse.wheel(0, -300)
    visitor.link_has("zoom=")
    visitor.settle()
    assert len(visitor.data("energy", "ys")[-2]) == 4  # the pinned means
    visitor.shows("Dashed: scheme=crank_nicolson")

    other = visit(visitor.page.evaluate("location.href"))
    other.settle()
    np.testing.assert_array_equal(other.pictures(), visitor.pictures())
    assert other.data("energy", "ys")[-2] == visitor.data("energy", "ys")[-2]
    assert black_dot(other, "additive") == black_dot(visitor, "additive")
    assert other.player("player.view.probe") == probe
    assert other.player("player.view.zoom")[0] > 0.05


@pytest.mark.slow
def test_a_click_moves_the_probe_on_every_field_and_choice_of_noises(visit):
    visitor, places = visit(**QUICK), iter(np.linspace(0.1, 0.9, 17))
    visitor.page.set_default_timeout(60_000)

    def click(noise):
        visitor.settle()
        before = visitor.data("density_u", "xs")
        visitor.page.mouse.click(*visitor.point(noise, x := next(places), 0.6))
        visitor.until(f"Math.abs(location.search.match(/probe=([\\d.]+)/)?.[1] - {x}) < 0.015")
        visitor.shows(f"probe ({float(visitor.query['probe'].split(',')[0]):g},")
        visitor.settle()
        assert visitor.data("density_u", "xs") != before

    def toggle(noise):
        flows = visitor.page.locator("figure")
        before = flows.count()
        visitor.page.get_by_role("checkbox", name=noise).click()
        assert visitor.comes_true(lambda: flows.count() != before, seconds=60)

    for label in [*(field.label for field in FIELDS.values()), "Path, mean and deviation"]:
        visitor.choose("Field", label)
        click("additive")
    for noise in ("No noise", "Additive", "Multiplicative", "No noise"):
        toggle(noise)
        click("transport")
    visitor.page.get_by_role("checkbox", name="Transport").click()
    click("none")


@pytest.mark.slow
def test_a_long_run_waits_for_a_click_stops_and_ends_with_its_tab(visit, server):
    visitor = visit(**LONG)
    visitor.status("This will take about")
    assert server.comes_to_rest()
    visitor.click("Start")
    visitor.status("left")
    visitor.page.locator(".numbers", has_text="paths").wait_for()
    visitor.click("Stop")
    visitor.status("Stopped at")
    assert server.comes_to_rest()
    visitor.click("Continue")
    visitor.status("Computing")
    assert any(server.busy() > 0.15 for _ in range(60))
    visitor.page.close()
    assert server.comes_to_rest()


@pytest.mark.slow
def test_the_spectral_scheme_its_check_and_the_switch_to_the_papers(visit):
    settings = QUICK | {"scheme": "spectral", "modes": 16, "amplitude": 50}
    visitor = visit(**settings)
    visitor.settle()
    visitor.shows("16 modes, 16 steps")
    assert_speeds(visitor.pictures(), compare(small(**settings)).velocity[:, 0, -1])
    for noise, said in zip(("none", *NOISES), visitor.checked(), strict=True):
        assert said.endswith(resolution(small(**settings, noise=noise)).summary.item())
    visitor.page.get_by_text("The paper's discretisation").click()
    visitor.shows("16 cells, 512 steps")
    visitor.until("!location.search.includes('spectral')")
    assert not {"modes", "tolerance"} & visitor.query.keys()


@pytest.mark.slow
def test_the_first_start_says_that_it_compiles_and_stop_ends_the_check(
    browser, tmp_path, monkeypatch
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    with serving(PANEL_SERVE, tmp_path / "served") as server:
        visitor = Visitor(browser, f"{server.url}/app")
        visitor.page.set_default_timeout(300_000)
        visitor.status("compiling the solver")
        visitor.shows("24 modes, 512 steps")
        visitor.status("Checking the resolution")
        visitor.shows("late energy resolved")
        visitor.click("Stop")
        assert visitor.checked()[-1] == "resolution not checked"
        assert server.comes_to_rest() and not visitor.faults
        result = load(visitor.download("NetCDF", tmp_path))
        assert result.stream_coefficients.shape == (4, 32, 65, 28, 28)
        visitor.page.close()


@pytest.mark.slow
def test_more_paths_and_downloads(visit, tmp_path):
    visitor = visit(**QUICK)
    visitor.settle()
    visitor.click("More paths")
    visitor.page.locator(".numbers", has_text="16 paths").nth(2).wait_for()
    visitor.settle()
    for label in ("NetCDF", "CSV", "PNG", "Python"):
        visitor.download(label, tmp_path)
    expected = compare(small(**QUICK | {"samples": 16}))
    xr.testing.assert_identical(load(tmp_path / "sns-result.nc"), expected)
    *_, last = csv.DictReader((tmp_path / "sns-energy.csv").read_text().splitlines())
    assert float(last["mean_energy"]) == pytest.approx(float(expected.energy[-1, :, -1].mean()))
    assert imread(tmp_path / "sns-figure.png")[..., :3].std() > 0.05
    assert "samples=16" in (tmp_path / "sns_run.py").read_text()


@pytest.mark.slow
def test_films_are_among_the_downloads(visit, tmp_path):
    visitor = visit(**QUICK)
    visitor.settle()
    film = visit(visitor.download("HTML", tmp_path).as_uri(), {"reduced_motion": "reduce"})
    np.testing.assert_array_equal(film.pictures(), visitor.pictures())
    assert visitor.download("MP4", tmp_path).read_bytes()[4:8] == b"ftyp"
    assert visitor.download("GIF", tmp_path).read_bytes()[:4] == b"GIF8"


@pytest.mark.slow
def test_the_rarer_noises_schemes_and_statistics_are_under_more_settings(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    page = visitor.page
    assert page.get_by_role("checkbox", name="SALT").count() == 0
    page.get_by_text("More settings").click()
    page.get_by_role("checkbox", name="Stretching").click()
    visitor.link_has("amplitude=20")
    visitor.choose("Chart", "Long times")
    visitor.shows("Energy over long times")
    visitor.settle()
    expected = compare(small(**QUICK), noises=["none", *NOISES, "stretching"])
    assert_speeds(visitor.pictures(), expected.velocity[:, 0, -1])
    assert len(visitor.data("energy", "ys")[0]) == 5 * 4
    visitor.choose("Scheme", "Itô-Euler")
    visitor.shows("leave this noise out")
    page.get_by_role("tab", name="Equations").click()
    visitor.shows("a diffusion along the vortices")
    page.get_by_role("tab", name="Convergence").click()
    visitor.choose("Measure", "Velocity error in probability")
    visitor.link_has("measure=probability")
    page.locator(".orders tr").nth(2).wait_for()
    visitor.settle()
    assert [shares[0] for shares in visitor.data("convergence", "share")] == [0.5, 0.5]


@pytest.mark.slow
def test_longer_carries_the_same_paths_on(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    visitor.click("Longer")
    visitor.shows("32 steps, carried on from t = 2")
    visitor.shows("t = 4.00")
    visitor.settle()
    assert_speeds(visitor.pictures(), extend(compare(small(**QUICK)), 4).velocity[:, 0, -1])
    visitor.link_has("extended_from=2")


@pytest.mark.slow
def test_a_plugins_problem_is_on_the_page(browser, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from sns_core import register_problem\n"
        "register_problem('pushed', forcing=lambda x, y: (y, 0), end_time=1, steps=16)"
    )
    with serving([*SNS_SERVE, "--plugin", tmp_path / "mine.py"], tmp_path / "served") as server:
        visitor = Visitor(browser, f"{server.url}/app?{urlencode(QUICK)}")
        visitor.choose("Experiment", "Pushed")
        visitor.shows("t = 1.00")
        visitor.settle()
        assert (visitor.pictures().max(axis=(1, 2)) > 0.1).all() and not visitor.faults
        visitor.page.close()


@pytest.mark.slow
def test_a_bad_link_is_shown_as_text_and_warnings_are_plain(visit):
    markup = "<b id=mine>bold</b>"
    visitor = visit(**QUICK | {"scale": 2, "scheme": "chorin", "field": markup, markup: 1})
    visitor.settle()
    visitor.shows(f"field='{markup}' is unknown")
    assert visitor.page.locator("#mine").count() == 0
    visitor.shows("under-resolved")
    visitor.shows("converges to a different equation")
    assert visitor.pictures().max(axis=(1, 2)).min() > 0.5

    visitor.page.get_by_text("More settings").click()
    visitor.page.get_by_role("combobox", name="Engine").click()
    assert visitor.page.locator("li", has_text="not installed").is_disabled()


@pytest.mark.slow
def test_a_preset_and_the_other_tabs(visit):
    visitor = visit(**QUICK, tab="sweep")
    visitor.settle()
    assert [len(set(curve)) for curve in visitor.data("sweep", "energy")[:4]] == [5] * 4
    visitor.page.get_by_role("tab", name="Equations").click()
    formula = visitor.page.locator(".equations img").first
    formula.wait_for()
    assert formula.evaluate("image => image.decode().then(() => image.naturalWidth)") > 200

    visitor.choose("Preset", "Rough pressure")
    visitor.shows(PRESETS["rough_pressure"].note)
    visitor.page.locator(".orders tr").nth(2).wait_for()
    orders = visitor.page.locator(".orders td:nth-child(2) b").all_inner_texts()
    assert [float(text.split()[0]) for text in orders] == pytest.approx([0.5, 1], abs=0.15)
    assert visitor.query == {"preset": "rough_pressure", "scheme": "spectral"}


@pytest.mark.slow
def test_five_visitors_at_once_each_get_their_own_view(visit):
    visitors = [visit(**QUICK, seed=5, path=k) for k in range(5)]
    for visitor in visitors:
        visitor.settle()
    visitors[0].slide("time", 0)
    visitors[0].shows("t = 0.00")
    velocity = compare(small(**QUICK, seed=5)).velocity.sel(noise="additive")[:, -1].values
    for k, visitor in enumerate(visitors):
        assert_speeds(visitor.pictures()[1], velocity[k] * (k > 0))


@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
@ignore_cautions
def test_every_preset_gives_pictures_or_its_estimate(visit, name, common_cache, monkeypatch):
    state = PageState.of_preset(name)
    with closing(Page(state.to_query())) as on_an_empty_cache:
        assert ("Start" in on_an_empty_cache.status()) == (name == "paper")
    if name != "paper" and "benchmark" not in PRESETS[name].view:
        # Here, since a browser that draws the growing flows would take much of the two cores.
        monkeypatch.setenv("SNS_CACHE_DIR", str(common_cache))
        for experiment in filter(None, (state.experiment, state.view.pin)):
            compare(experiment, noises=state.view.noises)
    visitor = visit(**QUICK, tab="equations")
    visitor.choose("Preset", PRESETS[name].label)
    visitor.shows(PRESETS[name].note)
    visitor.page.set_default_timeout(300_000)
    if name == "paper":
        visitor.status("This will take about")
        return
    visitor.settle()
    view = PRESETS[name].view
    if "benchmark" in view:
        assert min(visitor.data("convergence", "velocity")[0]) > 0
    else:
        assert visitor.pictures()[-1].std() > 0.01
    assert len(visitor.page.get_by_role("alert").all()) == (name == "lost_energy")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slider", "end", "link", "message"),
    [
        ("scale", 0, "scale=0", None),
        ("scale", 1, None, "scale=7 needs at least 16 cells"),
        ("amplitude", 0, "amplitude=0", None),
        ("amplitude", 1, "amplitude=300", None),
        ("viscosity", 0, "viscosity=0.0002", None),
        ("viscosity", 1, "viscosity=0.1", None),
        ("samples", 0, "samples=1", None),
        ("samples", 1, "samples=1000", None),
    ],
)
def test_every_slider_at_both_ends(visit, slider, end, link, message):
    visitor = visit(**QUICK, field="overview")
    visitor.settle()
    visitor.slide(slider, end)
    visitor.link_has(link) if link else visitor.shows(message)
    visitor.page.set_default_timeout(300_000)  # 1000 paths of each noise are 189 files to store
    visitor.settle()
    failed = ~np.isfinite(visitor.pictures()).all(axis=(1, 2))
    with_lid = visitor.pictures()[:8][~failed[:8]]  # paths and means
    assert (with_lid.max(axis=(1, 2)) > 0.5).all()
    assert visitor.page.get_by_role("alert").filter(has_text="failed").count() >= failed.sum()


@pytest.mark.slow
def test_the_torus_and_its_charts_are_under_more_settings(visit):
    visitor = visit(**QUICK, noises="none,transport")
    visitor.settle()
    assert not visitor.page.get_by_role("combobox", name="Chart").count()
    visitor.page.get_by_text("More settings").click()
    visitor.choose("Boundary", "Torus")
    visitor.link_has("boundary=periodic")
    assert visitor.query["problem"] == "vortex_lattice"
    visitor.settle()
    experiment = PageState.from_query(visitor.query)[0].experiment
    result = run(experiment.replace(noise="none"))
    visitor.choose("Chart", "Enstrophy")
    visitor.until(f"{Visitor.model('energy')}.left[0].axis_label.includes('enstrophy')")
    visitor.settle()
    assert visitor.data("energy", "enstrophy")[0] == pytest.approx(result.enstrophy[0].values)
    visitor.choose("Chart", "Spectrum")
    visitor.shows("Spectrum, ")
    visitor.settle()
    expected = spectrum(result, window=experiment.end_time / 2)["mean"].values
    assert max(visitor.data("energy", "shell_energy")[0]) == pytest.approx(expected.max())
    visitor.choose("Experiment", "Lid-driven cavity")
    visitor.until("!/periodic|spectrum/.test(location.search)")
