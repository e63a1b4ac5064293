"""The Live tab."""

import json

import pytest
from page_helpers import messages

from sns_app.live.flows import LiveFlows

LIVE = "tab=live&modes=16&viscosity=0.01&amplitude=0&scale=1"
TIME = "document.querySelector('[data-tab=live] .player').player.view.time"
ENERGIES = "player.stage.panels.map(({data}) => data.energy.mean.at(-1))"


def run_on(visitor, time):
    """Wait until the flows have come so much further."""
    visitor.page.locator("figure").first.wait_for()
    until = visitor.player("player.view.time") + time
    visitor.until(f"{TIME} >= {until}")
    return until


@pytest.mark.browser
@pytest.mark.slow
def test_sliders_and_drags_change_the_running_flows_and_it_stops_unwatched(visit, server):
    visitor = visit(f"{server.url}/app?{LIVE}")
    run_on(visitor, 1)
    calm, entries = visitor.player(ENERGIES), visitor.page.evaluate("history.length")
    visitor.drag("transport", (0.2, 0.3), (0.8, 0.3))
    stirred_at = run_on(visitor, 0.5)
    stirred = visitor.player(ENERGIES)
    assert stirred == pytest.approx([stirred[0]] * 4, rel=0.02)
    run_on(visitor, 0.5)
    assert min(map(max, visitor.data("live_energy", "ys")[0])) > 1.5 * calm[0]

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
    (times,) = visitor.data("live_energy", "xs")
    assert len(times) == 4 and times[0][0] < -2 and times[0][-1] == 0

    hide = "Object.defineProperty(document, 'hidden', {value: true}) && 0"
    visitor.page.evaluate(hide)
    assert server.comes_to_rest()
    reached = visitor.player("player.film.reached + player.queue.length")
    visitor.page.wait_for_timeout(500)
    assert visitor.player("player.film.reached + player.queue.length") == reached


@pytest.mark.browser
@pytest.mark.slow
def test_those_beyond_the_cap_are_told_and_get_the_next_place(visit_sns, sns_server):
    link = f"{sns_server.url}/app?{LIVE}&noises=none"
    first = visit_sns(link)
    run_on(first, 0.2)
    second = visit_sns(link)
    second.shows("places are taken")
    assert second.page.locator("figure").count() == 0
    first.page.get_by_role("tab", name="Equations").click()
    run_on(second, 0.2)
    second.page.get_by_text("places are taken").wait_for(state="detached")


@pytest.mark.browser
def test_paused_flows_are_marked_as_old_after_a_change(visit, server):
    visitor = visit(f"{server.url}/app?{LIVE}&noises=additive")
    run_on(visitor, 0.2)
    visitor.click("Pause")
    visitor.slide("viscosity", 1)
    old = visitor.page.locator("[data-tab=live] .flows.old")
    old.wait_for()
    visitor.click("Play")
    old.wait_for(state="detached")


def test_live_flows_that_fail_say_so_and_start_again_with_the_next_change(open_page, monkeypatch):
    def fail(*_):
        raise RuntimeError("no water")

    page = open_page(tab="live", modes=16, noises="none")
    with monkeypatch.context() as broken, pytest.raises(RuntimeError):
        broken.setattr(LiveFlows, "advance", fail)
        page.live.next_stretch(1, [])
    assert "no water" in messages(page) and page.live.next_stretch(1, []) is None
    page.take("amplitude", "5")
    assert "no water" not in messages(page) and page.live.next_stretch(1, [])


def test_a_noise_that_is_too_slow_to_watch_is_refused_in_its_panel_alone(open_page):
    page = open_page(tab="live", modes=16, noises="none,transport", amplitude=1e9)
    _, film = page.live.next_stretch(1, [])
    header = json.loads(film[4 : 4 + int.from_bytes(film[:4], "little")])
    none, transport = header["rows"][0]["panels"]
    assert "clip" in none and "lower amplitude" in transport["refusal"].lower()


def test_leaving_the_tab_stops_its_flows(open_page, monkeypatch):
    stopped = []
    monkeypatch.setattr(LiveFlows, "stop", lambda flows: stopped.append(flows))
    page = open_page(tab="live", modes=16, noises="none")
    for name, text in (("amplitude", "5"), ("seed", "1"), ("tab", "equations")):
        page.take(name, text)
        page.screen()
    assert len(set(stopped)) == 2  # at the new seed, and at the other tab


def test_the_modes_box_counts_although_the_other_tabs_are_on_the_elements(open_page):
    page = open_page(tab="live", cells=32, scale=12, noises="additive")
    assert "raise modes" in messages(page)
    page.take("modes", "32")
    assert page.screen().values["live"]["canRun"]


def test_a_nudge_starts_the_flows_again(open_page, monkeypatch):
    stopped = []
    monkeypatch.setattr(LiveFlows, "stop", lambda flows: stopped.append(flows))
    page = open_page(tab="live", modes=16, noises="none")
    page.take("nudge", "0.5")
    page.screen()
    assert len(stopped) == 1
