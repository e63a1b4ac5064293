"""Every lesson runs, its solutions run after it, and both show what they say."""

import json

import pytest
from claims import LESSONS, SOLUTIONS
from helpers import ROOT, on_own_cores, shares_runs

FOLDER = ROOT / "notebooks"


def test_each_lesson_has_a_question_a_prediction_exercises_and_solutions():
    for folder, claims in ((FOLDER, LESSONS), (FOLDER / "solutions", SOLUTIONS)):
        assert {file.stem for file in folder.glob("*.ipynb")} == claims.keys() == LESSONS.keys()
    for file in FOLDER.glob("**/*.ipynb"):
        cells = json.loads(file.read_text("utf-8"))["cells"]
        assert not any(cell.get("outputs") for cell in cells), f"store {file.name} without outputs"
        if file.parent == FOLDER:
            first, *_, last = texts = ["".join(cell["source"]) for cell in cells]
            assert first.splitlines()[0].endswith("?") and "*You need:*" in first
            assert any("**Predict.**" in text for text in texts) and "## Exercises" in last


def check_outputs(notebook):
    for cell in notebook.cells:
        outputs = cell.get("outputs", [])
        if cell.cell_type == "code" and "views." in cell.source.splitlines()[-1]:
            assert "text/html" in outputs[-1].data, cell.source
        assert not [o.text for o in outputs if "warning" in o.get("text", "").lower()]
        assert not [o.text for o in outputs if o.get("name") == "stderr"]


@pytest.mark.slow
@pytest.mark.parametrize("name", LESSONS)
@shares_runs
@on_own_cores
def test_lesson_and_solutions(name):
    import nbformat

    from scripts.course import execute, publish

    check_outputs(publish(FOLDER / f"{name}.ipynb", LESSONS[name]))
    solutions = nbformat.read(FOLDER / "solutions" / f"{name}.ipynb", 4)
    execute(solutions, SOLUTIONS[name])
    check_outputs(solutions)


@pytest.mark.slow
def test_a_notebook_gets_no_message_from_the_compiler(tmp_path, monkeypatch):
    import nbformat

    from scripts.course import execute

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    code = (
        "import numpy as np; from sns_core.linalg.shared import SharedMatrix;"
        "print((SharedMatrix(2 * np.eye(3)) @ np.ones((3, 4))).sum())"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    execute(notebook)
    assert list(tmp_path.rglob("*.nbc"))
    assert [output.text for output in notebook.cells[0].outputs] == ["24.0\n"]
