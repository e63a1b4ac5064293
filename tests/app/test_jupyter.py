"""Views, the player and the dashboard in a real JupyterLab, which has a base URL as on a hub."""

import contextlib
import json
import os
import re
import secrets
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import psutil
import pytest

pytestmark = [pytest.mark.slow, pytest.mark.browser]

BASE = "/user/student/"
TOKEN = secrets.token_hex()
TIMEOUT = 100  # s; a busy machine may have kernels to compile first
SMALL = {
    "scheme": "spectral",
    "modes": 16,
    "scale": 1,
    "viscosity": 1,
    "samples": 2,
    "end_time": 2,
    "steps": 4,
}
CELLS = [
    f"""from sns_core import Experiment, run, views
result = run(Experiment(noise="transport", **{SMALL}))""",
    "views.flow(result)",
    "views.energy(result)",
    "views.film(result)",
    f"from sns_app import dashboard\ndashboard(noises='transport', **{SMALL})",
]
WINDOW = {"width": 1100, "height": 2400}  # JupyterLab draws only the cells that are in it
HAS_TEXT = """(text) => window.Bokeh?.documents.some(
    (view) => [...view.all_models].some((model) => model.text === text)
)"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("jupyter")


def port_once_listening(server, folder):
    """The port that a Jupyter server has chosen, from the file in which it announces itself."""
    for _ in range(10 * TIMEOUT):
        assert server.poll() is None, (folder / "log").read_text()
        for file in folder.glob("RUNTIME/jpserver-*.json"):
            with contextlib.suppress(json.JSONDecodeError):  # it is still being written
                return json.loads(file.read_text())["port"]
        time.sleep(0.1)
    pytest.fail("JupyterLab has not started")


@pytest.fixture(scope="module")
def lab(folder):
    """The address of one JupyterLab for all of these tests, by a name that no kernel can know."""
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--port=0"]
    command += [f"--ServerApp.base_url={BASE}", "--ServerApp.allow_remote_access=True"]
    command += [f"--IdentityProvider.token={TOKEN}", "--ServerApp.ip=127.0.0.1"]
    command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    # The editor that runs these tests is not the notebook's.
    env = {name: value for name, value in os.environ.items() if not name.startswith("VSCODE_")}
    env |= {f"JUPYTER_{name}_DIR": str(folder / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    env["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), env["PATH"]])
    env["SNS_CACHE_DIR"] = str(folder / "cache")
    with (folder / "log").open("w") as log:
        server = psutil.Popen(command, env=env, cwd=folder, stdout=log, stderr=subprocess.STDOUT)
    try:
        yield f"http://hub.localhost:{port_once_listening(server, folder)}{BASE}"
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            for process in [*server.children(recursive=True), server]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        server.wait()


@pytest.fixture(scope="module")
def page(browser):
    """One tab for all of these tests, since JupyterLab takes seconds to load."""
    # With reduced motion, a film does not play all the while.
    context = browser.new_context(viewport=WINDOW, reduced_motion="reduce")
    context.set_default_timeout(1000 * TIMEOUT)
    page = context.new_page()
    page.on("dialog", lambda dialog: dialog.accept())  # whether to leave an unsaved notebook
    yield page
    context.close()


def watch_for_faults(page):
    """A list that from now on collects errors of scripts, and requests that leave the machine."""
    faults = []

    def check_message(message):
        if message.type == "error":
            faults.append(message.text)

    def check_request(request):
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and not address.hostname.endswith("localhost"):
            faults.append(f"a request to {request.url}")

    page.on("console", check_message)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", check_request)
    return faults


def open_and_run(page, lab, file, cells, last_output):
    """Run a new notebook, and wait for the selector `last_output` or for a cell's error."""
    import nbformat

    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, file)
    page.goto(f"{lab}lab/workspaces/{file.stem}/tree/{file.name}?token={TOKEN}")
    page.get_by_text("| Idle").wait_for()
    page.locator(".jp-CodeCell .cm-content").first.click()
    for _ in cells:
        page.keyboard.press("Shift+Enter")
    errors = page.locator(".jp-OutputArea-output", has_text=re.compile("Traceback|script error"))
    page.locator(last_output).or_(errors).first.wait_for(state="attached")
    assert errors.all_text_contents() == []


