"""The sidebar's controls, in Chromium."""

import numpy as np
import pytest
from helpers import NOISES, QUICK, small, uncached
from page_helpers import assert_speeds

from scripts.browser import Visitor
from sns_app.state.link import PageState
from sns_core import compare, run
from sns_core.analysis import resolution, spectrum
from sns_core.settings.presets import PRESETS

pytestmark = uncached
CHEAP_PATHS = {"cells": 4, "steps": 4, "scale": 0, "noises": "none,transport"}


@pytest.mark.browser
@pytest.mark.slow
@pytest.mark.parametrize(
    ("slider", "at_the_left", "at_the_right", "settings"),
    [
        ("scale", "scale=0", "Scale 7 needs at least 16 cells", QUICK),
        ("amplitude", "amplitude=0", "amplitude=300", QUICK),
        ("viscosity", "viscosity=0.0002", "viscosity=0.1", QUICK),
        ("samples", "samples=1", "samples=1000", QUICK | CHEAP_PATHS),
    ],
    ids=["scale", "amplitude", "viscosity", "samples"],
)
def test_every_slider_at_both_ends(revisit, slider, at_the_left, at_the_right, settings):
    visitor = revisit(**settings, field="overview")
    visitor.page.set_default_timeout(300_000)  # 1000 paths are 63 files to store
    visitor.settle()
    for end, expected in enumerate((at_the_left, at_the_right)):
        visitor.slide(slider, end)
        if "needs" in expected:
            visitor.shows(expected)
        else:
            visitor.link_has(expected)
        visitor.settle()
        pictures = visitor.pictures()
        failed = ~np.isfinite(pictures).all(axis=(1, 2))
        paths_and_means = slice(2 * len(pictures) // 3)
        with_lid = pictures[paths_and_means][~failed[paths_and_means]]
        assert (with_lid.max(axis=(1, 2)) > 0.5).all(), expected
        assert visitor.page.get_by_role("alert").filter(has_text="failed").count() >= failed.sum()


@pytest.mark.browser
@pytest.mark.slow
def test_the_spectral_scheme_its_check_and_the_switch_to_the_papers(revisit):
    settings = QUICK | {"scheme": "spectral", "modes": 16, "amplitude": 50}
    visitor = revisit(**settings)
    visitor.settle()
    visitor.shows("16 modes, 16 steps")
    assert_speeds(visitor.pictures(), compare(small(**settings)).velocity[:, 0, -1])
    for noise, said in zip(("none", *NOISES), visitor.checked(), strict=True):
        assert said.endswith(resolution(small(**settings, noise=noise)).summary.item())
    visitor.tick("The paper's discretisation")
    visitor.shows("16 cells, 512 steps")
    visitor.until("!location.search.includes('spectral')")
    assert not {"modes", "tolerance"} & visitor.query.keys()
    visitor.tick("The paper's discretisation")
    visitor.shows("16 modes, 16 steps")
    visitor.choose("Scheme", "Crank-Nicolson")
    visitor.shows("8 cells, 16 steps")
    visitor.choose("Scheme", "Spectral")
    visitor.shows("16 modes, 16 steps")


@pytest.mark.browser
@pytest.mark.slow
def test_the_rarer_noises_and_schemes_are_under_more_settings(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    page = visitor.page
    assert page.get_by_role("checkbox", name="SALT").count() == 0
    page.get_by_text("More settings").click()
    page.get_by_role("checkbox", name="Stretching").click()
    visitor.link_has("amplitude=20")
    visitor.shows("also changed Amplitude from 100 to 20. That holds for all noises")
    visitor.choose("Chart", "Long times")
    visitor.shows("Energy over long times")
    visitor.settle()
    expected = compare(small(**QUICK, amplitude=20), noises=["none", *NOISES, "stretching"])
    assert_speeds(visitor.pictures(), expected.velocity[:, 0, -1])
    assert len(visitor.data("chart", "ys")[0]) == 5 * 4
    visitor.choose("Scheme", "Itô-Euler")
    visitor.shows("leave multiplicative noise out")
    page.get_by_role("tab", name="Equations").click()
    visitor.shows("a diffusion along the vortices")
    page.get_by_role("tab", name="Convergence").click()
    visitor.choose("Measure", "Velocity error in probability")
    visitor.link_has("measure=probability")
    visitor.settle()
    assert [shares[0] for shares in visitor.data("convergence", "share")] == [0.5, 0.5]


@pytest.mark.browser
@pytest.mark.slow
def test_the_torus_and_its_charts_are_under_more_settings(visit):
    visitor = visit(**QUICK, noises="none,transport")
    visitor.settle()
    charts = visitor.page.get_by_role("combobox", name="Chart").locator("option")
    assert charts.all_inner_texts() == ["Energy", "Budget", "Long times", "Gap"]
    visitor.page.get_by_text("More settings").click()
    visitor.choose("Boundary", "Torus")
    visitor.link_has("boundary=periodic")
    assert visitor.query["problem"] == "vortex_lattice"
    visitor.settle()
    experiment = PageState.from_query(visitor.query)[0].experiment
    result = run(experiment.replace(noise="none"))
    visitor.choose("Chart", "Enstrophy")
    visitor.until(f"{Visitor.model('chart')}?.left[0].axis_label.includes('enstrophy')")
    visitor.settle()
    assert visitor.data("chart", "enstrophy")[0] == pytest.approx(result.enstrophy[0].values)
    visitor.choose("Chart", "Spectrum")
    visitor.shows("Spectrum, ")
    visitor.settle()
    expected = spectrum(result, window=experiment.end_time / 2)["mean"].values
    assert max(visitor.data("chart", "shell_energy")[0]) == pytest.approx(expected.max())
    visitor.choose("Experiment", "Lid-driven cavity")
    visitor.until("!/periodic|spectrum/.test(location.search)")
    visitor.shows("no chart “Spectrum”, so the energy is shown")


@pytest.mark.browser
@pytest.mark.slow
def test_a_preset_and_the_other_tabs(revisit):
    visitor = revisit(**QUICK, tab="sweep")
    visitor.settle()
    assert [len(set(curve)) for curve in visitor.data("sweep", "energy")[:4]] == [5] * 4
    visitor.page.get_by_role("tab", name="Equations").click()
    formula = visitor.page.locator(".equations img").first
    formula.wait_for()
    assert formula.evaluate("image => image.decode().then(() => image.naturalWidth)") > 200

    visitor.choose("Preset", "Rough pressure")
    visitor.shows(PRESETS["rough_pressure"].note)
    visitor.settle()
    orders = visitor.page.locator(".orders td:nth-child(2) b").all_inner_texts()
    assert [float(text.split()[0]) for text in orders] == pytest.approx([0.5, 1], abs=0.15)
    assert visitor.query == {"preset": "rough_pressure", "scheme": "spectral"}
