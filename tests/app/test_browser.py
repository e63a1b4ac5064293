"""Real clicks in Chromium on `panel serve app`. Console errors and outside requests fail."""

import csv
from urllib.parse import urlencode

import numpy as np
import psutil
import pytest
import xarray as xr
from helpers import NOISES, small
from matplotlib.image import imread

from scripts.browser import PANEL_SERVE, SNS_SERVE, Visitor, browsing, chromium, serving
from sns_core import compare, extend, load
from sns_core.analysis import resolution
from sns_core.settings.presets import PRESETS

pytestmark = pytest.mark.browser

QUICK = {"cells": 8, "scale": 1, "steps": 16, "end_time": 2, "viscosity": 0.01, "samples": 8}
LONG = {"cells": 8, "scale": 1, "steps": 2048, "samples": 1000, "noises": "transport"}
PANELS = [f"flow_{noise}_0_image" for noise in ("none", *NOISES)]


@pytest.fixture(scope="module")
def browser(need):
    need(chromium(), "Chromium (Debian: chromium; or set SNS_CHROMIUM)")
    with browsing() as browser:
        yield browser


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with serving(PANEL_SERVE, tmp_path_factory.mktemp("served")) as server:
        yield server


@pytest.fixture
def visit(browser, server):
    visitors, logged = [], len(server.log.read_text())

    def open_page(url=None, **query):
        visitors.append(Visitor(browser, url or f"{server.url}/app?{urlencode(query)}"))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.page.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
    if "Traceback" in (log := server.log.read_text()[logged:]):
        pytest.fail(log)


def pictures(visitor):
    return np.array([visitor.data(name, "image") for name in PANELS], float)


def shows(visitor, text):
    visitor.page.get_by_text(text).first.wait_for()


def link_has(visitor, text):
    visitor.until(f"location.search.includes('{text}')")


def busy(server):
    """The cores that the server uses over one second."""
    return psutil.Process(server.pid).cpu_percent(1) / 100


def comes_to_rest(server):
    return any(busy(server) < 0.15 for _ in range(30))


