"""The dashboard and the views in kernels other than JupyterLab's, and the cell on its own."""

import functools
import http.server
import logging
import os
import sys
import threading
import types
import urllib.error
import urllib.request
from unittest.mock import Mock

import pytest

import sns_app
from sns_app import hub, notebook

fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


@pytest.fixture(autouse=True)
def threads_left_alone(monkeypatch):
    """The process is pytest's, and not a notebook's kernel."""
    monkeypatch.setattr(notebook, "tune_threads", lambda: None)


def test_a_notebook_gets_an_error_for_a_bad_keyword():
    with pytest.raises(ValueError, match="did you mean viscosity"):
        sns_app.dashboard(viscosty=0.1)


def test_on_colab_the_cell_asks_for_colabs_own_frame_and_warns_of_nothing(monkeypatch, caplog):
    output = types.SimpleNamespace(serve_kernel_port_as_iframe=Mock())
    monkeypatch.setitem(sys.modules, "google", types.SimpleNamespace())
    monkeypatch.setitem(sys.modules, "google.colab", types.SimpleNamespace(output=output))
    monkeypatch.setitem(sys.modules, "google.colab.output", output)
    monkeypatch.setattr("IPython.display.publish_display_data", published := Mock())
    monkeypatch.setattr(logging.getLogger("bokeh"), "handlers", [caplog.handler])
    sns_app.dashboard(tab="equations")._ipython_display_()

    (port,), keywords = output.serve_kernel_port_as_iframe.call_args
    assert "tab=equations" in keywords["path"]
    assert b"SNS Explorer" in fetch(f"http://localhost:{port}{keywords['path']}").read()
    with pytest.raises(urllib.error.HTTPError, match="404"):  # any origin is let in, so it hides
        fetch(f"http://localhost:{port}/app")
    assert "run this cell again" in published.call_args.args[0]["text/html"]
    assert "wildcard" not in caplog.text


A_VIEW = """from sns_core import Experiment, run, views
views.flow(run(Experiment(scheme="spectral", modes=8, scale=1, samples=2, steps=4), cache=False))"""
THE_DASHBOARD = """import gc, sns_app, urllib.request
frozen = gc.get_freeze_count()
url = sns_app.dashboard(tab="equations").url
page = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url).read()
hooks = [hook for hook in gc.callbacks if hook.__module__.startswith("sns_app")]
b"SNS Explorer" in page, gc.get_freeze_count() > frozen, hooks"""
A_STAND_IN_FOR_COLAB = """import sys, types
sys.modules["google.colab"] = types.ModuleType("google.colab")"""


def executed(*codes):
    """A notebook with these cells, run by a kernel of its own."""
    import nbformat

    from scripts.course import execute

    lesson = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, codes)))
    execute(lesson)
    return lesson


def scripts_of(cell):
    return [output.get("data", {}).get("application/javascript", "") for output in cell.outputs]


def check_for_a_widget_with_sliders(lesson, cell):
    note, view = (output.data for output in cell.outputs[-2:])
    widget = view["application/vnd.jupyter.widget-view+json"]["model_id"]
    (widgets,) = lesson.metadata.widgets.values()
    assert "Slider" in widgets["state"][widget]["state"]["render_bundle"]
    assert "run this cell again" in note["text/html"]


@pytest.mark.slow
@pytest.mark.browser
def test_in_vs_codes_kernel_a_flow_is_a_widget_and_the_dashboard_leaves_the_memory_alone(
    browser, monkeypatch
):
    monkeypatch.setenv("VSCODE_PID", str(os.getpid()))
    lesson = executed(A_VIEW, THE_DASHBOARD)
    view, dashboard = lesson.cells
    check_for_a_widget_with_sliders(lesson, view)
    assert dashboard.outputs[-1].data["text/plain"] == "(True, False, [])"

    # A widget does not wait, so Panel must be there in the very moment that its script ends.
    page = browser.new_page()
    run_and_look = "(script) => { window.eval(script); return Boolean(window.Bokeh?.Panel); }"
    assert page.evaluate(run_and_look, max(scripts_of(view), key=len))
    page.close()


@pytest.mark.slow
def test_on_colab_each_flow_is_a_widget_whose_output_fetches_its_own_scripts():
    lesson = executed(A_STAND_IN_FOR_COLAB, A_VIEW, A_VIEW)
    for cell in lesson.cells[1:]:
        check_for_a_widget_with_sliders(lesson, cell)
        scripts = "".join(scripts_of(cell))
        assert "https://cdn.bokeh.org" in scripts
        assert len(scripts) < 3e5  # so no second Bokeh is inside, which alone has 1 MB


@pytest.mark.slow
@pytest.mark.browser
def test_a_cell_frames_only_a_server_that_answers_and_else_says_what_to_do(
    browser, tmp_path, monkeypatch
):
    """The hub is a server of files, which knows no proxy."""
    monkeypatch.setattr(notebook, "jupyter_prefix", lambda: None)
    running = sns_app.dashboard(tab="equations")
    cells = {"running": running._repr_html_()}
    with monkeypatch.context() as patch:
        patch.setattr(notebook, "_KERNEL_ID", "earlier")  # a kernel that had the same port
        cells["ended"] = running._repr_html_()
    monkeypatch.setattr(notebook, "jupyter_prefix", hub.jupyter_prefix)
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/student/")
    cells["hub"] = sns_app.dashboard(tab="equations")._repr_html_()
    sections = [f'<section id="{name}">{html}</section>' for name, html in cells.items()]
    (tmp_path / "index.html").write_text("".join(sections))

    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = browser.new_page()
        page.route(running.url, lambda route: route.fulfill(body="The page"))
        page.goto(f"http://localhost:{server.server_port}")
        page.frame_locator("#running iframe").get_by_text("The page").wait_for()
        page.locator("#ended").get_by_text("Run this cell again to see").wait_for()
        page.locator("#hub").get_by_text("Install jupyter-server-proxy").wait_for()
        assert page.locator("iframe:visible").count() == 1
        assert page.locator("[role=status]:visible").count() == 2
        page.close()
        server.shutdown()
