"""A page whose server stops or sleeps, in Chromium."""

from urllib.parse import urlencode, urlsplit

import psutil
import pytest
from helpers import QUICK

from scripts.browser import SNS_SERVE, Visitor, serving

pytestmark = [pytest.mark.browser, pytest.mark.slow]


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
    assert not visitor.page.locator(".lost").is_visible()
    assert visitor.query["field"] == "vorticity" and (visitor.pictures() == pictures).all()
    visitor.page.close()


def test_a_server_that_stops_is_said_and_the_same_state_comes_back(browser, common_cache):
    with serving(SNS_SERVE, common_cache) as server:
        visitor = open_on_the_vorticity(browser, server)
    pictures = pictures_while_lost(visitor)
    with serving(SNS_SERVE, common_cache, port=urlsplit(server.url).port):
        assert_comes_back(visitor, pictures)


def test_a_server_that_sleeps_is_said_and_the_same_state_comes_back(browser, sns_server):
    visitor = open_on_the_vorticity(browser, sns_server)
    assert sns_server.comes_to_rest()  # so that it sleeps with no lock of the common cache
    process = psutil.Process(sns_server.pid)
    process.suspend()  # the socket stays open, and nothing answers
    try:
        pictures = pictures_while_lost(visitor)
    finally:
        process.resume()
    assert_comes_back(visitor, pictures)