def test_a_new_viscosity_redraws_every_plot_with_the_numbers_that_python_gives(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    before, energies = pictures(visitor), visitor.data("energy_means", "y")
    visitor.slide("viscosity", 1)
    link_has(visitor, "viscosity=0.1")
    visitor.settle()
    assert (abs(pictures(visitor) - before).max(axis=1) > 0.05).all()
    assert visitor.data("energy_means", "y") != energies

    expected = compare(small(**QUICK | {"viscosity": 0.1}))
    speed = np.hypot(*expected.velocity[:, 0, -1].values.swapaxes(0, 1))
    np.testing.assert_allclose(pictures(visitor).reshape(4, 97, 97)[:, ::6, ::6], speed, atol=1e-5)
    at_end = np.array(visitor.data("energy_means", "x")) == 2
    shown = np.array(visitor.data("energy_means", "y"))[at_end]
    np.testing.assert_allclose(shown, expected.energy[..., -1].mean("sample"))


def test_probe_player_zoom_and_pin_all_travel_in_the_link(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    dot = visitor.data("density_dots", "x")
    visitor.page.mouse.click(*visitor.point("transport", 0.5, 0.75))
    link_has(visitor, "probe=")
    assert visitor.data("probe", "x") == pytest.approx([0.5], abs=0.01)
    assert visitor.data("probe", "y") == pytest.approx([0.75], abs=0.01)
    assert visitor.data("density_dots", "x") != dot
    visitor.page.mouse.move(*visitor.point("additive", 0.5, 0.9))
    shows(visitor, "x, y")

    visitor.slide("time", 0)
    shows(visitor, "t = 0.00")
    assert not pictures(visitor).any()
    visitor.click("Play")
    link_has(visitor, "time=1")
    visitor.click("Pause")
    visitor.page.get_by_role("button", name="Play").wait_for()
    clock = visitor.page.locator(".clock b").inner_text()
    visitor.page.wait_for_timeout(700)
    assert visitor.page.locator(".clock b").inner_text() == clock

    visitor.slide("time", 0.5)
    visitor.click("Pin")
    link_has(visitor, "pin=")
    visitor.choose("Scheme", "Implicit Euler")
    visitor.choose("Field", "Mean")
    visitor.page.mouse.move(*visitor.point("none", 0.8, 0.2))
    visitor.page.mouse.wheel(0, -300)
    link_has(visitor, "zoom=")
    visitor.settle()
    assert visitor.data("energy_lines", "dash").count("dashed") == 4
    shows(visitor, "dashed: scheme=crank_nicolson")

    other = visit(visitor.page.evaluate("location.href"))
    other.settle()
    np.testing.assert_array_equal(pictures(other), pictures(visitor))
    for source, column in (("probe", "x"), ("energy_lines", "dash"), ("density_dots", "y")):
        assert other.data(source, column) == visitor.data(source, column)
    left = f"{Visitor.model('flow_transport_0')}.x_range.start"
    assert other.page.evaluate(left) == pytest.approx(visitor.page.evaluate(left), abs=1e-3)
    assert other.page.evaluate(left) > 0.05


def test_a_long_run_waits_for_a_click_stops_and_ends_with_its_tab(visit, server):
    visitor = visit(**LONG)
    visitor.status("This will take about")
    assert comes_to_rest(server)
    visitor.click("Start")
    visitor.status("left")
    visitor.page.locator(".numbers", has_text="paths").wait_for()
    visitor.click("Stop")
    visitor.status("Stopped at")
    assert comes_to_rest(server)
    visitor.click("Continue")
    visitor.status("Computing")
    assert busy(server) > 0.15
    visitor.page.close()
    assert comes_to_rest(server)


def test_the_spectral_scheme_its_check_and_the_switch_to_the_papers(visit):
    settings = QUICK | {"scheme": "spectral", "modes": 16, "amplitude": 50}
    visitor = visit(**settings)
    visitor.settle()
    shows(visitor, "16 modes, 16 steps")
    speed = np.hypot(*compare(small(**settings)).velocity[:, 0, -1].values.swapaxes(0, 1))
    np.testing.assert_allclose(pictures(visitor).reshape(4, 97, 97)[:, ::6, ::6], speed, atol=1e-5)
    for noise, said in zip(("none", *NOISES), visitor.checked(), strict=True):
        assert said.endswith(resolution(small(**settings, noise=noise)).summary.item())
    visitor.page.get_by_text("The paper's discretisation").click()
    shows(visitor, "16 cells, 512 steps")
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
        shows(visitor, "24 modes, 512 steps")
        visitor.status("Checking the resolution")
        shows(visitor, "late energy resolved")
        visitor.click("Stop")
        assert visitor.checked()[-1] == "resolution not checked"
        assert comes_to_rest(server) and not visitor.faults
        with visitor.page.expect_download() as download:
            visitor.click("NetCDF")
        assert load(download.value.path()).stream_coefficients.shape == (4, 32, 65, 28, 28)
        visitor.page.close()


def test_more_paths_and_downloads(visit, tmp_path):
    visitor = visit(**QUICK)
    visitor.settle()
    visitor.click("More paths")
    visitor.page.locator(".numbers", has_text="16 paths").nth(2).wait_for()
    visitor.settle()
    for label in ("NetCDF", "CSV", "PNG", "Python"):
        with visitor.page.expect_download() as download:
            visitor.click(label)
        download.value.save_as(tmp_path / download.value.suggested_filename)
    expected = compare(small(**QUICK | {"samples": 16}))
    xr.testing.assert_identical(load(tmp_path / "sns-result.nc"), expected)
    *_, last = csv.DictReader((tmp_path / "sns-energy.csv").read_text().splitlines())
    assert float(last["mean_energy"]) == pytest.approx(float(expected.energy[-1, :, -1].mean()))
    assert imread(tmp_path / "sns-figure.png")[..., :3].std() > 0.05
    assert "samples=16" in (tmp_path / "sns_run.py").read_text()


def test_longer_carries_the_same_paths_on(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    visitor.click("Longer")
    shows(visitor, "32 steps, carried on from t = 2")
    shows(visitor, "t = 4.00")
    visitor.settle()
    velocity = extend(compare(small(**QUICK)), 4).velocity[:, 0, -1].values
    shown = pictures(visitor).reshape(4, 97, 97)[:, ::6, ::6]
    np.testing.assert_allclose(shown, np.hypot(*velocity.swapaxes(0, 1)), atol=1e-5)
    link_has(visitor, "extended_from=2")


@pytest.mark.slow
def test_a_plugins_problem_is_on_the_page(browser, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from sns_core import register_problem\n"
        "register_problem('pushed', forcing=lambda x, y: (y, 0), end_time=1, steps=16)"
    )
    with serving([*SNS_SERVE, "--plugin", tmp_path / "mine.py"], tmp_path / "served") as server:
        visitor = Visitor(browser, f"{server.url}/app?{urlencode(QUICK)}")
        visitor.choose("Experiment", "Pushed")
        shows(visitor, "t = 1.00")
        visitor.settle()
        assert (pictures(visitor).max(axis=1) > 0.1).all() and not visitor.faults
        visitor.page.close()


def test_a_bad_link_is_shown_as_text_and_warnings_are_plain(visit):
    markup = "<b id=mine>bold</b>"
    visitor = visit(**QUICK | {"scale": 2, "scheme": "chorin", "field": markup, markup: 1})
    visitor.settle()
    shows(visitor, f"field='{markup}' is unknown")
    assert visitor.page.locator("#mine").count() == 0
    shows(visitor, "under-resolved")
    shows(visitor, "converges to a different equation")
    assert pictures(visitor).max(axis=1).min() > 0.5

    visitor.page.get_by_text("More settings").click()
    visitor.page.get_by_role("combobox", name="Engine").click()
    assert visitor.page.locator("li", has_text="not installed").is_disabled()


@pytest.mark.slow
def test_a_preset_and_the_other_tabs(visit):
    visitor = visit(**QUICK, tab="sweep")
    visitor.settle()
    for noise in ("none", *NOISES):
        assert len(set(visitor.data(f"sweep_{noise}", "y"))) == 5
    visitor.page.get_by_role("tab", name="Equations").click()
    formula = visitor.page.locator(".equations img").first
    formula.wait_for()
    assert formula.evaluate("image => image.decode().then(() => image.naturalWidth)") > 200

    visitor.choose("Preset", "Rough pressure")
    shows(visitor, PRESETS["rough_pressure"].note)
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
    shows(visitors[0], "t = 0.00")
    velocity = compare(small(**QUICK, seed=5)).velocity.sel(noise="additive")[:, -1].values
    for k, visitor in enumerate(visitors):
        shown = pictures(visitor)[1].reshape(97, 97)[::6, ::6]
        np.testing.assert_allclose(shown, np.hypot(*velocity[k]) * (k > 0), atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_gives_pictures_or_its_estimate(visit, name):
    visitor = visit(**QUICK, tab="equations")
    visitor.choose("Preset", PRESETS[name].label)
    shows(visitor, PRESETS[name].note)
    visitor.page.set_default_timeout(300_000)
    if name == "paper":
        visitor.status("This will take about")
        return
    visitor.settle()
    view = PRESETS[name].view
    if "benchmark" in view:
        assert min(visitor.data(f"errors_{view['schemes'].split(',')[0]}", "y")) > 0
    else:
        assert np.std(visitor.data("flow_transport_0_image", "image")) > 0.01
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
    link_has(visitor, link) if link else shows(visitor, message)
    visitor.page.set_default_timeout(300_000)  # 1000 paths of each noise are 189 files to store
    visitor.settle()
    failed = ~np.isfinite(pictures(visitor)).all(axis=1)
    assert (pictures(visitor)[~failed].max(axis=1) > 0.5).all()
    assert visitor.page.get_by_role("alert").filter(has_text="failed").count() >= failed.sum()
