"""Gives a notebook the scripts that views need: once, compressed, and not from the internet."""

import base64
import functools
import gzip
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


def _send_scripts() -> None:
    """`hv.extension` would put 3 MB of scripts into the notebook, twice."""
    from IPython.display import publish_display_data
    from IPython.utils.capture import capture_output

    with capture_output(stdout=False, stderr=False) as captured:
        hv.extension("bokeh", inline=True, logo=False)
    for output in captured.outputs:
        data = output.data
        if len(data.get(_SCRIPT, "")) > 100_000:
            packed = base64.b64encode(gzip.compress(data[_SCRIPT].encode(), 6)).decode()
            unpack = Path(__file__).with_name("unpack.js").read_text("utf-8")
            data = {_SCRIPT: unpack.replace("PACKED", packed)}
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
