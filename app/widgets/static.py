"""The files in static/: scripts, style sheets, and the HTML that the page fills in."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from sns_core.views.player.bundle import PLAYER, bundled

STATIC = Path(__file__).parents[1] / "static"
_TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader([STATIC, PLAYER]), autoescape=True)
# Each macro of parts.html is a function that gives HTML, with its arguments escaped.
parts: Any = _TEMPLATES.get_template("parts.html").module


@cache
def read(name: str) -> str:
    """The text of a file in static/, or else in the player's folder."""
    folder = STATIC if (STATIC / name).exists() else PLAYER
    return (folder / name).read_text("utf-8")


def script(name: str) -> str:
    """The text of a JavaScript module in static/, joined with all that it imports."""
    return bundled(STATIC / name)
