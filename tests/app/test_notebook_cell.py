"""The dashboard in a notebook's kernel."""

import subprocess
import sys

import pytest

import sns_app


def test_a_notebook_gets_an_error_for_a_bad_keyword():
    with pytest.raises(ValueError, match="did you mean viscosity"):
        sns_app.dashboard(viscosty=0.1)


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
