"""Who goes first when a class arrives."""

from urllib.parse import urlencode
from urllib.request import urlopen

import pytest
from helpers import QUICK

from sns_app.computing.arrivals import PAUSE_SECONDS, Arrivals


def test_others_wait_while_a_page_is_built_but_not_for_one_that_failed(monkeypatch):
    now = [1.0]
    monkeypatch.setattr("sns_app.computing.arrivals.monotonic", lambda: now[0])
    arrivals = Arrivals()
    assert not arrivals.are_waiting()
    with pytest.raises(KeyError), arrivals.building():
        now[0] += 2
        assert arrivals.are_waiting()
        raise KeyError
    now[0] += 2 * PAUSE_SECONDS
    assert not arrivals.are_waiting()


@pytest.mark.browser
@pytest.mark.slow
def test_in_a_crowd_the_flows_come_first_and_the_controls_follow(visit, server):
    first = visit(**QUICK)
    first.settle()
    url = f"{server.url}/app?{urlencode(QUICK)}"
    for _ in range(3):  # pages that are asked for, and do not connect
        urlopen(url).close()
    visitor = visit(url)
    visitor.shows("Many have arrived at once")
    visitor.page.locator(".numbers", has_text="paths").nth(2).wait_for()
    assert (visitor.pictures() == first.pictures()).all()
    assert not visitor.page.get_by_role("combobox", name="Preset").count()
    visitor.settle()
    visitor.choose("Field", "Vorticity")
    visitor.slide("amplitude", 0)
    visitor.link_has("amplitude=0")
    assert visitor.query["field"] == "vorticity" and visitor.data("density_u", "xs")
