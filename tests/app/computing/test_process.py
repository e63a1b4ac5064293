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


IN_A_KERNEL = """
import gc, sns_app, urllib.request
frozen = gc.get_freeze_count()
url = sns_app.dashboard(tab="equations").url
page = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url).read()
hooks = [hook for hook in gc.callbacks if hook.__module__.startswith("sns_app")]
print(b"SNS Explorer" in page, gc.get_freeze_count() > frozen, hooks)
"""


@pytest.mark.slow
def test_the_dashboard_leaves_the_memory_of_a_notebook_alone():
    said = subprocess.check_output([sys.executable, "-c", IN_A_KERNEL], text=True)
    assert said.split() == ["True", "False", "[]"]
