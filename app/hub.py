"""The way to the dashboard through a Jupyter server, as on JupyterHub or Binder.

Jupyter imports this module when it starts, so this module imports little itself.
"""

import importlib.util
import os
import sys
from pathlib import Path
from typing import Any


def launcher() -> dict[str, Any]:
    """The dashboard's entry in JupyterLab's launcher, as jupyter-server-proxy wants it."""
    icon = Path(__file__).with_name("static") / "icon.svg"
    return {
        "command": [sys.executable, "-m", "sns_core.cli", "serve", "--port", "{port}"],
        "timeout": 120,
        # Jupyter has checked the visitor, and only it knows the name under which it is reached.
        "request_headers_override": {"Origin": "http://localhost:{port}"},
        "launcher_entry": {
            "title": "SNS Explorer",
            "icon_path": str(icon),
            "path_info": "sns-explorer/app",
        },
    }


def jupyter_prefix() -> str | None:
    """The base URL of the Jupyter server that started this kernel, or None if it is no proxy."""
    if prefix := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
        return prefix
    if importlib.util.find_spec("jupyter_server_proxy") is None:
        return None
    import psutil
    from jupyter_server.serverapp import list_running_servers

    parents = {parent.pid for parent in psutil.Process().parents()}
    for server in list_running_servers():
        if server.get("pid") in parents:
            return str(server["base_url"])
    return None
