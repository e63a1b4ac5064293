"""Servers for the tests with a browser, and pages for those without.

A server takes seconds to start, so the tests share two: `panel serve app` as it comes, and
`sns serve` with each flag that some test needs. Loading the page takes longer still, so a test
that needs no fresh tab takes `revisit` in place of `visit`.
"""

import re
import select
import socket
import socketserver
import threading
from urllib.parse import urlencode, urlsplit

import pytest
from page_helpers import no_thread_computes, wait_for

from scripts.browser import PANEL_SERVE, SNS_SERVE, TIMEOUT, WINDOW, Visitor, serving
from sns_app.computing.shared import COMPUTATIONS
from sns_app.page import Page

# No test has this experiment, so going here ends the work of the last one.
BETWEEN_TESTS = "?tab=equations&seed=77"
PLUGIN = """
import numpy as np
from sns_core import register_problem
register_problem("pulsed", forcing=lambda x, y, t: (y * np.cos(9 * t), 0), end_time=1, steps=16)
register_problem("pushed", forcing=lambda x, y: (y, 0), end_time=1, steps=16)
"""


class Proxy(socketserver.ThreadingTCPServer):
    """Passes all on to a port of this machine, under that one's name, as a web server would."""

    daemon_threads = True
    target = 0

    def link(self, name):
        return f"http://{name}.localhost:{self.server_address[1]}/app?tab=equations"

    def finish_request(self, visitor, _address):
        with socket.create_connection(("127.0.0.1", self.target)) as server:
            while True:
                for source in select.select([visitor, server], [], [])[0]:
                    data = source.recv(2**16)
                    if not data:
                        return
                    if source is visitor:
                        server.sendall(re.sub(rb"Host: \S+", b"Host: localhost", data))
                    else:
                        visitor.sendall(data)


@pytest.fixture(scope="session")
def server(common_cache):
    with serving(PANEL_SERVE, common_cache) as server:
        yield server


@pytest.fixture(scope="session")
def proxy():
    """It stands before `sns_server`."""
    with Proxy(("127.0.0.1", 0), None) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield proxy
        proxy.shutdown()


@pytest.fixture(scope="session")
def sns_server(common_cache, tmp_path_factory, proxy):
    """`sns serve` with the PLUGIN. It allows the proxy's name "a"."""
    plugin = tmp_path_factory.mktemp("plugin") / "mine.py"
    plugin.write_text(PLUGIN)
    flags = ["--plugin", plugin, "--allow-origin", proxy.link("a")]
    with serving([*SNS_SERVE, *flags], common_cache) as server:
        proxy.target = urlsplit(server.url).port
        yield server


def _check_log(server, start):
    log = server.log.read_text()[start:]
    if "Traceback" in log or "WARNING" in log:
        pytest.fail(log)


def _visits(browser, server):
    """Yields a function that opens tabs. A console error, outside request or traceback fails."""
    visitors = []
    logged_before = len(server.log.read_text())

    def open_tab(url=None, device=None, **query):
        url = url or f"{server.url}/app?{urlencode(query)}"
        visitors.append(Visitor(browser, url, **device or {}))
        return visitors[-1]

    yield open_tab
    for visitor in visitors:
        visitor.page.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
    _check_log(server, logged_before)


@pytest.fixture
def visit(browser, server):
    """Opens a link of `panel serve app` in Chromium."""
    yield from _visits(browser, server)


@pytest.fixture
def visit_sns(browser, sns_server):
    """Opens a link of `sns serve` in Chromium."""
    yield from _visits(browser, sns_server)


@pytest.fixture(scope="module")
def idle_tabs():
    """Holds the tab that `revisit` hands from one test of a file to the next."""
    return []


@pytest.fixture
def revisit(browser, server, idle_tabs):
    """Opens a link of `panel serve app` in the last test's tab. Leave More settings closed."""
    logged_before = len(server.log.read_text())
    visitor = idle_tabs.pop() if idle_tabs else Visitor(browser, f"{server.url}/app{BETWEEN_TESTS}")

    def wait_until_idle():
        visitor.page.locator("[data-tab=equations]").wait_for()
        visitor.catch_up()

    def go_to(**query):
        wait_until_idle()
        visitor.go_to(f"?{urlencode(query)}")
        return visitor

    yield go_to
    visitor.page.set_default_timeout(TIMEOUT)
    visitor.page.set_viewport_size({"width": WINDOW[0], "height": WINDOW[1]})
    visitor.go_to(BETWEEN_TESTS)
    wait_until_idle()
    assert visitor.faults == []
    _check_log(server, logged_before)
    idle_tabs.append(visitor)  # only now, so that a tab in trouble fails no other test


@pytest.fixture
def open_page():
    """Makes the `Page` of a link, without a server or a browser. Closing it must end all work."""
    pages = []

    def make(**query):
        page = Page(query)
        pages.append(page)
        page.screen()
        return page

    yield make
    for page in pages:
        page.close()
    wait_for(no_thread_computes)
    assert not COMPUTATIONS._running
