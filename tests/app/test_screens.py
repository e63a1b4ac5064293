"""The page at the sizes of desks, projectors, tablets and phones."""

from urllib.parse import urlencode

import pytest
from helpers import QUICK
from legibility import assert_legible, resize

PHONE = {"size": (390, 844), "is_mobile": True, "has_touch": True}


def spills(visitor):
    """By how many pixels, across and down."""
    size = "(e) => [e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight]"
    return visitor.page.locator("main").evaluate(size)


@pytest.mark.browser
@pytest.mark.slow
@pytest.mark.parametrize("view", [{}, {"field": "overview"}, {"noises": "none,transport"}])
def test_the_page_fits_its_window_and_can_be_read(revisit, view):
    visitor = revisit(
        preset="three_noises", scheme="spectral", samples=4, end_time=2.5, steps=64, **view
    )
    visitor.settle()
    tablets = ((1024, 768), (820, 1180))
    for width, height in ((1366, 768), (1920, 1080), *tablets, (390, 844)):
        resize(visitor, width, height)
        across, down = spills(visitor)
        assert across == 0 and (down == 0 or width < 1366), width
    assert_legible(visitor, tablets)


@pytest.mark.browser
@pytest.mark.slow
def test_many_warnings_leave_the_chart_its_room_and_can_all_be_read(revisit):
    visitor = revisit(tab="sweep", scheme="spectral", modes=12, samples=4, steps=64, end_time=4)
    visitor.settle()
    assert spills(visitor) == [0, 0]
    last = visitor.page.get_by_text("At Viscosity 1/200: The flow with transport noise")
    assert not last.is_visible()
    visitor.page.get_by_text("more warnings").click()
    assert last.is_visible()
    assert_legible(visitor)
    resize(visitor, 1366, 400)
    footer = visitor.page.locator("footer").bounding_box()
    assert spills(visitor)[1] > 0 and footer["y"] + footer["height"] <= 400.5


@pytest.mark.browser
@pytest.mark.slow
def test_a_pinned_budget_that_does_not_fit_says_that_there_is_more(revisit):
    visitor = revisit(**QUICK, chart="budget", pin=urlencode(QUICK | {"viscosity": 0.02}))
    more = visitor.page.get_by_role("button", name="More below")
    visitor.page.locator("[data-plot=budget_1]").wait_for()
    visitor.settle()
    more.click()
    more.wait_for(state="hidden")
    last = visitor.page.locator("[data-plot=budget_1]").bounding_box()
    assert last["y"] + last["height"] <= visitor.page.locator("footer").bounding_box()["y"] + 1


@pytest.mark.browser
@pytest.mark.slow
def test_a_phone_has_flows_on_its_first_screen_a_drawer_and_touch(visit):
    visitor = visit(device=PHONE, preset="three_noises", **QUICK)
    visitor.settle()
    page = visitor.page
    boxes = [canvas.bounding_box() for canvas in page.locator("figure canvas").all()]
    whole = [b for b in boxes if b["x"] + b["width"] <= 390 and b["y"] + b["height"] <= 844]
    assert len(whole) >= 2 and whole[0]["width"] > 170 and spills(visitor)[0] == 0

    page.touchscreen.tap(*visitor.point("additive", 0.25, 0.5))
    visitor.link_has("probe=0.2")
    fingers = page.context.new_cdp_session(page)

    def swipe(*ways):
        for k in range(7):
            places = [visitor.point("none", a + (b - a) * k / 6, 0.5) for a, b in ways]
            points = [{"x": x, "y": y} for x, y in places]
            kind = "touchMove" if k else "touchStart"
            fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        fingers.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    swipe((0.2, 0.8))
    assert visitor.player("player.stage.panels[3].particles.dyed") > 100
    swipe((0.4, 0.1), (0.6, 0.9))
    visitor.link_has("zoom=")

    assert not page.get_by_text("Amplitude 100").is_visible()
    page.get_by_role("button", name="Settings").tap()
    rail = page.locator(".is-slider[data-name=amplitude] input")
    rail.tap(position={"x": 1, "y": rail.bounding_box()["height"] / 2})
    visitor.link_has("amplitude=0")
    page.touchscreen.tap(370, 500)
    page.locator("aside").wait_for(state="hidden")

    main = page.locator("main")
    main.evaluate("(main) => main.scrollTo(0, 300)")
    assert main.evaluate("(main) => main.scrollTop") == 300
    page.get_by_role("button", name="Settings").tap()
    visitor.choose("Preset", "The paper's full study")
    visitor.status("Press Start")
    assert main.evaluate("(main) => main.scrollTop") == 0
