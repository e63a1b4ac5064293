"""A compiled kernel whose cached file is damaged."""

import os
import subprocess
import sys

import pytest
from helpers import ROOT


@pytest.mark.slow
def test_a_damaged_kernel_is_compiled_again_and_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    code = (
        "import numpy as np; from sns_core.linalg.shared import SharedMatrix;"
        "print((SharedMatrix(2 * np.eye(3)) @ np.ones((3, 4))).sum())"
    )

    def compiles():
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
        assert done.stdout == "24.0\n", done.stderr
        return "Compiling" in done.stderr

    assert compiles()
    for ending in ("nbc", "nbi"):
        (file,) = (tmp_path / "kernels").rglob(f"*.{ending}")
        os.truncate(file, file.stat().st_size // 2)
        assert compiles(), ending
        assert not compiles(), ending
