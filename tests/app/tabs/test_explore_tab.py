"""Real clicks in Chromium, on the Explore tab."""

from urllib.parse import urlencode

import numpy as np
import pytest
from helpers import QUICK, small, uncached
from page_helpers import assert_speeds

from scripts.browser import Visitor
from sns_core import compare, extend
from sns_core.analysis import late_energy, velocity_at
from sns_core.views.geometry.shown_fields import FIELDS

pytestmark = uncached
LONG = {"cells": 8, "scale": 1, "steps": 2048, "samples": 1000, "noises": "transport"}
CURSOR_TIME = """((chart) => chart.plot.view.frame.x_scale.invert(
    chart.querySelector(".cursor").getBoundingClientRect().left - chart.getBoundingClientRect().left
))(document.querySelector("[data-plot=chart]"))"""
HOLD_THE_NEXT_CHART = """() => {
    const { plot } = document.querySelector("[data-plot=chart]");
    plot.show = async (next) => {
        delete plot.show;
        await new Promise((resolve) => { window.drawHeldChart = resolve });
        await plot.show(next);
    };
}"""


def black_dot(visitor, noise):
    """The middle of a joint density's last outline, which is the flow without noise."""
    outlines = [visitor.data(f"density_{noise}", column)[0][-1][0][0] for column in ("xs", "ys")]
    return [(min(values) + max(values)) / 2 for values in outlines]


@pytest.mark.browser
def test_a_new_viscosity_redraws_every_plot_with_the_numbers_that_python_gives(revisit):
    visitor = revisit(**QUICK)
    visitor.settle()
    before, energies = visitor.pictures(), visitor.data("chart", "energy")
    visitor.slide("viscosity", 1)
    visitor.link_has("viscosity=0.1")
    visitor.settle()
    assert (abs(visitor.pictures() - before).max(axis=(1, 2)) > 0.05).all()
    assert visitor.data("chart", "energy") != energies

    expected = compare(small(**QUICK | {"viscosity": 0.1}))
    assert_speeds(visitor.pictures(), expected.velocity[:, 0, -1])
    shown = np.array(visitor.data("chart", "energy"))[:, -1]
    np.testing.assert_allclose(shown, expected.energy[..., -1].mean("sample"))


@pytest.mark.browser
@pytest.mark.slow
def test_axes_and_colours_follow_the_amplitude(revisit):
    visitor = revisit(**QUICK, amplitude=10)

    def ends():
        visitor.settle()
        u, energy = Visitor.model("density_additive"), Visitor.model("chart")
        axes = visitor.page.evaluate(f"[{u}.x_range.end - {u}.x_range.start, {energy}.y_range.end]")
        return np.array([*axes, visitor.player("player.stage.panels[1].data.scale.top")])

    before = ends()
    visitor.slide("amplitude", 2 / 3)
    visitor.link_has("amplitude=200")
    assert ((after := ends()) > 2 * before).all()
    assert np.max(visitor.data("chart", "energy")) < after[1]
    assert np.percentile(visitor.pictures(), 90) < after[2]


@pytest.mark.browser
@pytest.mark.slow
def test_probe_player_zoom_and_pin_all_travel_in_the_link(revisit, visit):
    visitor = revisit(**QUICK)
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
    visitor.until(f"{CURSOR_TIME} > 0.5")
    visitor.click("Pause")
    clock = visitor.page.locator(".clock:visible")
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
    assert len(visitor.data("chart", "ys")[-2]) == 4  # the pinned means
    visitor.shows("Dashed: pinned, with Scheme = Crank-Nicolson.")

    other = visit(visitor.page.evaluate("location.href"))
    other.settle()
    np.testing.assert_array_equal(other.pictures(), visitor.pictures())
    assert other.data("chart", "ys")[-2] == visitor.data("chart", "ys")[-2]
    assert black_dot(other, "additive") == black_dot(visitor, "additive")
    assert other.player("player.view.probe") == probe
    assert other.player("player.view.zoom")[0] > 0.05


@pytest.mark.browser
@pytest.mark.slow
def test_a_click_moves_the_probe_on_every_field_and_choice_of_noises(revisit):
    visitor, places = revisit(**QUICK), iter(np.linspace(0.1, 0.9, 17))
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


@pytest.mark.browser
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


@pytest.mark.browser
@pytest.mark.slow
def test_longer_carries_the_same_paths_on(revisit):
    visitor = revisit(**QUICK)
    visitor.settle()
    visitor.click("Longer")
    visitor.shows("32 steps, carried on from t = 2")
    visitor.shows("t = 4.00")
    visitor.settle()
    assert_speeds(visitor.pictures(), extend(compare(small(**QUICK)), 4).velocity[:, 0, -1])
    visitor.link_has("extended_from=2")


@pytest.mark.browser
def test_the_cursor_agrees_with_the_clock_after_another_chart(revisit):
    visitor = revisit(**QUICK, chart="long_times", time=0.5)
    visitor.settle()
    assert not visitor.page.locator(".cursor").count()
    visitor.go_to(f"?{urlencode(QUICK)}")
    visitor.settle()
    visitor.shows("t = 2.00")
    assert visitor.page.evaluate(CURSOR_TIME) == pytest.approx(2, abs=0.02)


