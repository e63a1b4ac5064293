"""A page whose server stops or sleeps, or whose link is slow or breaks, in Chromium."""

from urllib.parse import urlencode, urlsplit

import psutil
import pytest
from helpers import QUICK

from scripts.browser import SNS_SERVE, Visitor, serving
from scripts.relay import relaying

pytestmark = [pytest.mark.browser, pytest.mark.slow]
OPACITY = "(element) => Number(getComputedStyle(element).opacity)"


def note_size(sizes):
    return lambda message: sizes.append(len(message))


def open_on_the_vorticity(browser, server):
    visitor = Visitor(browser, f"{server.url}/app?{urlencode(QUICK)}&noises=none,transport")
    visitor.choose("Field", "Vorticity")
    visitor.link_has("vorticity")
    visitor.settle()
    return visitor


def pictures_while_lost(visitor):
    """Wait until the page says that it has lost its server, and choose another time meanwhile."""
    visitor.page.get_by_text("connection to the server is lost").wait_for()
    assert not visitor.page.get_by_text("Done.").is_visible()
    visitor.slide("time", 0.5)  # the film still plays
    visitor.page.evaluate("window.old = true")
    return visitor.pictures()


def assert_comes_back(visitor, pictures):
    visitor.page.wait_for_function("!window.old", polling=100)
    visitor.settle()
    assert not visitor.page.locator("#lost").is_visible()
    assert visitor.query["field"] == "vorticity" and (visitor.pictures() == pictures).all()
    visitor.page.close()


def test_a_server_that_stops_is_said_and_the_same_state_comes_back(browser, common_cache):
    with serving(SNS_SERVE, common_cache) as server:
        visitor = open_on_the_vorticity(browser, server)
    pictures = pictures_while_lost(visitor)
    with serving(SNS_SERVE, common_cache, port=urlsplit(server.url).port):
        assert_comes_back(visitor, pictures)


def test_a_server_that_sleeps_is_said_and_the_page_goes_on_without_a_reload(browser, sns_server):
    visitor = Visitor(browser, "about:blank")
    visitor.page.clock.install()
    visitor.page.goto(f"{sns_server.url}/app?{urlencode(QUICK)}&noises=none,transport")
    visitor.settle()
    visitor.page.evaluate("window.old = true")
    assert sns_server.comes_to_rest()  # so that it sleeps with no lock of the common cache
    process = psutil.Process(sns_server.pid)
    process.suspend()  # the socket stays open, and nothing answers
    try:
        visitor.choose("Field", "Vorticity")
        for _ in range(30):  # five minutes
            visitor.page.clock.fast_forward(10_000)
        visitor.shows("The server has not answered")
        row = visitor.page.locator(".row:visible")
        assert visitor.comes_true(lambda: row.evaluate(OPACITY) < 0.5, seconds=30)
    finally:
        process.resume()
    visitor.link_has("field=vorticity")
    visitor.settle()
    assert row.evaluate(OPACITY) == 1 and not visitor.page.locator("#silent").is_visible()
    assert visitor.page.evaluate("window.old")
    visitor.page.close()


def test_a_large_film_comes_in_small_messages_over_a_slow_link_after_its_still(browser, server):
    link = "scheme=spectral&modes=32&samples=1&field=vorticity&noises=none,additive&end_time=2"
    with relaying(server.url, delay=0.05, bits_a_second=8e6) as relay:
        visitor, sizes = Visitor(browser, "about:blank"), []
        visitor.page.on("websocket", lambda one: one.on("framereceived", note_size(sizes)))
        visitor.page.goto(f"{relay.url}/app?{link}")
        visitor.page.evaluate("window.old = true")
        visitor.settle()
        assert visitor.player("player.frameTimes().length") == 513
        assert sum(sizes) > 2e6 and max(sizes) <= 2**18
        assert visitor.page.evaluate("window.old") and not visitor.faults

        relay.bits_a_second = 4e5
        visitor.go_to(f"?{link}&lattice=yes")
        visitor.page.locator("[data-place=flows].old").wait_for(state="detached")
        visitor.until("document.querySelector('.player').player.film.isStill")
        visitor.page.close()


def test_a_link_that_keeps_breaking_does_not_reload_the_page_for_ever(browser, server):
    with relaying(server.url) as relay:
        visitor = Visitor(browser, f"{relay.url}/app?tab=equations")
        for _ in range(4):
            visitor.until("!window.old")
            visitor.shows("yardstick")
            visitor.page.evaluate("window.old = true")
            relay.cut()
        visitor.shows("keeps breaking")
        assert not visitor.page.locator("#refused").is_visible()
        visitor.page.close()
