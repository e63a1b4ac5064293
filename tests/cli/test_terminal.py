"""Full disks, closed terminals, damaged kernels, containers and other systems."""

import errno
import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr
from helpers import ROOT, slow, small

from sns_core import compare, load, machine, run, save
from sns_core.linalg import lanes
from sns_core.settings.formats import to_toml
from sns_core.settings.limits import memory_limit
from sns_core.storage import files, saved

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits, pipes and signals")
SNS_RUN = sys.executable, "-m", "sns_core.cli", "run", "s.toml", "-o", "out.nc"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    Path("s.toml").write_text(to_toml(small()))


@posix
def test_a_full_disk_gives_one_oserror_and_leaves_the_file_and_the_result():
    code = """
import os, resource
from sns_core import load, save
from sns_core.storage import saved
eager = load("big.nc")
saved.LAZY_BYTES = 0
lazy = load("big.nc")
size = os.path.getsize("big.nc")
for limit in (1, 3000, 40_000, size // 2, size - 5000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    for result in (lazy, eager):
        try:
            save(result, "old.nc")
        except OSError as error:
            print(error)
resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
save(lazy, "new.nc")
"""
    save(big := compare(small(samples=40)), "big.nc")
    save(old := run(small()), "old.nc")
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("old.nc was not written (File too large)") == 10
    xr.testing.assert_identical(load("old.nc"), old)
    xr.testing.assert_identical(load("new.nc"), big)
    assert not list(Path().glob(".*"))


@posix
@pytest.mark.parametrize("fate", ["closed pipe", *slow("both closed", "no stream", "full")])
def test_the_output_is_written_whatever_becomes_of_the_terminal(fate):
    reader, writer = os.pipe()
    os.close(reader)
    if fate == "full" and not os.path.exists("/dev/full"):
        pytest.skip("needs /dev/full")
    with open("/dev/full" if fate == "full" else os.dup(writer), "w") as out:
        done = subprocess.run(
            SNS_RUN,
            stdout=out,
            stderr=writer if fate == "both closed" else subprocess.PIPE,
            text=True,
            preexec_fn=(lambda: os.close(1)) if fate == "no stream" else None,
        )
    os.close(writer)
    said = done.stderr or ""
    assert done.returncode == (fate == "full") == said.count("rror"), said
    xr.testing.assert_identical(load("out.nc"), run(small()))


@posix
@pytest.mark.slow
def test_a_run_with_an_output_outlives_a_hangup(cache):
    process = subprocess.Popen(
        [*SNS_RUN, "--samples=160", "--steps=64", "--workers=1"], stdout=subprocess.DEVNULL
    )
    while not list(cache.glob("*/*.nc")) and process.poll() is None:
        time.sleep(0.01)
    assert not Path("out.nc").exists()
    process.send_signal(signal.SIGHUP)
    assert process.wait() == 0 and load("out.nc").sizes["sample"] == 160


@pytest.mark.parametrize("ending", ["nbc", "nbi"])
@pytest.mark.slow
def test_a_damaged_kernel_is_compiled_again_and_kept(ending, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "kernels")
    code = (
        "import numpy as np; from sns_core.linalg.shared import SharedMatrix;"
        "print((SharedMatrix(2 * np.eye(3)) @ np.ones((3, 4))).sum())"
    )

    def compiles():
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
        assert done.stdout == "24.0\n", done.stderr
        return "Compiling" in done.stderr

    assert compiles()
    (file,) = Path("kernels").rglob(f"*.{ending}")
    os.truncate(file, file.stat().st_size // 2)
    assert compiles() and not compiles()


@pytest.mark.parametrize(
    ("groups", "contents", "cores", "memory"),
    [
        ("0::/", {"cpu.max": "150000 100000", "memory.max": "2000000000"}, 2, 2e9),
        ("0::/hub/me", {"hub/cpu.max": "50000 100000", "hub/me/cpu.max": "max 100000"}, 1, 64e9),
        ("0::/hub/me", {"hub/memory.max": "3000000000", "hub/me/memory.max": "max"}, 32, 3e9),
        (
            "4:cpu,cpuacct:/docker/abc\n3:memory:/docker/abc\n0::/",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": "400000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "1000000000",
            },
            4,
            1e9,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 32, 64e9),
        (None, {}, 32, 64e9),
    ],
)
def test_cores_and_memory_follow_the_control_group(groups, contents, cores, memory, monkeypatch):
    for name, text in (contents | ({"groups": groups} if groups else {})).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    monkeypatch.setattr(machine, "_GROUPS", Path("groups"))
    monkeypatch.setattr(machine, "_MOUNT", Path())
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(32), raising=False)
    host = machine.psutil.virtual_memory()._replace(total=64 * 10**9)
    monkeypatch.setattr(machine.psutil, "virtual_memory", lambda: host)
    assert (machine.usable_cores(), memory_limit()) == (cores, 0.8 * memory)


def test_where_an_open_file_cannot_be_replaced_it_is_closed_first(monkeypatch):
    """As on Windows."""
    save(expected := run(small(samples=20)), "r.nc")
    monkeypatch.setattr(saved, "LAZY_BYTES", 0)
    lazy, replace = load("r.nc"), Path.replace
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lazy)).compute(), expected)

    def as_on_windows(self, target):
        if any(
            Path(file.path) == target.resolve() for file in machine.psutil.Process().open_files()
        ):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    save(lazy.isel(sample=slice(3)), "r.nc")
    xr.testing.assert_equal(xr.load_dataset("r.nc"), expected.isel(sample=slice(3)))
    with pytest.raises(OSError, match=r"replaced since .* load it again"):
        lazy.compute()
    with open("r.nc"), pytest.raises(PermissionError, match="close the program that has it open"):
        files.write_bytes(Path("r.nc"), b"")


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
@pytest.mark.parametrize("scheme", [{}, {"scheme": "spectral", "modes": 14}], ids=str)
def test_a_processor_with_neither_float16_nor_wide_vectors_gives_the_same(scheme, monkeypatch):
    Path("s.toml").write_text(to_toml(small(**scheme)))
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    subprocess.run([*SNS_RUN, "--no-cache"], check=True)
    xr.testing.assert_allclose(load("out.nc"), run(small(**scheme)), atol=2e-5)
