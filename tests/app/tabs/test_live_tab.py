"""The Live tab."""

import numpy as np
import pytest
from helpers import small
from page_helpers import messages

from sns_app.computing.live_steps import LiveSteps
from sns_app.pictures.shared import PICTURES
from sns_core import register_noise, register_problem, run
from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine
from sns_core.spectral import batch

LIVE = "tab=live&modes=16&viscosity=0.01&amplitude=0&scale=1"
TAB = "document.querySelector('[data-tab=live]').live"
ENERGIES = "player.stage.panels.map(({data}) => data.energy.mean.at(-1))"


def run_on(visitor, time):
    """Wait until the flows have come so much further."""
    visitor.page.locator("[data-tab=live] figure").first.wait_for()
    visitor.until(f"{TAB}.player.film")
    until = visitor.player("player.view.time") + time
    visitor.until(f"{TAB}.player.view.time >= {until}")
    return until


def count_questions(visitor):
    """Has the page note the lane of each of its questions to the server, in `lanes`."""
    visitor.page.evaluate(
        """() => {
            const {channel} = document.querySelector('main').dashboard.screen;
            const ask = channel.ask.bind(channel);
            window.lanes = [];
            channel.ask = (lane, question) => (lanes.push(lane), ask(lane, question));
        }"""
    )


@pytest.mark.browser
@pytest.mark.slow
def test_sliders_and_drags_change_the_running_flows_without_the_server(visit, server):
    visitor = visit(f"{server.url}/app?{LIVE}")
    run_on(visitor, 1)
    count_questions(visitor)
    calm, entries = visitor.player(ENERGIES), visitor.page.evaluate("history.length")
    visitor.drag("transport", (0.2, 0.3), (0.8, 0.3))
    stirred_at = run_on(visitor, 0.5)
    stirred = visitor.player(ENERGIES)
    assert stirred == pytest.approx([stirred[0]] * 4, rel=1e-3)
    assert (
        visitor.page.evaluate(f"Math.max(...{TAB}.chart.curves.get('none').values)") > 2 * calm[0]
    )
    assert set(visitor.page.evaluate("lanes")) <= {"alive"}

    rail = visitor.page.locator(".is-slider[data-name=amplitude] input").bounding_box()
    visitor.page.mouse.move(rail["x"] + 1, y := rail["y"] + rail["height"] / 2)
    visitor.page.mouse.down()
    visitor.page.mouse.move(rail["x"] + rail["width"] / 2, y, steps=3)  # and not yet let go
    visitor.link_has("amplitude=150")
    assert run_on(visitor, 1) > stirred_at + 1
    # The increments that the new amplitude meets depend on when it arrives, and some are calm.
    later = (run_on(visitor, 0.25) and visitor.player(ENERGIES) for _ in range(40))
    assert any(additive > 3 * none for none, additive, *_ in later)
    visitor.page.mouse.up()
    assert visitor.page.evaluate("history.length") <= entries + 2

    visitor.slide("scale", 0.45)
    visitor.slide("viscosity", 1)
    visitor.until(f"{TAB}.shownSetup().viscosity == 0.1 && {TAB}.shownSetup().variant.scale == 3")
    visitor.catch_up()
    assert set(visitor.page.evaluate("lanes")) <= {"alive", "screen"}


@pytest.mark.browser
def test_paused_flows_are_marked_as_old_and_no_noise_is_said(revisit):
    visitor = revisit(tab="live", modes=16, scale=1, noises="additive")
    run_on(visitor, 0.2)
    visitor.click("Pause")
    visitor.slide("viscosity", 1)
    old = visitor.page.locator("[data-tab=live] .flows.old")
    old.wait_for()
    visitor.click("Play")
    old.wait_for(state="detached")

    visitor.tick("Additive")
    visitor.shows("Nothing is ticked")
    assert visitor.page.locator("canvas:visible").count() == 0
    assert visitor.page.evaluate(f"{TAB}.flows") is None
    visitor.tick("Transport")
    visitor.page.locator("[data-tab=live] [data-noise=transport] canvas").wait_for()

    reached = run_on(visitor, 0.2)
    visitor.open_tab("Equations")
    visitor.until(f"!{TAB}.player.isSeen() && {TAB}.awaited === null")
    visitor.open_tab("Live")
    assert run_on(visitor, 0) >= reached


@pytest.mark.browser
@pytest.mark.slow
def test_the_server_takes_the_steps_of_a_forcing_that_changes(visit_sns):
    visitor = visit_sns(tab="live", problem="pulsed", modes=12, scale=0, noises="none,additive")
    run_on(visitor, 0.25)
    visitor.click("Pause")
    times, values = visitor.page.evaluate(
        f"(({{times, values}}) => [times, values])({TAB}.chart.curves.get('none'))"
    )
    register_problem("pulsed", forcing=lambda x, y, t: (y * np.cos(9 * t), 0), end_time=1, steps=16)
    settings = {"problem": "pulsed", "scheme": "spectral", "modes": 12, "scale": 0, "noise": "none"}
    steps = round(16 * times[-1])
    expected = run(small(**settings, viscosity=1 / 500, end_time=times[-1], steps=steps)).energy[0]
    np.testing.assert_allclose(values, expected.interp(time=times), rtol=1e-3, atol=1e-9)


