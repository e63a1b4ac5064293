"""The cores and memory that a process may use, in containers too."""

import os
from pathlib import Path

import pytest

from sns_core import machine
from sns_core.settings.limits import memory_limit


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
    monkeypatch.setattr("sns_core.settings.limits.usable_memory", machine.usable_memory.__wrapped__)
    assert (machine.usable_cores(), memory_limit()) == (cores, 0.8 * memory)
