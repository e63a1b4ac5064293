"""The kernels on processors without float16 or wide vectors."""

import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from helpers import ROOT, small

from sns_core import load, run
from sns_core.linalg import lanes
from sns_core.settings.formats import to_toml


@pytest.mark.parametrize(
    ("triple", "features", "expected"),
    [
        ("x86_64-pc-windows-msvc", ["+sse4.2"], False),  # emulated on an ARM processor, too
        ("x86_64-unknown-linux-gnu", ["+f16c", "-avx"], False),
        ("x86_64-apple-darwin", ["+f16c", "+avx"], True),
        ("arm64-apple-darwin", [""], True),
    ],
)
def test_float16_goes_by_what_is_compiled_for(triple, features, expected, monkeypatch):
    monkeypatch.setattr(lanes, "_target", lambda: (triple, features))
    assert lanes.has_float16.__wrapped__() == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "scheme",
    [
        {},
        {"scheme": "spectral", "modes": 14},
        {"scheme": "spectral", "modes": 18, "problem": "vortex_lattice", "boundary": "periodic"},
    ],
    ids=str,
)
def test_a_processor_with_neither_float16_nor_wide_vectors_gives_the_same(
    scheme, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    Path("s.toml").write_text(to_toml(small(**scheme)))
    command = [sys.executable, "-m", "sns_core.cli", "run", "s.toml", "-o", "out.nc", "--no-cache"]
    subprocess.run(command, check=True)
    xr.testing.assert_allclose(load("out.nc"), run(small(**scheme), cache=False), atol=2e-5)