def check_the_time_slider(page):
    page.wait_for_function(HAS_TEXT, arg="Transport, t = 2.00", polling=100)
    page.locator(".noUi-handle").first.press("ArrowLeft")
    page.wait_for_function(HAS_TEXT, arg="Transport, t = 1.50", polling=100)


def check_the_views(page):
    page.frame_locator("iframe[srcdoc]").locator("canvas").first.wait_for()
    check_the_time_slider(page)
    assert page.locator("sns-slider-hint").count() == 1  # the energy has no slider
    assert page.locator("sns-slider-hint").is_hidden()
    box = page.locator(".bk-events").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    page.locator(".bk-tooltip-row-label", has_text="speed").wait_for()


def check_the_dashboard(page):
    frame = page.frame_locator(f"sns-dashboard iframe[src^='{BASE}proxy/']")
    frame.locator("canvas").first.wait_for()
    assert page.locator("sns-dashboard [role=status]:visible").count() == 0
    assert page.get_by_text("wildcard").count() == 0


def save(page):
    with page.expect_response(
        lambda answer: answer.request.method == "PUT" and ".ipynb" in answer.url
    ):
        page.locator('[data-command="docmanager:save"]').first.click()


def end_the_kernel_and_reopen(page, lab):
    page.evaluate(
        """async ([api, token]) => {
            const [session] = await (await fetch(`${api}?token=${token}`)).json();
            await fetch(`${api}/${session.id}?token=${token}`, {method: "DELETE"});
        }""",
        [f"{lab}api/sessions", TOKEN],
    )
    page.reload()


def test_a_notebook_works_offline_and_stays_small_and_asks_to_be_run_again_when_reopened(
    page, lab, folder
):
    file = folder / "lesson.ipynb"
    faults = watch_for_faults(page)
    open_and_run(page, lab, file, CELLS, "sns-dashboard")
    check_the_dashboard(page)
    check_the_views(page)
    save(page)
    assert 1e5 < file.stat().st_size < 3e6
    assert faults == []

    end_the_kernel_and_reopen(page, lab)
    page.get_by_text("Run this cell again to see the dashboard.").wait_for()
    assert page.locator("sns-dashboard iframe").get_attribute("src") is None
    slider = page.locator(".noUi-handle").first
    slider.wait_for()
    assert page.locator("sns-slider-hint").is_hidden()
    slider.press("ArrowLeft")
    page.get_by_text("run this cell again, after those above it").wait_for()


def test_a_slider_works_in_vs_codes_kind_of_kernel(page, lab, folder):
    """Such a kernel sends a view as a widget, which JupyterLab can draw too."""
    as_in_vs_code = "import os\nos.environ['VSCODE_PID'] = str(os.getppid())"
    faults = watch_for_faults(page)
    cells = [as_in_vs_code, *CELLS[:2]]
    open_and_run(page, lab, folder / "editor.ipynb", cells, ".noUi-handle")
    page.get_by_text("If the picture is missing").wait_for()  # only a widget has this note
    check_the_time_slider(page)
    assert faults == []


def test_the_launcher_opens_the_dashboard(page, lab):
    if not page.url.startswith(lab):
        page.goto(f"{lab}lab?token={TOKEN}")
    # The link alone would compute the opening comparison, so a small one is opened in its place.
    address = f"{lab}sns-explorer/app"
    page.context.route(address, lambda route: route.fulfill(body=""))
    page.locator('[data-command="launcher:create"]').first.click()
    with page.expect_popup() as opened:
        page.locator(".jp-LauncherCard:visible", has_text="SNS Explorer").last.click()
    tab = opened.value
    tab.wait_for_url(address)
    tab.goto(f"{address}?{urlencode(SMALL)}&noises=transport")
    tab.locator("canvas").first.wait_for()