@pytest.mark.browser
def test_a_chart_that_is_withdrawn_while_it_is_drawn_leaves_nothing(revisit):
    visitor = revisit(**QUICK, noises="additive")
    visitor.settle()
    visitor.page.evaluate(HOLD_THE_NEXT_CHART)
    visitor.tick("Log")
    visitor.until("'drawHeldChart' in window")
    visitor.tick("Additive")
    visitor.shows("Nothing is ticked")
    visitor.page.evaluate("() => { drawHeldChart(); delete window.drawHeldChart }")
    visitor.settle()
    visitor.catch_up()
    assert not visitor.page.locator(".failed-picture, [data-place=chart] .plot").count()


@pytest.mark.browser
def test_the_late_energy_is_the_one_that_python_and_the_sweep_give(revisit):
    visitor = revisit(**QUICK, noises="additive")
    visitor.settle()
    expected = late_energy(compare(small(**QUICK), noises=["additive"]))["mean"].item()
    _, _, shown, _, error = visitor.page.locator(".late:visible").inner_text().split()
    assert float(shown) == pytest.approx(expected, abs=float(error) / 2)


@pytest.mark.browser
@pytest.mark.slow
def test_boxes_take_keys_after_enter_and_the_server_never_types(revisit):
    visitor = revisit(**QUICK)
    visitor.settle()
    assert "window" not in visitor.query
    for box, texts in (("window", ("1", "0.5")), ("path", ("1", "2"))):
        visitor.page.locator(f"[data-name={box}] input").click()
        for text in texts:
            visitor.page.keyboard.press("Control+a")
            visitor.page.keyboard.type(text)
            visitor.page.keyboard.press("Enter")
            visitor.link_has(f"{box}={text}")
    visitor.enter("window", "long")
    visitor.shows("Pool time “long” is not")
    visitor.enter("window", "0.25")
    visitor.link_has("window=0.25")
    assert not visitor.page.locator(".is-error:visible").count()


@pytest.mark.browser
@pytest.mark.slow
def test_space_plays_a_fresh_page_and_dye_survives_the_jump_to_the_start(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    visitor.page.keyboard.press("Space")
    assert visitor.player("player.playing")
    visitor.page.keyboard.press("Space")
    visitor.slide("time", 1)
    visitor.drag("none", (0.2, 0.5), (0.8, 0.5))
    dyed = visitor.player("player.stage.panels[0].particles.dyed")
    visitor.click("Play")
    visitor.painted()
    time, left = visitor.player("[player.view.time, player.stage.panels[0].particles.dyed]")
    assert time < 2 and left == dyed > 100


@pytest.mark.browser
@pytest.mark.slow
def test_a_refused_noise_stands_in_its_panel_and_the_others_run(revisit):
    visitor = revisit(**QUICK, noises="none,additive,two_scale", calculus="ito")
    visitor.settle()
    assert "elements lack" in visitor.page.locator("[data-noise=two_scale] .note").inner_text()
    assert_speeds(visitor.pictures()[:2], compare(small(**QUICK)).velocity[:2, 0, -1])
    assert len(visitor.data("chart", "energy")) == 2


@pytest.mark.browser
@pytest.mark.slow
def test_a_noise_that_is_not_run_as_ito_says_so_on_its_panel(revisit):
    visitor = revisit(**QUICK, noises="additive,transport", calculus="ito")
    visitor.settle()
    names = visitor.page.locator(".name:visible").all_inner_texts()
    assert names == ["Additive", "Transport (Stratonovich)"]


@pytest.mark.browser
@pytest.mark.slow
def test_the_paths_on_show_stay_until_start(revisit):
    # With elements, two paths would cost as much as a whole batch.
    visitor = revisit(scheme="spectral", noises="transport", samples=2, seed=3)
    visitor.settle()
    before = visitor.pictures()
    visitor.slide("samples", 1)
    visitor.shows("Until you press Start, the pictures show what is stored: 2 of 1000 paths")
    visitor.click("More paths")
    visitor.shows("2 of 1024 paths")
    visitor.settle()
    assert visitor.pictures() == pytest.approx(before, abs=1e-3)
    assert visitor.page.get_by_role("button", name="More paths").is_disabled()


@pytest.mark.browser
@pytest.mark.slow
def test_one_click_sets_ito_beside_stratonovich_and_another_adds_twins(revisit):
    visitor = revisit(**QUICK, noises="none,multiplicative")
    visitor.click("Itô beside Stratonovich")
    visitor.shows("Multiplicative (Itô, pinned)")
    visitor.settle()
    ito = compare(small(**QUICK, calculus="ito"), noises="multiplicative").energy.mean("sample")
    (dashed,) = visitor.data("chart", "ys")[-2]
    assert dashed == pytest.approx(ito.values[0]) and "calculus" not in visitor.query

    visitor.click("Unpin")
    visitor.choose("Chart", "Gap")
    visitor.click("Add twins")
    visitor.link_has("nudge")
    visitor.settle()
    starts = [gaps[0] for gaps in visitor.data("chart", "gap")]
    assert starts == pytest.approx([0.01, 0.01], rel=0.05)
