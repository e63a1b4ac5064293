"""Joins JavaScript modules into one, so that they need neither a build step nor a server."""

import re
from pathlib import Path

PLAYER = Path(__file__).with_name("browser")
_IMPORT = re.compile(r'^import \{[^}]*\} from "([^"]+)";\n', re.M)


def bundled(entry: Path) -> str:
    """The module, after all that it imports. Their top-level names must differ.

    The player's modules are found by their names alone: an installed dashboard has another path to
    them than the checkout has.
    """
    sources: dict[Path, str] = {}

    def add(file: Path) -> None:
        text = file.read_text("utf-8")
        for name in _IMPORT.findall(text):
            inside = name.partition("/player/browser/")[2]
            other = PLAYER / inside if inside else file.parent / name
            if other not in sources:
                add(other)
        sources[file] = _IMPORT.sub("", text)

    add(entry)
    return "\n".join(sources.values())
