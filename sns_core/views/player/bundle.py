"""Joins JavaScript modules and templates, so that they need neither a build step nor a server."""

import functools
import re
from pathlib import Path

import jinja2

PLAYER = Path(__file__).with_name("browser")
_IMPORT = re.compile(r'^import \{[^}]*\} from "([^"]+)";\n', re.M)


def _imported_file(importer: Path, name: str) -> Path:
    """The file that `importer` means by the name in one of its import statements.

    An installed dashboard has another path to the player than the checkout has, so only the part of
    a name that lies within the player's folder is used.
    """
    _, is_the_players, within = name.partition("/player/browser/")
    file = PLAYER / within if is_the_players else importer.parent / name
    return file.resolve()


def bundled(entry: Path) -> str:
    """The text of a module, after that of all modules that it imports.

    They then share one scope, so their top-level names must differ.
    """
    sources: dict[Path, str] = {}

    def add(file: Path) -> None:
        text = file.read_text("utf-8")
        for name in _IMPORT.findall(text):
            imported = _imported_file(file, name)
            if imported not in sources:
                add(imported)
        sources[file] = _IMPORT.sub("", text)

    add(entry)
    return "\n".join(sources.values())


@functools.cache
def solver_script() -> str:
    """The solver of live flows, as a plain script. From the disk, a Web Worker can be no module."""
    return re.sub(r"^export ", "", bundled(PLAYER / "solver" / "worker.js"), flags=re.M)


def templates_in(*folders: Path) -> jinja2.Environment:
    """The templates in these folders, which may include the player's."""
    loader = jinja2.FileSystemLoader([*folders, PLAYER])
    templates = jinja2.Environment(loader=loader, autoescape=True)
    templates.globals["solver_script"] = solver_script
    return templates


TEMPLATES = templates_in()
