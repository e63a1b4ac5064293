"""Dask still has the undocumented parts that the package uses."""

import distributed

from sns_core.storage.dask_internals import running_clients

ADAPT = f"in distributed {distributed.__version__}: adapt sns_core/storage/dask_internals.py"


def test_a_client_that_is_not_the_default_one_is_found_while_it_runs():
    in_this_process = {"processes": False, "n_workers": 0, "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}}
    with distributed.Client(set_as_default=False, **in_this_process, **quiet) as client:
        assert client in running_clients(), f"Client._instances lacks a running client {ADAPT}"
    assert client not in running_clients(), f"a closed client's status has changed {ADAPT}"
