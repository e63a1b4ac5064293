"""The dashboard's state, limits and shared work, without a browser."""

import asyncio
import contextlib
import gc
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from urllib.parse import parse_qsl

import numpy as np
import panel as pn
import pytest
import xarray as xr
from bokeh.document import Document
from helpers import small

import sns_app
from sns_app.computing import exports, limits
from sns_app.computing.request import allowed_paths
from sns_app.computing.resolution_check import WAITING
from sns_app.computing.shared import COMPUTATIONS
from sns_app.page import Page
from sns_app.preparation import prepare_presets
from sns_app.server import allowed_hosts
from sns_app.state.link import PageState
from sns_app.tabs import equations as equations_tab
from sns_app.widgets import downloads
from sns_app.widgets.chart import Chart
from sns_core import Experiment, compare, run
from sns_core.analysis import resolution
from sns_core.ensemble.work import RunWork
from sns_core.noise import NOISES
from sns_core.schemes import SCHEMES
from sns_core.settings.presets import PRESETS
from sns_core.storage.cache import entries

DRAFT = {"cells": 12, "steps": 256}
TINY = small(samples=8)._given


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it did not happen within a minute")


def on_a_loop(coroutine):
    """Playwright may hold this thread's."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, coroutine).result()


def idle():
    return not any(thread.name.startswith("sns-") for thread in threading.enumerate())


@pytest.fixture
def visit():
    pages = []

    def open_page(**query):
        pages.append(page := Page(query))
        page.tick()
        return page

    yield open_page
    for page in pages:
        page.close()
    wait_for(idle)
    assert not COMPUTATIONS._running


def finished_scene(page):
    tab = page._tabs["explore"]
    wait_for(lambda: [page.tick()] and not tab.request.running)
    return tab._scene()


def test_it_opens_on_the_spectral_scheme_with_all_noises():
    state, problems = PageState.from_query({})
    assert (state.experiment, problems) == (Experiment(scheme="spectral", modes=24, steps=512), [])
    assert (state.quality, len(state.view.noises)) == (None, 4)


@pytest.mark.parametrize(
    ("link", "settings"),
    [
        ("field=mean", DRAFT),
        ("viscosity=1/100", DRAFT | {"viscosity": 0.01}),
        ("cells=16", {"steps": 256}),
        ("scheme=chorin", DRAFT | {"scheme": "chorin"}),
        ("problem=vortex_lattice", {"problem": "vortex_lattice", "cells": 12, "steps": 64}),
        ("preset=three_noises&samples=64", DRAFT | {"samples": 64}),
        ("preset=mean_and_spread", DRAFT | {"samples": 64}),
        ("preset=stirring", {"problem": "vortex_lattice"}),
        ("preset=rough_pressure", DRAFT),
        ("preset=paper", {"samples": 1000}),
        ("scheme=Spectral", {"scheme": "spectral"}),
        ("modes=32", {"scheme": "spectral", "modes": 32}),
        ("modes=32&scheme=crank_nicolson", DRAFT | {"modes": 32}),
        (
            "scheme=spectral&problem=vortex_lattice",
            {"scheme": "spectral", "problem": "vortex_lattice"},
        ),
        (
            "scheme=spectral&preset=three_noises&tolerance=1e-6",
            {"scheme": "spectral", "tolerance": 1e-6},
        ),
    ],
)
def test_a_link_means_the_elements_unless_it_asks_for_modes(link, settings):
    state, problems = PageState.from_query(dict(parse_qsl(link)))
    assert (state.experiment, problems) == (Experiment(**settings), [])
    assert PageState.from_query(state.to_query()) == (state, [])


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_survives_its_link(name):
    state = PageState.of_preset(name)
    assert PageState.from_query(state.to_query()) == (state, [])
    assert state.note == PRESETS[name].note
    on_a_mesh = PageState.from_query({"preset": name})[0].note
    assert ("coarse mesh" in on_a_mesh) == bool(PRESETS[name].spectral)


def test_a_change_of_scheme_takes_the_new_schemes_tolerance():
    state = PageState.from_query({"modes": 32})[0].with_settings({"scheme": "chorin"})
    assert state.experiment == Experiment(scheme="chorin")
    assert state.with_settings({"scheme": "spectral"}).experiment == Experiment(scheme="spectral")


def test_the_check_follows_the_run_and_ends_with_a_change(visit, computed):
    page = visit(**TINY)
    check = page._tabs["explore"].request.check
    finished_scene(page)
    assert sum(map(len, computed)) == 1 + 3 * 8
    wait_for(lambda: [page.tick()] and check.verdicts.get("transport", WAITING).word != "waiting")
    for noise, verdict in check.verdicts.items():
        assert verdict.long == resolution(small(samples=8, noise=noise)).details
        assert verdict.short in page._tabs["explore"]._player.verdicts[noise]
    page.session.change(amplitude=50)
    assert not check.verdicts and not check.running


def test_a_check_beyond_the_servers_limits_says_so(visit, monkeypatch):
    monkeypatch.setenv("SNS_MAX_CELLS", "8")
    page = visit(**TINY, noises="additive")
    check = page._tabs["explore"].request.check
    wait_for(lambda: [page.tick()] and check.verdicts.get("additive", WAITING).word != "waiting")
    assert "cells=9 is beyond the limit" in check.verdicts["additive"].long


def test_background_work_rests_while_anyone_waits_for_other_work():
    waited_for = COMPUTATIONS.join(RunWork(small(samples=1000, steps=4096)))
    background = COMPUTATIONS.join(RunWork(small()), in_background=True)
    rested = not background.job.wait(1) and background.job.progress == 0
    COMPUTATIONS.leave(waited_for)
    ended = background.job.wait(60) and background.job.progress == 1
    COMPUTATIONS.leave(background)
    assert rested and ended
    wait_for(idle)


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("viscosity", "-1", "viscosity='-1' is out of range"),
        ("scheme", "chorn", "did you mean chorin"),
        ("scale", "7", "scale=7 needs at least 16 cells"),
        ("problem", "additive_general", "problem='additive_general' is unknown"),
        ("probe", "2,2", "probe='2,2' is not a point in the box"),
        ("zoom", "0.9,0,0.5", "is not a square in the box"),
        ("time", "nan", "time='nan'"),
        ("pin", "cells=one", "cells='one'"),
        ("feild", "mean", "did you mean field"),
        ("cache", "results", "is not a parameter"),
        ("plugin", "my.py", "is not a parameter"),
    ],
)
def test_a_bad_value_in_a_link_is_named_and_the_rest_loads(name, value, said):
    good = {"amplitude": "50", "log": "no"}
    state, problems = PageState.from_query(good | {name: value})
    assert state == PageState.from_query(good)[0]
    assert (state.experiment.amplitude, state.view.log) == (50, False)
    assert len(problems) == 1 and said in problems[0]


def test_settings_that_clash_wait_for_the_one_that_mends_them(visit):
    session = visit(**TINY, tab="equations").session
    session.change(scale=7)
    assert "scale=7 needs at least 16 cells" in session.errors[0]
    assert session.state.experiment.scale == 1
    session.change(cells=16)
    assert (session.state.experiment.scale, session.errors) == (7, [])


def test_whoever_serves_sets_the_limits_but_stored_runs_open_anyway(monkeypatch):
    with pytest.raises(ValueError, match=r"cells=64 is beyond the limit of 32.*sns run"):
        limits.check(Experiment(cells=64))
    with pytest.raises(ValueError, match="lower snapshots"):
        limits.check(Experiment(cells=32, steps=4096, snapshots=4097))
    monkeypatch.setenv("SNS_MAX_SAMPLES", "2")
    with pytest.raises(ValueError, match="samples=4 is beyond the limit of 2"):
        limits.check(small())
    run(small())
    assert allowed_paths(small(), "additive").samples == 4


def test_a_page_that_fails_to_draw_says_so_and_recovers_with_the_next_change(visit, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("no ink")

    page = visit(**TINY)
    wait_for(lambda: page.tick() is None)
    change = page.session.guarded(lambda probe: page.session.change(probe=probe))
    with monkeypatch.context() as broken, pytest.raises(RuntimeError):
        broken.setattr(Chart, "sketch", fail)
        change((0.5, 0.5))
    assert "no ink" in page._messages.markup and "Reload" in page._messages.markup
    change((0.25, 0.5))
    assert not page._messages.markup


@pytest.mark.parametrize(
    ("error", "said"), [(OSError("disk full"), "disk full"), (MemoryError(), "MemoryError")]
)
def test_a_download_that_fails_answers_and_leaves_no_file(visit, monkeypatch, error, said):
    def fail(_scene, file):
        files.append(file)
        file.write_text("half")
        raise error

    files, answers = [], []
    scene = finished_scene(visit(**TINY))
    menu = downloads.Downloads(lambda: scene)
    monkeypatch.setattr(downloads, "EXPORTS", [exports.EXPORTS[0]._replace(write=fail)])
    monkeypatch.setattr(menu, "_send_msg", answers.append)
    with contextlib.suppress(MemoryError):
        on_a_loop(menu._handle_msg({"export": 0, "offset": 0}))
    assert answers == [{"error": f"Not written: {said}"}]
    assert not files[0].parent.exists()


def test_live_flows_that_fail_say_so_and_start_again_with_the_next_change(visit, monkeypatch):
    def ask():
        on_a_loop(tab._answer(SimpleNamespace(data={"speed": 1, "strokes": []})))
        return list(answers[-1])

    def fail(*_):
        raise RuntimeError("no water")

    page, answers = visit(tab="live", modes=16, noises="none"), []
    tab = page._tabs["live"]
    monkeypatch.setattr(tab._player, "send", answers.append)
    monkeypatch.setattr(tab._flows, "advance", fail)
    with pytest.raises(RuntimeError):
        ask()
    assert "no water" in tab._messages.markup and ask() == ["wait"]
    page.session.change(amplitude=5)
    assert ask() == ["reel"] and "no water" not in tab._messages.markup


def test_five_visitors_have_their_own_views_and_share_one_computation(visit, computed):
    fields = ["path", "mean", "deviation", "vorticity", "noise"]
    scenes = [finished_scene(page) for page in [visit(**TINY, field=f) for f in fields]]
    assert [scene.state.view.field for scene in scenes] == fields
    assert sum(map(len, computed)) == 1 + 3 * 8
    assert len({id(scene.runs["transport"]) for scene in scenes}) == 1


def test_the_last_visitor_to_leave_stops_the_work_and_frees_its_memory(monkeypatch):
    monkeypatch.setattr("sns_app.computing.request.LONG_SECONDS", np.inf)
    first, second = (Page(TINY | {"samples": 1000, "steps": 4096}) for _ in range(2))
    jobs = [weakref.ref(share.job) for share in COMPUTATIONS._running.values()]
    assert len(jobs) == 4
    first.close()
    assert len(COMPUTATIONS._running) == 4 and not idle()
    second.close()
    wait_for(idle)
    gc.collect()
    assert not COMPUTATIONS._running
    assert [job() for job in jobs] == [None] * 4


def test_a_change_cancels_the_old_work_and_a_probe_move_solves_nothing(visit, computed):
    page = visit(**TINY | {"samples": 400, "steps": 64})
    old = [share.job for share in COMPUTATIONS._running.values() if share.work.samples > 1]
    page.session.change(samples=8, viscosity=0.02)
    finished_scene(page)
    assert all(job.wait(60) and job.progress < 1 for job in old)
    computed.clear()
    page.session.change(probe=(0.3, 0.4), field="deviation", time=0.25)
    assert finished_scene(page).snapshot == 32
    assert not computed


def test_the_dashboards_results_may_be_evicted(visit, cache):
    finished_scene(visit(**TINY))
    assert [entry.kept for entry in entries(cache)] == [False] * 4


def test_downloads_hold_what_python_computes(visit, tmp_path):
    scene, expected = finished_scene(visit(**TINY)), compare(small(samples=8), cache=False)
    for write in (exports.netcdf, exports.curves, exports.python):
        write(scene, tmp_path / write.__name__)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "netcdf", engine="h5netcdf"), expected)
    rows = np.genfromtxt(tmp_path / "curves", delimiter=",", names=True)
    np.testing.assert_allclose(rows["mean_energy"], expected.energy.mean("sample").values.ravel())
    names = {}
    exec((tmp_path / "python").read_text("utf-8"), names)
    xr.testing.assert_identical(names["result"], expected)


def test_a_page_at_rest_asks_for_no_further_look(visit):
    for field in ("path", "mean"):
        page = visit(**TINY, snapshots=3, field=field)
        wait_for(lambda page=page: page.tick() is None)
        assert page.status() == "Done."
        assert len(page._tabs["explore"].request.replays.results) == 4 * (field == "path")


def test_a_long_run_gives_way_to_a_short_one_and_still_goes_on(monkeypatch):
    long = COMPUTATIONS.join(RunWork(small(samples=1000, steps=4096)), long=True)
    assert not long.gives_way()
    short = COMPUTATIONS.join(RunWork(small(samples=999, steps=4096, seed=1)))
    resting = []
    with monkeypatch.context() as patch:
        for moment in np.arange(100) / 100:
            patch.setattr("sns_app.computing.shared.monotonic", lambda moment=moment: moment)
            resting.append([one.gives_way() for one in (long, short)])
    for one in (long, short):
        COMPUTATIONS.leave(one)
    wait_for(idle)
    assert np.mean(resting, axis=0).tolist() == [0.8, 0]


def test_a_prepared_preset_needs_nothing_computed(visit, computed, monkeypatch):
    for name in PRESETS.keys() - {"stirring", "paper"}:
        monkeypatch.delitem(PRESETS, name)
    tiny = PRESETS["stirring"]._replace(spectral=TINY | {"scheme": "spectral", "modes": 12})
    monkeypatch.setitem(PRESETS, "stirring", tiny)
    said = dict(line.split(": ", 1) for line in prepare_presets())
    assert said["stirring"] == "Done." and "sns run --preset paper" in said["paper"]
    computed.clear()
    page = visit(preset="stirring", scheme="spectral")
    wait_for(lambda: page.tick() is None)
    assert not computed and len(page._tabs["explore"].request.check.verdicts) == 2


@pytest.mark.parametrize(
    ("pasted", "hosts"),
    [
        ("https://Class.example.org/", [f"class.example.org:{p}" for p in (5006, 80, 443)]),
        ("class.example.org", [f"class.example.org:{p}" for p in (5006, 80, 443)]),
        ("http://192.0.2.7:8000/app?cells=8", ["192.0.2.7:8000"]),
        ("a.example.org:1, b.example.org:2", ["a.example.org:1", "b.example.org:2"]),
        ("*", ["*"]),
    ],
)
def test_origins_as_people_paste_them(pasted, hosts):
    assert allowed_hosts([pasted], 5006) == hosts


@pytest.mark.parametrize("pasted", ["https://", "example.org:port", "example.org:99999"])
def test_what_is_no_address_is_refused(pasted):
    with pytest.raises(ValueError, match="is not an address: give"):
        allowed_hosts([pasted], 5006)


@pytest.mark.parametrize("scheme", sorted(SCHEMES.built_in))
@pytest.mark.parametrize("equation", ["stokes", "navier_stokes"])
def test_every_formula_is_typeset(scheme, equation):
    text = equations_tab.page(small(scheme=scheme, equation=equation), tuple(NOISES))
    assert "<pre>" not in text and text.count("<img") + text.count("leave this noise") >= 9
    advection = r"\cdot\nabla)m", r"u^n\cdot\nabla", r"_t u + (u\cdot\nabla)u"
    assert any(term in text for term in advection) == (equation != "stokes")


def test_a_notebook_gets_an_error_for_a_bad_keyword():
    with pytest.raises(ValueError, match="did you mean viscosity"):
        sns_app.dashboard(viscosty=0.1)


def test_nothing_keeps_a_closed_page_or_its_charts(monkeypatch):
    charts, show = weakref.WeakSet(), Chart.show
    monkeypatch.setattr(Chart, "show", lambda c, *a, **k: charts.add(c) or show(c, *a, **k))

    def come_and_go():
        page = Page(TINY)
        root = page.panel.get_root(Document())
        wait_for(lambda: page.tick() is None)
        assert len(charts) >= 6
        page.close()
        page.panel._cleanup(root)  # these two as Panel's server does
        pn.state._views.pop(root.ref["id"], None)
        return weakref.ref(page.session)

    session = come_and_go()
    wait_for(idle)
    gc.collect()
    assert session() is None and not charts
