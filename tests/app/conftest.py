from urllib.parse import urlencode

import pytest

from scripts.browser import PANEL_SERVE, Visitor, serving


@pytest.fixture(scope="session")
def server(common_cache):
    with serving(PANEL_SERVE, common_cache) as server:
        yield server


@pytest.fixture
def visit(browser, server):
    """Opens `panel serve app`. A console error, outside request or traceback fails the test."""
    visitors, logged = [], len(server.log.read_text())

    def open_page(url=None, device=None, **query):
        url = url or f"{server.url}/app?{urlencode(query)}"
        visitors.append(Visitor(browser, url, **device or {}))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.page.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
    if "Traceback" in (log := server.log.read_text()[logged:]) or "WARNING" in log:
        pytest.fail(log)
