"""The site's checker of links; and the built site in a browser, under a prefix."""

import functools
import json
import math
import re
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import ROOT

from scripts.browser import Visitor
from scripts.site.links import faults
from sns_app.state.view import charts
from sns_core.settings.presets import PRESETS

DESK, PHONE = (1366, 768), (390, 844)


def of_the_site(test):
    return pytest.mark.slow(pytest.mark.site(pytest.mark.browser(test)))


@pytest.mark.parametrize(
    ("markup", "fault"),
    [
        ('<a href="../b.html#there">', None),
        ('<a href="https://example.org/">', None),
        ('<a href="b.html">', "does not exist"),
        ('<a href="../b.html#elsewhere">', "has no such anchor"),
        ('<img src="/b.html">', "leaves the site's prefix"),
        ('<script src="//example.org/a.js"></script>', "is on another host"),
        ('<a href="http://localhost:5006/app">', "is on another host"),
    ],
)
def test_the_checker_finds_a_broken_link(markup, fault, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.html").write_text(markup)
    (tmp_path / "b.html").write_text('<p id="there">')
    expected = [fault] if fault else []
    assert [line.split(" ", 2)[2] for line in faults(tmp_path)] == expected


@pytest.fixture
def visit(browser, need):
    """The site is served as /build/site/. A missing file is an error in the browser's console."""
    need((ROOT / "build/site/index.html").exists(), "the site: run `make site`")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=ROOT)
    visitors = []

    def opened(page, size=DESK):
        url = f"http://localhost:{server.server_port}/build/site/{page}.html"
        visitors.append(Visitor(browser, url, size))
        return visitors[-1]

    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield opened
        for visitor in visitors:
            visitor.page.close()
        server.shutdown()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


def moving_flows(visitor):
    frame = visitor.page.locator("iframe").first
    player = frame.content_frame.locator(".player.playing")
    player.locator("canvas").first.scroll_into_view_if_needed()
    picture = "({player}) => player.stage.panels.at(-1).canvas.toDataURL()"
    first = player.evaluate(picture)
    assert visitor.comes_true(lambda: player.evaluate(picture) != first, seconds=10)
    return player.locator("canvas").all()


@of_the_site
@pytest.mark.parametrize("size", [DESK, PHONE])
def test_the_first_screen_computes_four_flows(visit, size):
    visitor = visit("index", size)
    boxes = [canvas.bounding_box() for canvas in moving_flows(visitor)]
    assert len(boxes) == 4 and visitor.page.evaluate("scrollY") == 0
    for box in boxes:
        assert box["width"] > 100
        assert box["x"] + box["width"] <= size[0] and box["y"] + box["height"] <= size[1]
    page = visitor.page.locator("iframe").content_frame
    page.locator("[name=amplitude]").fill("3")
    shown = "({live}) => live.shownSetup().amplitude"
    assert visitor.comes_true(lambda: page.locator("main").evaluate(shown) == 30, seconds=30)


@of_the_site
@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_plays_and_has_its_charts(visit, name):
    visitor = visit(f"gallery/{name}")
    assert moving_flows(visitor)
    titles = [image.get_attribute("alt") for image in visitor.page.locator(".charts img").all()]
    if "benchmark" in PRESETS[name].view:
        assert titles[0] == "Velocity error"
    else:
        assert titles[0] == charts()[PRESETS[name].view.get("chart", "energy")]
        assert titles[-1] == "Densities"


@pytest.mark.parametrize("name", PRESETS)
def test_the_gallerys_notes_name_no_control(name):
    assert not re.search(r"\b(Press|Try|try|Choose|Lower|More settings)\b", PRESETS[name].finding)


@of_the_site
@pytest.mark.parametrize("lesson", sorted(file.stem for file in ROOT.glob("notebooks/*.ipynb")))
def test_a_lesson_shows_all_its_views_and_no_dead_slider(visit, lesson):
    visitor = visit(f"notebooks/{lesson}", PHONE)
    cells = json.loads((ROOT / f"notebooks/{lesson}.ipynb").read_text("utf-8"))["cells"]
    ends = [cell["source"][-1] for cell in cells if cell["cell_type"] == "code"]
    count = sum("views." in end and "views.film(" not in end for end in ends)
    drawn = visitor.page.locator(".text_html", has=visitor.page.locator(".bk-Figure canvas"))
    drawn.nth(count - 1).wait_for()
    assert drawn.count() == count
    assert not visitor.page.locator(".noUi-handle").count()

    def ends():  # of each view's first panel: further ones are scrolled to
        boxes = [view.locator(".bk-Figure canvas").first.bounding_box() for view in drawn.all()]
        return [box["x"] + box["width"] if box else math.inf for box in boxes]

    assert visitor.comes_true(lambda: max(ends()) <= PHONE[0], seconds=60)
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]


@of_the_site
def test_formulas_are_typeset_and_the_reference_has_the_docstrings(visit):
    for name in ("mathematics", "benchmarks"):
        page = visit(f"docs/{name}", PHONE).page
        page.locator("mjx-container svg").first.wait_for()
        assert page.locator("mjx-container").count() == page.locator(".math").count()
        assert not page.locator("[data-mjx-error]").count()
    visit("reference").shows("Carry the paths of a run or a comparison on")
