"""Runs the course's notebooks, for the tests and for the site."""

import functools
import hashlib
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from . import ROOT

LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
KEPT = ROOT / "build" / "course"
_VIEW = "application/vnd.holoviews_exec.v0+json"
# Sliders need a kernel, so the site shows the frame at which they start.
_STILL = "from sns_core.views.matplotlib import still\nstill(_)"


@functools.cache
def _package() -> bytes:
    sources = [Path(__file__), *sorted(ROOT.glob("sns_core/**/*.*"))]
    return b"".join(file.read_bytes() for file in sources if "__pycache__" not in file.parts)


def _fingerprint(lesson: Path) -> str:
    return hashlib.sha256(lesson.read_bytes() + _package()).hexdigest()


def execute(notebook: Any, checks: str = "") -> None:
    """Run it in place, in this Python and an empty folder. `checks` run after its last cell."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    notebook.cells.append(nbformat.v4.new_code_cell(checks))
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, timeout=900, resources={"metadata": {"path": folder}})
        client.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
        client.execute(env=os.environ | {"PATH": path})
    notebook.cells.pop()


def publish(lesson: Path, checks: str = "") -> Any:
    """Run a lesson, and keep it as the site shows it."""
    notebook, pairs = nbformat.read(lesson, 4), []
    cells = list(notebook.cells)
    for cell in cells:
        if cell.cell_type == "code" and "views.flow(" in cell.source.splitlines()[-1]:
            pairs.append((cell, still := nbformat.v4.new_code_cell(_STILL)))
            notebook.cells.insert(notebook.cells.index(cell) + 1, still)
    execute(notebook, checks)
    for cell, still in pairs:
        others = [output for output in cell.outputs if _VIEW not in output.get("data", {})]
        cell.outputs = others + still.outputs
    notebook.cells, notebook.metadata["fingerprint"] = cells, _fingerprint(lesson)
    KEPT.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, KEPT / lesson.name)
    return notebook


def published(lesson: Path) -> Path:
    """The kept lesson. It is run again only if it or the package has changed."""
    kept = KEPT / lesson.name
    if not kept.exists() or nbformat.read(kept, 4).metadata.fingerprint != _fingerprint(lesson):
        print(f"Running {lesson.name}", flush=True)
        publish(lesson)
    return kept
