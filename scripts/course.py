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

LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"), key=lambda file: int(file.stem.split("_")[0]))
KEPT = ROOT / "build" / "course"  # the lessons with their outputs, as the site shows them
_INTERACTIVE_VIEW = "application/vnd.holoviews_exec.v0+json"
# Sliders need a kernel, so the site shows the frame at which they start.
_DRAW_STILL = "from sns_core.views.matplotlib import still\nstill(_)"


@functools.cache
def _source_code() -> bytes:
    """The bytes of this script and of the package, on which every lesson's outputs depend."""
    sources = [Path(__file__), *sorted(ROOT.glob("sns_core/**/*.*"))]
    return b"".join(file.read_bytes() for file in sources if "__pycache__" not in file.parts)


def _fingerprint(lesson: Path) -> str:
    return hashlib.sha256(lesson.read_bytes() + _source_code()).hexdigest()


def execute(notebook: Any, checks: str = "") -> None:
    """Fill in a notebook's outputs, by running it with this Python in an empty folder.

    `checks` is code that runs after the last cell, and leaves no trace in the notebook.
    """
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    notebook.cells.append(nbformat.v4.new_code_cell(checks))
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, timeout=900, resources={"metadata": {"path": folder}})
        client.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
        client.execute(env=os.environ | {"PATH": path})
    notebook.cells.pop()


def _has_sliders(cell: Any) -> bool:
    return cell.cell_type == "code" and "views.flow(" in cell.source.splitlines()[-1]


def _execute_with_stills(notebook: Any, checks: str) -> None:
    """Run a notebook, and put a still picture in place of each view that has sliders."""
    own_cells = notebook.cells
    stills = []  # each cell with sliders, and the added cell that draws its still
    notebook.cells = []
    for cell in own_cells:
        notebook.cells.append(cell)
        if _has_sliders(cell):
            still = nbformat.v4.new_code_cell(_DRAW_STILL)
            notebook.cells.append(still)
            stills.append((cell, still))
    execute(notebook, checks)
    notebook.cells = own_cells
    for cell, still in stills:
        others = [out for out in cell.outputs if _INTERACTIVE_VIEW not in out.get("data", {})]
        cell.outputs = others + still.outputs


def publish(lesson: Path, checks: str = "") -> Any:
    """Run a lesson and then the code `checks`, keep the notebook for the site, and return it."""
    notebook = nbformat.read(lesson, 4)
    _execute_with_stills(notebook, checks)
    notebook.metadata["fingerprint"] = _fingerprint(lesson)
    KEPT.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, KEPT / lesson.name)
    return notebook


def published(lesson: Path) -> Path:
    """The file of a lesson with its outputs. A change to the lesson or the package renews it."""
    kept = KEPT / lesson.name
    if not kept.exists() or nbformat.read(kept, 4).metadata.fingerprint != _fingerprint(lesson):
        print(f"Running {lesson.name}", flush=True)
        publish(lesson)
    return kept
