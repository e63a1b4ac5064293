"""Views, the player and the dashboard in a real JupyterLab, which has a base URL as on a hub."""

import contextlib
import os
import re
import secrets
import sys
from pathlib import Path

import pytest

from scripts.browser import Visitor, serving
from sns_core import Experiment, run

pytestmark = [pytest.mark.slow, pytest.mark.browser]

BASE = "/user/student/"
TOKEN = secrets.token_hex()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("jupyter")


@pytest.fixture(scope="module")
def jupyter(folder, common_cache):
    """One JupyterLab server for all of these tests."""
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", f"--ServerApp.base_url={BASE}"]
    command += [f"--IdentityProvider.token={TOKEN}", "--ServerApp.allow_remote_access=True"]
    command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    with contextlib.ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
            for name in ("CONFIG", "DATA", "RUNTIME"):
                patch.setenv(f"JUPYTER_{name}_DIR", str(folder / name))
            server = stack.enter_context(serving(command, common_cache, folder))
        yield server


@pytest.fixture
def lab(browser, jupyter, folder):
    """Opens a notebook of some name and cells, and runs it; or without cells, the launcher.

    Each name has a workspace of its own, so that JupyterLab restores no other test's notebook.
    """
    import nbformat

    visitors = []
    hub = jupyter.url.replace("localhost", "hub.localhost")  # a name that the kernel cannot know

    def open_lab(name, *cells):
        url = f"{hub}{BASE}lab/workspaces/{name}"
        if cells:
            notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
            notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
            nbformat.write(notebook, folder / f"{name}.ipynb")
            url += f"/tree/{name}.ipynb"
        visitor = Visitor(browser, f"{url}?token={TOKEN}", (1366, 1400))
        visitors.append(visitor)
        if cells:
            visitor.shows("| Idle")
            visitor.page.locator(".jp-CodeCell .cm-content").first.click()
            for _ in cells:
                visitor.page.keyboard.press("Shift+Enter")
        return visitor

    yield open_lab
    for visitor in visitors:
        visitor.page.context.close()  # with the tab that the launcher opens
    assert [fault for visitor in visitors for fault in visitor.faults] == []


def test_the_dashboard_is_alive_in_a_cell_under_the_prefix(lab):
    code = "from sns_app import dashboard\ndashboard(cells=8, scale=1, steps=64, samples=8)"
    page = lab("dashboard", code).page
    assert page.locator("iframe").get_attribute("src").startswith(f"{BASE}proxy/")
    cell = page.frame_locator("iframe")
    cell.locator(".status", has_text="Done.").wait_for()
    energy = float(run(Experiment(noise="none", cells=8, steps=64)).energy[0, -1])
    assert float(cell.locator(".numbers").first.inner_text().split()[1]) == float(f"{energy:.3g}")

    box = cell.locator("canvas").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 4)
    cell.get_by_text(re.compile(r"probe \(0\.(49|5)\d*, 0\.7[45]")).wait_for()
    cell.get_by_role("button", name="Play").click()
    cell.locator(".clock", has_text=re.compile(r"t = [1-9]\.")).wait_for()


def test_the_launcher_opens_it(lab):
    page = lab("launcher").page
    with page.expect_popup() as opened:
        page.locator(".jp-LauncherCard", has_text="SNS Explorer").click()
    opened.value.locator(".numbers", has_text="paths").first.wait_for(timeout=240_000)
    assert f"{BASE}sns-explorer/app" in opened.value.url


def test_views_and_the_player_work_offline_and_the_notebook_stays_small(lab, folder):
    start = """from sns_core import Experiment, compare, views
result = compare(Experiment(scheme="spectral", samples=4, end_time=2, steps=32))"""
    visitor = lab(
        "views", start, "views.flow(result)", "views.energy(result)", "views.film(result)"
    )
    page = visitor.page
    page.frame_locator("iframe").locator(".clock", has_text="t = 1.").wait_for()
    titles = "Bokeh.documents.flatMap((d) => [...d.all_models]).map((model) => model.text).join()"
    visitor.until(f"window.Bokeh && {titles}.includes('Transport, t = 2.00')")
    page.locator(".noUi-handle").first.press("ArrowLeft")
    visitor.until(f"{titles}.includes('Transport, t = 1.94')")
    box = page.locator(".bk-events").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    page.locator(".bk-tooltip-row-label", has_text="speed").wait_for()
    with page.expect_response(
        lambda answer: answer.request.method == "PUT" and "views.ipynb" in answer.url
    ):
        page.locator('[data-command="docmanager:save"]').first.click()
    assert 1e5 < (folder / "views.ipynb").stat().st_size < 3e6
