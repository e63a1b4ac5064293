"""Gives a notebook the scripts that views need: once, and not from the internet.

A view with sliders also gets a hint, which shows when they have lost their kernel.
"""

import base64
import functools
import gzip
import json
import os
import sys
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any, ParamSpec

import holoviews as hv
import jinja2

from .holoviews_internals import amend_outputs, extension_is_loaded, has_sliders

Arguments = ParamSpec("Arguments")
_JAVASCRIPT = "application/javascript"
_HOLOVIEWS = "application/vnd.holoviews_exec.v0+json"
_WIDGET = "application/vnd.jupyter.widget-view+json"  # what VS Code and Colab get instead
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("slider_hints")), autoescape=True
)
_LARGE_SCRIPT = 100_000  # characters; only the script with Bokeh and Panel themselves is longer
_END_OF_PANEL = "/* END panel.min.js */"  # Bokeh writes this after Panel's inlined script
_DELAYED_START = "setTimeout(load_or_wait, 100)\n}(window)"  # how Panel's loader ends
_cell_with_scripts: str | None = None  # the id of the cell whose output holds the scripts


def _kernel() -> Any:
    """The Jupyter kernel that runs this process, or None. It does not import IPython to ask."""
    if "IPython" not in sys.modules:
        return None
    return getattr(sys.modules["IPython"].get_ipython(), "kernel", None)


def _script(name: str) -> str:
    """The text of a JavaScript file in this folder."""
    return Path(__file__).with_name(name).read_text("utf-8")


def _style_sheets() -> dict[str, str]:
    """The text of Panel's style sheets, by the part of their address after "/dist/".

    Panel's sliders would otherwise fetch them from the internet.
    """
    folder = Path(str(resources.files("panel"))) / "dist"
    files = [*folder.glob("css/*.css"), *folder.glob("bundled/theme/*.css")]
    return {file.relative_to(folder).as_posix(): file.read_text("utf-8") for file in files}


def _with_style_sheets(script: str) -> str:
    """The script of Bokeh and Panel, with sheets.js and the style sheets inside it.

    They go straight after Panel's own code, and so run before any view that waits for Panel.
    """
    sheets = _script("sheets.js").replace("/* SHEETS */ {}", json.dumps(_style_sheets()))
    before, mark, after = script.partition(_END_OF_PANEL)
    return f"{before}{mark};{sheets}{after}"


def _compressed(script: str) -> str:
    """A shorter script, which unpacks the given one in the browser and runs it."""
    packed = base64.b64encode(gzip.compress(script.encode(), 6)).decode()
    return _script("unpack.js").replace("PACKED", packed)


def _without_delay(script: str) -> str:
    """The script of Bokeh and Panel, changed so that both are there as soon as it has run.

    A view that is sent as a widget does not wait for them. So unpacking would be too late as well.
    """
    return script.replace(_DELAYED_START, "load_or_wait()\n}(window)")


def _send_scripts() -> None:
    """Call `hv.extension`, and put its scripts into the current cell's output.

    Left to itself, it would put 3 MB of scripts into the notebook, twice.
    """
    import panel as pn
    from IPython.display import publish_display_data
    from IPython.utils.capture import capture_output

    # Panel 1.11 would else ask the Jupyter server for the scripts, and without a hub's prefix.
    os.environ.setdefault("PANEL_NOTEBOOK_RESOURCES", "cdn")
    # Colab's outputs share no scripts, so HoloViews has each fetch its own from the internet.
    on_colab = "google.colab" in sys.modules
    with capture_output(stdout=False, stderr=False) as captured:
        hv.extension("bokeh", inline=not on_colab, logo=False)
    hv.Store.renderers["bokeh"].widget_location = "bottom"  # beside four flows there is no room
    for output in captured.outputs:
        data = output.data
        if len(data.get(_JAVASCRIPT, "")) > _LARGE_SCRIPT:
            script = _with_style_sheets(data[_JAVASCRIPT])
            sends_widgets = pn.config.comms != "default"  # as in VS Code
            data = {_JAVASCRIPT: _without_delay(script) if sends_widgets else _compressed(script)}
        publish_display_data(data, output.metadata)


def _send_scripts_if_missing(kernel: Any) -> None:
    """Send the scripts with a kernel's first view, and whenever that view's cell runs again."""
    global _cell_with_scripts
    cell = kernel.get_parent().get("metadata", {}).get("cellId")
    output_was_cleared = bool(cell) and cell == _cell_with_scripts
    if output_was_cleared or not extension_is_loaded():
        _cell_with_scripts = cell
        _send_scripts()


def _add_slider_hint(view: Any, data: dict[str, Any], metadata: dict[str, Any]) -> None:
    """Give the output of a view with sliders the advice to run its cell again if they fail."""
    from IPython.display import publish_display_data

    if not has_sliders(view):
        return
    if _WIDGET in data:
        # A widget's output can hold nothing else, so the note is an output of its own.
        note = _TEMPLATES.get_template("widget_note.html").render()
        publish_display_data({"text/html": note})
    elif view_id := metadata.get(_HOLOVIEWS, {}).get("id"):
        data["text/html"] += _TEMPLATES.get_template("hint.html").render(view_id=view_id)


def shown_in_notebooks(view: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
    """Decorate a view's function, so that in a notebook it brings the scripts that it needs.

    It brings none if the user has called `hv.extension`.
    """

    @functools.wraps(view)
    def shown(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:
        made = view(*arguments, **keywords)
        if kernel := _kernel():
            _send_scripts_if_missing(kernel)
            amend_outputs(_add_slider_hint)
        return made

    return shown


def without_scripts(view: Any) -> Any:
    """A view's function without `shown_in_notebooks`, for a view that Matplotlib will draw."""
    return view.__wrapped__
