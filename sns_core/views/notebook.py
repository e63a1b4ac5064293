"""Gives a notebook the scripts that views need: once, compressed, and not from the internet."""

import base64
import functools
import gzip
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec

import holoviews as hv

Arguments = ParamSpec("Arguments")
_SCRIPT = "application/javascript"
_holder: list[Any] = []  # the cell whose output has the scripts, once there is one


def _kernel() -> Any:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None)


def _script(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def _style_sheets() -> dict[str, str]:
    """Panel's, by the ends of their addresses. Its sliders would fetch them from the internet."""
    from panel.io.resources import DIST_DIR

    files = [*DIST_DIR.glob("css/*.css"), *DIST_DIR.glob("bundled/theme/*.css")]
    return {file.relative_to(DIST_DIR).as_posix(): file.read_text("utf-8") for file in files}


def _send_scripts() -> None:
    """`hv.extension` would put 3 MB of scripts into the notebook, twice."""
    from IPython.display import publish_display_data
    from IPython.utils.capture import capture_output

    # Panel 1.11 would else ask the Jupyter server for them, and without a hub's prefix.
    os.environ.setdefault("PANEL_NOTEBOOK_RESOURCES", "cdn")
    with capture_output(stdout=False, stderr=False) as captured:
        hv.extension("bokeh", inline=True, logo=False)
    hv.Store.renderers["bokeh"].widget_location = "bottom"  # beside four flows there is no room
    sheets = _script("sheets.js").replace("/* SHEETS */ {}", json.dumps(_style_sheets()))
    for output in captured.outputs:
        data = output.data
        if len(data.get(_SCRIPT, "")) > 100_000:
            # Straight after Panel's own script, before any view that waits for that is drawn.
            before, mark, after = data[_SCRIPT].partition("/* END panel.min.js */")
            packed = gzip.compress(f"{before}{mark};{sheets}{after}".encode(), 6)
            data = {
                _SCRIPT: _script("unpack.js").replace("PACKED", base64.b64encode(packed).decode())
            }
        publish_display_data(data, output.metadata)


def shown_in_notebooks(view: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
    """The first view of a kernel brings the scripts, unless the user has called `hv.extension`.

    Running that cell again clears its output, and so brings them again.
    """

    @functools.wraps(view)
    def shown(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:
        made = view(*arguments, **keywords)
        if kernel := _kernel():
            cell = kernel.get_parent().get("metadata", {}).get("cellId")
            if not hv.extension._loaded or (cell and _holder == [cell]):
                _holder[:] = [cell]
                _send_scripts()
        return made

    return shown


def without_scripts(view: Any) -> Any:
    """The same function, for a view that is not to be shown as it is."""
    return view.__wrapped__
