"""Every number that sizes an array is bounded before anything is allocated."""

import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

from sns_core.settings import limits
from sns_core.settings.limits import memory_limit

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on memory")


@pytest.mark.slow
def test_a_huge_number_works_or_is_refused_under_a_memory_cap(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    program = Path(__file__).with_name("huge_numbers.py")
    done = subprocess.run([sys.executable, program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    *faults, count = done.stdout.splitlines()
    assert faults == [] and int(count.split()[0]) > 200


def test_the_memory_limit_follows_ulimit(monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda _kind: (10**8, 10**9))
    monkeypatch.setattr(limits, "usable_memory", limits.usable_memory.__wrapped__)  # not cached
    assert memory_limit() == 0.8e8
