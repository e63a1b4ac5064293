"""The browser's Back and Forward, in Chromium."""

import pytest
from helpers import QUICK


@pytest.mark.browser
@pytest.mark.slow
def test_back_and_forward_restore_the_view_and_playing_leaves_no_entries(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    page, first = visitor.page, visitor.pictures()
    entries = page.evaluate("history.length")
    visitor.choose("Field", "Vorticity")
    visitor.link_has("vorticity")  # changes that reach the server together would be one entry
    visitor.slide("viscosity", 1)
    visitor.link_has("viscosity=0.1")
    visitor.click("Play")
    visitor.drag("none", (0.2, 0.5), (0.8, 0.5))
    page.mouse.wheel(0, -200)
    for fraction in (0.2, 0.8, 0.5):
        visitor.slide("time", fraction)
        page.wait_for_timeout(300)
    visitor.link_has("time=1&")
    visitor.settle()
    assert page.evaluate("history.length") == entries + 2
    last = visitor.pictures()
    for move, text, expected in (("go(-2)", "1/100", first), ("go(2)", "1/10", last)):
        page.evaluate(f"history.{move}")
        page.get_by_text(f"Viscosity {text}", exact=True).wait_for()
        visitor.settle()
        assert (visitor.pictures() == expected).all()
    assert page.evaluate("history.length") == entries + 2
