"""The servers of the page: their origins, their plugins and their first start."""

import shutil
import socket

import pytest
from bokeh.server.util import check_allowlist
from helpers import NOISES, QUICK, shares_runs
from page_helpers import finished_scene, on_a_loop

from scripts.browser import PANEL_SERVE, Visitor, serving
from sns_app.pictures import exports
from sns_app.server import allowed_hosts, make_server
from sns_app.state.link import PageState
from sns_core import compare, load
from sns_core.ensemble.api import with_noise
from sns_core.ensemble.work import RunWork
from sns_core.storage.cache import Entry


@pytest.mark.parametrize(
    ("pasted", "hosts"),
    [
        ("https://Class.example.org/", [f"class.example.org:{p}" for p in (5006, 80, 443)]),
        ("class.example.org", [f"class.example.org:{p}" for p in (5006, 80, 443)]),
        ("http://192.0.2.7:8000/app?cells=8", ["192.0.2.7:8000"]),
        ("a.example.org:1, b.example.org:2", ["a.example.org:1", "b.example.org:2"]),
        ("*", ["*"]),
        ("http://[2001:DB8:0::7]:8000/app", ["[2001:db8::7]:8000"]),
        ("2001:db8::7", [f"[2001:db8::7]{p}" for p in (":5006", ":80", ":443", "")]),
    ],
)
def test_origins_as_people_paste_them(pasted, hosts):
    assert allowed_hosts([pasted], 5006) == hosts


@pytest.mark.parametrize("pasted", ["https://", "example.org:port", "example.org:99999", "a:b:c"])
def test_what_is_no_address_is_refused(pasted):
    with pytest.raises(ValueError, match="is not an address: give"):
        allowed_hosts([pasted], 5006)


def test_a_server_on_ipv6_lets_its_own_origin_in():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6 on the loopback")

    async def serve():
        server = make_server("::1", 0, ["https://[2001:db8::7]/"])
        server.start()
        try:
            socket.create_connection(("::1", server.port)).close()
            allowed = list(server._tornado.websocket_origins)
            assert check_allowlist(f"[::1]:{server.port}", allowed)
            assert check_allowlist("[2001:db8::7]", allowed)
            assert not check_allowlist(f"[2001:db8::8]:{server.port}", allowed)
        finally:
            server.stop()

    on_a_loop(serve())


@pytest.mark.browser
@pytest.mark.slow
def test_an_origin_may_be_pasted_and_a_refused_visitor_is_told_why(browser, sns_server, proxy):
    allowed = Visitor(browser, proxy.link("a"))
    allowed.shows("yardstick")
    assert not allowed.page.locator("#refused").is_visible()
    allowed.page.close()
    refused = Visitor(browser, proxy.link("b"))
    refused.shows("--allow-origin b.localhost:")
    assert refused.page.locator("#refused").is_visible()
    refused.page.close()


@pytest.mark.browser
@pytest.mark.slow
@pytest.mark.parametrize("fixture", ["visit", "visit_sns"], ids=["panel", "sns"])
def test_a_page_has_no_location_which_two_threads_cannot_make_at_once(request, fixture):
    visitor = request.getfixturevalue(fixture)(**QUICK, noises="additive")
    visitor.settle()
    kinds = visitor.page.evaluate("[...Bokeh.documents[0].all_models].map((m) => m.type)")
    assert any("ESM" in kind for kind in kinds) and not [
        kind for kind in kinds if "Location" in kind
    ]


@pytest.mark.browser
@pytest.mark.slow
def test_a_plugins_problem_is_on_the_page(visit_sns):
    visitor = visit_sns(**QUICK)
    visitor.choose("Experiment", "Pushed")
    visitor.shows("t = 1.00")
    visitor.settle()
    assert (visitor.pictures().max(axis=(1, 2)) > 0.1).all()


def lend_the_openings_noisy_runs(source, target):
    """Compute them in one cache and copy them to another, which then lacks only the calm run."""
    opening = PageState.from_query({})[0].experiment
    compare(opening, noises=NOISES, cache=source)
    for noise in NOISES:
        entry = Entry(source, RunWork(with_noise(opening, noise)).key())
        (target / entry.key).mkdir(parents=True)
        for part in entry.parts():
            shutil.copy(part.file, target / entry.key)


@pytest.mark.browser
@pytest.mark.slow
def test_the_first_start_says_that_it_compiles_and_stop_ends_the_check(
    browser, common_cache, tmp_path, monkeypatch
):
    lend_the_openings_noisy_runs(common_cache, tmp_path / "served")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    with serving(PANEL_SERVE, tmp_path / "served") as server:
        visitor = Visitor(browser, f"{server.url}/app")
        visitor.page.set_default_timeout(300_000)
        visitor.status("compiling the solver")
        visitor.shows("28 modes, 2048 steps")
        visitor.shows("computing…")
        assert not visitor.page.get_by_text("failed").count()
        visitor.status("Checking the resolution")
        visitor.shows("resolved: moves under")
        visitor.click("Stop")
        assert visitor.checked()[-1] == "resolution not checked"
        assert server.comes_to_rest() and not visitor.faults
        assert "mean_energy" in visitor.download("CSV", tmp_path).read_text("utf-8")
        visitor.page.close()


@pytest.mark.slow
@shares_runs
def test_the_openings_dataset_has_every_path_and_snapshot(open_page, tmp_path):
    exports.netcdf(finished_scene(open_page()), tmp_path / "result.nc")
    assert load(tmp_path / "result.nc").stream_coefficients.shape == (4, 8, 65, 32, 32)
