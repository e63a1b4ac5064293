"""The files in static/: scripts, style sheets, and the HTML that the page fills in."""

from pathlib import Path
from typing import Any

from sns_core.views.player.bundle import PLAYER, bundled, templates_in

STATIC = Path(__file__).with_name("static")
TEMPLATES = templates_in(STATIC)
# Each macro of parts.html is a function that gives HTML, with its arguments escaped.
parts: Any = TEMPLATES.get_template("parts.html").module


def script(name: str) -> str:
    """The text of a JavaScript module in static/scripts/, joined with all that it imports."""
    return bundled(STATIC / "scripts" / name)


def styles() -> str:
    """The text of all style sheets of the page. The player's come first."""
    files = [PLAYER / "player.css", PLAYER / "live" / "live.css"]
    files += sorted((STATIC / "styles").glob("*.css"))
    return "\n".join(file.read_text("utf-8") for file in files)
