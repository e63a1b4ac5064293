"""Batches on a Dask cluster. Work goes out and arrays come back, so no file system is shared."""

import contextlib
import itertools
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle

from ..storage.tracing import own_modules
from ..version import NUMERICS
from .work import Arrays, Work

_packing = threading.Lock()  # cloudpickle has one registry for all threads


def _compute(packed: bytes, paths: range, start: Arrays) -> Arrays:
    """On a worker: the arrays of one batch of a packed work."""
    work = cloudpickle.loads(packed)
    if work.numerics != NUMERICS:
        raise ValueError(
            "a Dask worker has another version of SNS Explorer: install the same on all"
        )
    out, lanes = work.blank(len(paths)), min(work.batch_size, work.engine.batch_size())
    with work.engines() as engines:
        for k in range(0, len(paths), lanes):  # this machine may have fewer lanes than the client's
            some = {name: array[k : k + lanes] for name, array in (out | start).items()}
            for _ in work.fill(engines, paths[k : k + lanes], some):
                pass
    return dict(out)


def _pack(work: Work) -> bytes:
    """The pickled work, with a user's own code, which workers may lack."""
    model = work.models[0]
    code = [model.scheme, model.problem.own_code, model.noise.own_code]
    code += model.named_pattern().own_code
    code += [observable.own_code for observable in model.own_observables]
    modules = own_modules(code)
    with _packing, contextlib.ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        cloudpickle.dumps(code)  # this raises where an Experiment's pickle would go by names
        return bytes(cloudpickle.dumps(work))


def compute_on(
    client: Any,
    work: Work,
    batches: list[range],
    start: Callable[[range], Arrays],
    stopped: Callable[[], bool],
) -> Iterator[tuple[range, Arrays]]:
    """Batches as they finish. Dask itself repeats those of a worker that dies."""
    packed = _pack(work)
    waiting = iter(batches)
    running: dict[Any, range] = {}
    try:
        while not stopped():
            # Only a few batches are out at a time, or finished ones would pile up in memory.
            free = 2 * max(sum(client.nthreads().values()), 1) - len(running)
            for paths in itertools.islice(waiting, max(free, 0)):
                running[client.submit(_compute, packed, paths, start(paths), pure=False)] = paths
            if not running:
                return
            time.sleep(0.02)  # distributed.wait would need this client to be the default one
            for future in [future for future in running if future.done()]:
                yield running.pop(future), future.result()
    finally:
        client.cancel(list(running))
