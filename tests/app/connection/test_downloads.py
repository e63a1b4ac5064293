"""The Download menu."""

import csv
import threading
from urllib.parse import urlencode

import numpy as np
import psutil
import pytest
import xarray as xr
from helpers import QUICK, small
from matplotlib.image import imread
from page_helpers import TINY, assert_speeds, finished_scene, on_a_loop

from scripts.browser import SNS_SERVE, Visitor, serving
from sns_app.connection.visit import Visit
from sns_app.pictures import exports
from sns_core import ResultWarning, compare, load


@pytest.mark.parametrize(
    ("error", "said"), [(OSError("disk full"), "Disk full"), (MemoryError(), "MemoryError")]
)
def test_a_download_that_fails_answers_and_leaves_no_file(open_page, monkeypatch, error, said):
    def fail(_scene, file):
        files.append(file)
        file.write_text("half")
        raise error

    files, visit = [], Visit()
    visit.page = open_page(**TINY, noises="additive")
    finished_scene(visit.page)
    export = exports.EXPORTS[0]._replace(write=fail)
    monkeypatch.setattr("sns_app.connection.visit.EXPORTS", [export])
    answer, _ = on_a_loop(visit.answer({"lane": "download", "label": export.label, "bytes": 9}))
    assert said in answer["error"] and not files[0].parent.exists()


@pytest.mark.browser
def test_a_second_click_downloads_again_and_escape_closes_the_menu(revisit, tmp_path):
    visitor = revisit(**QUICK, noises="additive")
    visitor.settle()
    first, second = (visitor.download("CSV", tmp_path / name) for name in "ab")
    assert first.read_text() == second.read_text() != ""
    visitor.click("Download")
    visitor.page.get_by_role("menu").wait_for()
    visitor.page.keyboard.press("Escape")
    assert not visitor.page.get_by_role("menu").is_visible()


@pytest.mark.browser
@pytest.mark.slow
def test_downloads_have_the_pin_the_latest_zoom_and_the_pages_amplitude(revisit, visit, tmp_path):
    visitor = revisit(**QUICK, noises="none,stretching", amplitude=100)
    visitor.click("Pin")
    visitor.slide("viscosity", 1)
    visitor.settle()
    names = {}
    with pytest.warns(ResultWarning, match="Stretching noise of amplitude 100"):
        exec(visitor.download("Python", tmp_path).read_text(), names)
    present = [names["result"].velocity.sel(case=name) for name in ("No noise", "Stretching")]
    assert_speeds(visitor.pictures(), [velocity[0, -1] for velocity in present])
    xr.testing.assert_equal(load(visitor.download("Dataset", tmp_path)), names["result"])

    visitor.page.mouse.move(*visitor.point("none", 0.8, 0.2))
    visitor.page.mouse.wheel(0, -300)
    visitor.page.locator(".unzoom:visible").wait_for()  # the server has not heard of it yet
    film = visit(
        visitor.download("Film that plays", tmp_path).as_uri(), {"reduced_motion": "reduce"}
    )
    assert film.player("player.view.zoom") == visitor.player("player.view.zoom") != [0, 0, 1]
    assert film.player("Boolean(player.stage.panels[0].data.pinned)")


@pytest.mark.browser
@pytest.mark.slow
def test_each_download_holds_what_is_on_show_after_more_paths(revisit, visit, tmp_path):
    visitor = revisit(**QUICK)
    visitor.settle()
    visitor.click("More paths")
    visitor.page.locator(".numbers", has_text="16 paths").nth(2).wait_for()
    visitor.settle()
    for label in ("NetCDF", "CSV", "PNG", "Python"):
        visitor.download(label, tmp_path)
    expected = compare(small(**QUICK | {"samples": 16}))
    xr.testing.assert_identical(load(tmp_path / "sns-result.nc"), expected)
    *_, last = csv.DictReader((tmp_path / "sns-energy.csv").read_text().splitlines())
    assert float(last["mean_energy"]) == pytest.approx(float(expected.energy[-1, :, -1].mean()))
    assert imread(tmp_path / "sns-figure.png")[..., :3].std() > 0.05
    assert "samples=16" in (tmp_path / "sns_run.py").read_text()

    film = visit(
        visitor.download("Film that plays", tmp_path).as_uri(), {"reduced_motion": "reduce"}
    )
    np.testing.assert_array_equal(film.pictures(), visitor.pictures())


@pytest.mark.browser
@pytest.mark.slow
def test_videos_are_among_the_downloads(revisit, tmp_path):
    visitor = revisit(**QUICK | {"steps": 4}, noises="none,transport")
    visitor.settle()
    assert visitor.download("MP4", tmp_path).read_bytes()[4:8] == b"ftyp"
    assert visitor.download("GIF", tmp_path).read_bytes()[:4] == b"GIF8"


@pytest.mark.browser
@pytest.mark.slow
def test_a_large_download_is_streamed(browser, cache, tmp_path):
    few_modes = {"scheme": "spectral", "modes": 12, "viscosity": 0.1, "amplitude": 10}
    settings = QUICK | few_modes | {"cells": 16, "steps": 64, "samples": 40}
    expected = compare(small(**settings))
    with serving(SNS_SERVE, cache) as server:
        visitor = Visitor(browser, f"{server.url}/app?{urlencode(settings)}")
        process = psutil.Process(server.pid)
        visitor.rest()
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
