"""Batches on a Dask cluster. Work goes out and arrays come back, so no file system is shared."""

import itertools
import sys
from collections.abc import Callable, Iterator
from typing import Any

from ..schemes import SCHEMES
from ..version import NUMERICS
from .work import Arrays, Work


def _compute(packed: bytes, paths: range) -> Arrays:
    import cloudpickle

    work = cloudpickle.loads(packed)
    if work.numerics != NUMERICS:
        raise ValueError(
            "a Dask worker has another version of SNS Explorer: install the same on all"
        )
    out, lanes = work.blank(len(paths)), work.engine.batch_size()
    with work.engines() as engines:
        for k in range(0, len(paths), lanes):  # this machine may have fewer lanes than the client's
            some = {name: array[k : k + lanes] for name, array in out.items()}
            for _ in work.fill(engines, paths[k : k + lanes], some):
                pass
    return dict(out)


def _pack(work: Work) -> bytes:
    """The work, with the code of a user's scheme, whose file the workers may not have."""
    import cloudpickle

    scheme = work.models[0].scheme
    module = sys.modules.get(scheme.__module__)
    if scheme.name not in SCHEMES.built_in and module is not None:
        cloudpickle.register_pickle_by_value(module)
    return bytes(cloudpickle.dumps(work))


def compute_on(
    client: Any, work: Work, batches: list[range], stopped: Callable[[], bool]
) -> Iterator[tuple[range, Arrays]]:
    """Batches as they finish. Dask itself repeats those of a worker that dies."""
    from distributed import wait

    packed, waiting = _pack(work), iter(batches)
    running: dict[Any, range] = {}
    try:
        while not stopped():
            # Only a few batches are out at a time, or finished ones would pile up in memory.
            room = 2 * max(sum(client.nthreads().values()), 1) - len(running)
            for paths in itertools.islice(waiting, max(room, 0)):
                running[client.submit(_compute, packed, paths, pure=False)] = paths
            if not running:
                return
            try:
                finished = wait(list(running), timeout=0.25, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                continue
            for future in finished:
                yield running.pop(future), future.result()
    finally:
        client.cancel(list(running))
