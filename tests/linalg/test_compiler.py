"""When a kernel on disk is out of date."""

import pytest

from sns_core.linalg import compiler

FILES = {
    "spectral/stepper/driver.py": True,
    "spectral/pointwise.py": True,
    "linalg/simd.py": True,
    "fem/kernels.py": False,
    "machine.py": False,
}


@pytest.mark.parametrize(("changed", "is_reachable"), FILES.items())
def test_the_stamp_follows_the_code_that_a_kernel_can_call(
    changed, is_reachable, tmp_path, monkeypatch
):
    for name in FILES:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(compiler, "_LINALG", tmp_path / "linalg")
    stamp = compiler._stamp.__wrapped__
    before = stamp(tmp_path / "spectral/stepper")
    (tmp_path / changed).write_text("new")
    assert (stamp(tmp_path / "spectral/stepper") != before) == is_reachable
