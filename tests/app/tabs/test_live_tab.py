"""The Live tab, in Chromium."""

import pytest

from scripts.browser import SNS_SERVE, Visitor, serving

pytestmark = pytest.mark.browser

LIVE = "tab=live&modes=16&viscosity=0.01&amplitude=0&scale=1"
ENERGIES = "player.stage.panels.map(({data}) => data.energy.mean.at(-1))"


def run_on(visitor, time):
    """Wait until the flows have come so much further."""
    visitor.page.locator("figure").first.wait_for()
    until = visitor.player("player.view.time") + time
    while visitor.player("player.view.time") < until:
        visitor.page.wait_for_timeout(20)
    return until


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

    rail = visitor.page.locator(".amplitude .MuiSlider-root").bounding_box()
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


@pytest.mark.slow
def test_those_beyond_the_cap_are_told_and_get_the_next_place(browser, cache):
    with serving([*SNS_SERVE, "--max-live", "1"], cache) as server:
        run_on(first := Visitor(browser, f"{server.url}/app?{LIVE}"), 0.2)
        second = Visitor(browser, f"{server.url}/app?{LIVE}")
        second.shows("places are taken")
        assert second.page.locator("figure").count() == 0
        first.page.get_by_role("tab", name="Equations").click()
        run_on(second, 0.2)
        second.page.get_by_text("places are taken").wait_for(state="detached")
        for visitor in (first, second):
            visitor.page.close()
        assert first.faults + second.faults == [] and "Traceback" not in server.log.read_text()
