"""What can go wrong between a page and its server, in Chromium."""

import re
import select
import socket
import socketserver
import threading
from urllib.parse import urlencode, urlsplit

import psutil
import pytest
from helpers import QUICK, small

from scripts.browser import SNS_SERVE, Visitor, serving
from sns_core import compare, load

pytestmark = pytest.mark.browser


@pytest.mark.slow
def test_back_and_forward_restore_the_view_and_playing_leaves_no_entries(visit):
    visitor = visit(**QUICK)
    visitor.settle()
    page, first = visitor.page, visitor.pictures()
    entries = page.evaluate("history.length")
    visitor.choose("Field", "Vorticity")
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


def test_a_second_click_downloads_again(visit, tmp_path):
    visitor = visit(**QUICK)
    visitor.settle()
    first, second = (visitor.download("CSV", tmp_path / name) for name in "ab")
    assert first.read_text() == second.read_text() != ""


@pytest.mark.slow
def test_a_large_download_is_streamed(browser, cache, tmp_path):
    settings = QUICK | {"cells": 16, "steps": 64, "samples": 40}
    expected = compare(small(**settings))
    with serving(SNS_SERVE, cache) as server:
        visitor, process = (
            Visitor(browser, f"{server.url}/app?{urlencode(settings)}"),
            psutil.Process(server.pid),
        )
        visitor.settle()
        visitor.click("Stop")
        assert server.comes_to_rest()
        sizes, ended = [process.memory_info().rss], threading.Event()

        def watch():
            while not ended.wait(0.02):
                sizes.append(process.memory_info().rss)

        threading.Thread(target=watch, daemon=True).start()
        file = visitor.download("NetCDF", tmp_path)
        ended.set()
        visitor.page.close()
    assert load(file).equals(expected) and file.stat().st_size > 1e8
    assert max(sizes) - sizes[0] < file.stat().st_size / 2


@pytest.mark.slow
@pytest.mark.parametrize("how", ["stops", "sleeps"])
def test_a_lost_connection_is_said_and_the_same_state_comes_back(browser, cache, how):
    def lost():
        visitor.page.get_by_text("connection to the server is lost").wait_for()
        assert not visitor.page.get_by_text("Done.").is_visible()
        visitor.slide("time", 0.5)  # the film still plays
        visitor.page.evaluate("window.old = true")
        return visitor.pictures()

    def found(before):
        visitor.page.wait_for_function("!window.old")
        visitor.settle()
        assert not visitor.page.locator(".lost").is_visible()
        assert visitor.query["field"] == "vorticity" and (visitor.pictures() == before).all()
        visitor.page.close()

    with serving(SNS_SERVE, cache) as server:
        visitor = Visitor(browser, f"{server.url}/app?{urlencode(QUICK)}")
        visitor.choose("Field", "Vorticity")
        visitor.link_has("vorticity")
        visitor.settle()
        if how == "sleeps":  # the socket stays open, and nothing answers
            psutil.Process(server.pid).suspend()
            before = lost()
            psutil.Process(server.pid).resume()
            return found(before)
    before = lost()
    with serving(SNS_SERVE, cache, port=urlsplit(server.url).port):
        found(before)


class Proxy(socketserver.ThreadingTCPServer):
    """Passes all on to a port of this machine, under that one's name, as a web server would."""

    daemon_threads, target = True, 0

    def finish_request(self, visitor, _address):
        with socket.create_connection(("127.0.0.1", self.target)) as server:
            while True:
                for source in select.select([visitor, server], [], [])[0]:
                    if not (data := source.recv(2**16)):
                        return
                    if source is visitor:
                        server.sendall(re.sub(rb"Host: \S+", b"Host: localhost", data))
                    else:
                        visitor.sendall(data)


@pytest.mark.slow
def test_an_origin_may_be_pasted_and_a_refused_visitor_is_told_why(browser, cache):
    proxy = Proxy(("127.0.0.1", 0), None)
    threading.Thread(target=proxy.serve_forever, daemon=True).start()
    links = [f"http://{n}.localhost:{proxy.server_address[1]}/app?tab=equations" for n in "ab"]
    with proxy, serving([*SNS_SERVE, "--allow-origin", links[0]], cache) as server:
        proxy.target = urlsplit(server.url).port
        for link, text in zip(links, ["yardstick", "--allow-origin b.localhost:"], strict=True):
            visitor = Visitor(browser, link)
            visitor.shows(text)
            assert visitor.page.locator("#refused").is_visible() == (text != "yardstick")
            visitor.page.close()
        proxy.shutdown()