@pytest.mark.browser
@pytest.mark.slow
def test_the_download_plays_from_the_disk(visit, server, tmp_path):
    visitor = visit(f"{server.url}/app?{LIVE}&noises=none,salt&drag=0.5")
    run_on(visitor, 0.1)
    file = visitor.download("Live flows", tmp_path)
    offline = visit(file.as_uri())
    offline.until("document.querySelector('.player').player.view.time > 0.2")
    assert offline.player("player.stage.panels.map(({data}) => data.name)") == ["none", "salt"]
    offline.shows("drag = 0.5")


def test_steps_on_the_server_are_those_of_run_and_end_when_stopped(monkeypatch):
    register_noise("damping", lambda g, u: g * u)
    experiment = small(scheme="spectral", modes=12, noise="damping", samples=1, tolerance=1e-6)
    model = Model(experiment)
    psi, increments = SpectralEngine(model).initial_psi().reshape(1, -1), model.increments([0])[0]
    steps = LiveSteps("", {"damping": experiment, "additive": experiment.replace(noise="additive")})
    numbers = np.frombuffer(steps.take("damping", psi, increments, 0))
    np.testing.assert_allclose(numbers[:9], run(experiment).energy[0], rtol=1e-5)
    assert numbers[9:].size == 9 * psi.size
    # The browser has other settings for a moment, or asks for what it can do itself, or too much.
    assert steps.take("salt", psi, increments, 0) is None
    assert steps.take("additive", psi, increments, 0) is None
    assert steps.take("damping", psi[:, 1:], increments, 0) is None
    assert steps.take("damping", psi, increments[:, 1:], 0) is None
    assert steps.take("damping", psi, np.tile(increments, (17, 1)), 0) is None

    monkeypatch.setattr(batch, "_COST_OF_A_CALL", 1)  # the kernel pauses after each substep
    assert np.isnan(np.frombuffer(steps.take("damping", psi, 30 * increments, 0))).all()
    kernel, calls = batch.advance, []

    def advance_and_leave(*arguments):
        calls.append(kernel(*arguments))
        steps.stop()
        return calls[-1]

    monkeypatch.setattr(batch, "advance", advance_and_leave)
    assert steps.take("damping", psi, increments, 0) is None
    assert calls == [False]  # one call, which did not end the first step


def recipe_names(page):
    return [drawing.name for drawing in page.screen().offers["live"].drawings]


def test_all_visitors_share_the_recipes_wherever_their_sliders_are(open_page):
    page = open_page(tab="live", modes=16)
    usual = recipe_names(page)
    slid = open_page(tab="live", modes=16, amplitude=30, viscosity=0.1, scale=5, samples=3)
    assert recipe_names(slid) == usual
    page.take("drag", "1")
    assert [new == old for new, old in zip(recipe_names(page), usual, strict=True)] == [True, False]


def test_a_users_problem_is_not_shared_and_may_read_the_viscosity(open_page):
    register_problem("mine", forcing=lambda x, y, viscosity: (viscosity * y, 0))
    page, other = (open_page(tab="live", problem="mine", modes=8, scale=0) for _ in range(2))
    before = recipe_names(page)
    assert before[1] != recipe_names(other)[1] and page.screen().values["live"]["readsViscosity"]
    page.take("viscosity", "0.01")
    assert recipe_names(page)[1] != before[1]
    assert PICTURES.get(page.screen().offers["live"].drawings[1]).result()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"amplitude": 1e9}, "lower amplitude"),
        ({"modes": 64, "end_time": 1, "steps": 1, "amplitude": 3000}, "too slow to watch"),
    ],
)
def test_a_noise_that_is_too_slow_to_watch_is_refused_in_its_panel_alone(open_page, changes, said):
    page = open_page(tab="live", noises="none,transport", **{"modes": 16} | changes)
    none, transport = page.screen().values["live"]["choice"]["panels"]
    assert none["refusal"] == "" and said in transport["refusal"].lower()


def test_moving_walls_are_refused_with_advice_that_can_be_followed(open_page):
    register_problem("rocking", walls=lambda x, y, t: ((y == 1) * x * (1 - x) * np.sin(t), 0))
    assert "watch its film" in messages(open_page(tab="live", problem="rocking"))


def test_the_modes_box_counts_although_the_other_tabs_are_on_the_elements(open_page):
    page = open_page(tab="live", cells=32, scale=12, noises="additive")
    assert "raise modes" in messages(page) and not page.screen().values["live"]
    page.take("modes", "32")
    assert page.screen().values["live"]


def test_which_changes_start_the_flows_again(open_page):
    page = open_page(tab="live", modes=16, noises="none")

    def restarts(name, text):
        before = page.screen().values["live"]["startName"]
        page.take(name, text)
        return page.screen().values["live"]["startName"] != before

    assert restarts("nudge", "0.5") and restarts("seed", "1")
    assert not restarts("amplitude", "5") and not restarts("pattern", "waves")


def test_the_pages_own_fine_steps_become_the_usual_ones_and_it_says_so(open_page):
    def remark(**link):
        return open_page(tab="live", scheme="spectral", **link).screen().values["live"]["remark"]

    fine = {"steps": 2048, "interpolation": "matched"}
    assert "steps of 0.039" in remark(**fine) and "take 4 times as many" in remark(**fine)
    # Typed steps stay, and so do those that the small eddies need.
    for link in ({"steps": 2048}, fine | {"noises": "two_scale", "epsilon": 0.15}):
        assert "steps of 0.0098" in remark(**link) and "other tabs" not in remark(**link)
