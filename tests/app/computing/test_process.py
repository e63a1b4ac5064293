"""The memory of a process that serves."""

import platform
import subprocess
import sys

import pytest

from sns_app.computing import process

COME_AND_GO = """
import gc, runpy, sys, numpy, psutil
if sys.argv[1:]:
    runpy.run_path(sys.argv[1])["tune_process"]()
numpy.ones(3_000_000)  # freeing this teaches glibc to keep smaller ones
before = psutil.Process().memory_info().rss
arrays = [numpy.ones(500_000) for _ in range(50)]
del arrays[:-1]
gc.collect()
print((psutil.Process().memory_info().rss - before) / 1e6)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators are left alone")
def test_freed_arrays_go_back_to_the_system():
    def megabytes_kept(*arguments):
        return float(subprocess.check_output([sys.executable, "-c", COME_AND_GO, *arguments]))

    assert megabytes_kept() > 150  # of 200
    assert megabytes_kept(process.__file__) < 20
