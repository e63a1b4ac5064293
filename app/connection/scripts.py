"""Serves Bokeh's and Panel's scripts compressed, which makes them a third as large.

Panel does that itself from version 1.11, which needs Python 3.12.
"""

import functools
import gzip
from pathlib import Path
from typing import Any

import bokeh.util.paths
from panel.io.resources import DIST_DIR
from tornado.web import HTTPError, RequestHandler

YEAR = 365 * 86400  # seconds for which a browser may keep a script, whose address has its version


@functools.cache
def _script(file: Path, compressed: bool) -> bytes:
    content = file.read_bytes()
    return gzip.compress(content) if compressed else content


class ScriptHandler(RequestHandler):
    """Answers with a script from one folder. Each is read and compressed once."""

    def initialize(self, folder: Path) -> None:
        """Take the folder from the route."""
        self._folder = folder

    def compute_etag(self) -> None:
        """Give no ETag, for which Tornado would hash the script at each request."""

    def head(self, name: str) -> None:
        """Answer with the headers alone."""
        if not (self._folder / name).is_file():
            raise HTTPError(404)
        self.set_header("Content-Type", "text/javascript")
        self.set_header("Vary", "Accept-Encoding")
        if "v" in self.request.arguments:
            self.set_header("Cache-Control", f"max-age={YEAR}")

    def get(self, name: str) -> None:
        """Answer with the script, compressed if the browser takes that."""
        self.head(name)
        compressed = "gzip" in self.request.headers.get("Accept-Encoding", "")
        if compressed:
            self.set_header("Content-Encoding", "gzip")
        self.write(_script(self._folder / name, compressed))


def script_routes() -> list[Any]:
    """Tornado's routes for the large scripts, which go before those of Bokeh."""
    name = r"([a-z-]+\.min\.js)"
    return [
        (rf".*/static/js/{name}", ScriptHandler, {"folder": bokeh.util.paths.static_path() / "js"}),
        (rf".*/static/extensions/panel/{name}", ScriptHandler, {"folder": DIST_DIR}),
    ]
