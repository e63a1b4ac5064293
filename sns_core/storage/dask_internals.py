"""All that the package uses of Dask beyond its documented interface.

tests/storage/test_dask_internals.py fails when a version of Dask changes any of it.
"""

import sys
from typing import Any


def running_clients() -> list[Any]:
    """Every connected `distributed.Client` of this process.

    The public `Client.current` knows only the default client, but any client can be asked to
    compute a lazy result.
    """
    distributed = sys.modules.get("distributed")
    if distributed is None:  # it is optional, and slow to import
        return []
    # Should the attribute go, lazy results still work wherever no cluster computes them.
    clients = list(getattr(distributed.Client, "_instances", ()))
    return [client for client in clients if client.status == "running"]
