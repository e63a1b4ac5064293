"""Every notebook runs on an empty cache, and shows what its text says."""

import os
import sys
from pathlib import Path

import pytest
from helpers import ROOT

pytestmark = pytest.mark.slow

# Run in each notebook's kernel after its last cell.
CLAIMS = {
    "1_cavity": """
miss = abs(table.div(table.published, axis=0) - 1)
assert miss["32 cells"].max() < 0.007 and miss["16 cells"].max() < 0.02, miss
assert miss["8 cells"].round(2).between(0.03, 0.05).all(), miss
assert miss["24 modes"].max() < 0.002, miss
assert abs(result.energy[0, -1] - 0.04) < 0.001
""",
    "2_three_noises": """
late = late_energy(result)["mean"].to_series()
assert 9 < late.additive / late.none < 10 and 15 < late.multiplicative / late.none < 30, late
assert 0.35 < late.transport / late.none < 0.5, late
assert late_energy(result).heavy_tail.sel(noise="multiplicative")
assert abs(checks[0].change).max() < 0.1 and checks[1].change[0] > 0.5, checks
""",
    "3_energy": """
assert abs(gain["mean"] - 100**2 / 33075) < 2 * gain["error"], gain
assert mismatch.max() < 1e-5
assert (decay.energy[1, :, 1:] < decay.energy[0, :, 1:]).all()
assert both["mean"][1, 0] - both["mean"][0, 0] > 2 * both["error"].max(), both
assert (scales["mean"].sel(noise="additive").diff("scale") < 0).all(), scales
assert (scales["mean"].sel(noise="transport") < scales["mean"].sel(noise="none")).all()
""",
    "4_rough_pressure": """
for study, order in ((solenoidal, 1), (general, 0.5), (corrected, 1)):
    assert abs(study.order[0] - order) < 0.15, study.order
assert 4 < general.error[0, -1] / corrected.error[0, -1] < 5
assert abs(general.pressure_norm_order[0] + 1) < 0.15
assert not coupled.fitted[0].any()
""",
    "5_strong_and_weak": """
assert few.weak_order[0].isnull() and few.order_low[0] > 0
assert abs(many.weak_order[0] - 1) < 0.2 and abs(many.order[0] - 0.6) < 0.07, many
assert ((weak.weak_error_high / weak.weak_error).diff("steps") > 0).all()
gap = carried.error / carried.median_error
assert gap.min() > 7 and gap.max() < 25, gap
assert carried.order_low < 0.5 and 0.85 < carried.order_high < 1.2, carried
""",
    "6_your_own": """
spread = result.velocity[:, :, -1].var("sample").mean(["component", "y", "x"]) ** 0.5
assert 7 < spread[1] / spread[2] < 15, spread
assert abs(additive.order[0] - 1) < 0.2 and abs(multiplicative.order[0] - 0.5) < 0.15
assert shortcut.error[0, -1] > 0.8 * shortcut.error[0, 0] and sound.order[0] > 0.5
""",
}


@pytest.fixture(autouse=True)
def kernel_of_this_python(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.parametrize("file", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda file: file.stem)
def test_notebook(file, tmp_path):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(file, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "store it without outputs"
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[file.stem]))
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in notebook.cells:
        outputs = cell.get("outputs", [])
        if cell.cell_type == "code" and cell.source.splitlines()[-1].startswith("plots."):
            assert "image/png" in outputs[-1].data
        assert not any("Warning" in output.get("text", "") for output in outputs)
