"""Dask arrays that read files in this process, wherever they are computed.

While a `distributed.Client` is alive, Dask computes on its workers, which need not see this
machine's files. So a worker asks for each piece, and this process reads it and sends it back.
"""

import asyncio
import contextlib
import pickle
import sys
import uuid
import weakref
from typing import Any

import numpy as np

from ..arrays import Array

LAZY_BYTES = 256e6  # larger results stay on disk, and are read piece by piece through Dask
PATIENCE_SECONDS = 300

_here: "weakref.WeakValueDictionary[str, _Source]" = weakref.WeakValueDictionary()
_answering: set[Any] = set()  # the event loop holds its tasks only weakly


def _attempt(source: "_Source", index: Any) -> bytes:
    try:
        return pickle.dumps(source.read(index))
    except Exception as error:  # raised on the worker, and so in the user's `compute`
        return pickle.dumps(error)


async def _answer(client: Any, source: "_Source", name: str, index: Any) -> None:
    from distributed import Queue

    found = await asyncio.to_thread(_attempt, source, [slice(*part) for part in index])
    queue = await Queue(name, client=client)
    await queue.put(found)
    queue.close()


def _offer(source: "_Source") -> None:
    """Have every client of this process answer for the source, for as long as it lives."""
    distributed = sys.modules.get("distributed")
    for client in list(getattr(distributed.Client, "_instances", ())) if distributed else ():
        if client.status == "running" and source not in (
            offered := vars(client).setdefault("_sns", [])
        ):
            offered.append(source)

            def asked(event: Any, client: Any = client) -> None:
                task = asyncio.ensure_future(_answer(client, source, *event[1]))
                _answering.add(task)
                task.add_done_callback(_answering.discard)

            client.subscribe_topic(source.token, asked)


def _ask(worker: Any, token: str, index: Any) -> Array:
    from distributed import Queue, get_client

    queue = Queue(name := f"sns-{uuid.uuid4().hex}", client=get_client())
    try:
        worker.log_event(token, [name, [[part.start, part.stop, part.step] for part in index]])
        found = pickle.loads(queue.get(timeout=PATIENCE_SECONDS))
    except TimeoutError:
        raise OSError(
            "the process that holds this lazy result does not answer: compute it there, or call "
            "`load()` on it before it is sent"
        ) from None
    finally:
        queue.close()
    if isinstance(found, Exception):
        raise found
    return np.asarray(found)


class _Source:
    """Stands for a reader, which gives the values at a tuple of slices."""

    def __init__(self, reader: Any, shape: tuple[int, ...], dtype: Any) -> None:
        self.reader, self.token = reader, f"sns-{uuid.uuid4().hex}"
        self.shape, self.dtype, self.ndim = shape, np.dtype(dtype), len(shape)
        _here[self.token] = self

    def __dask_tokenize__(self) -> str:
        return self.token

    def __getstate__(self) -> dict[str, Any]:
        if _here.get(self.token) is self:
            _offer(self)
        return vars(self)

    def __getitem__(self, index: Any) -> Array:
        return self.read(index)

    def read(self, index: Any) -> Array:
        if self.token not in _here and (distributed := sys.modules.get("distributed")):
            worker = None
            with contextlib.suppress(ValueError):
                worker = distributed.get_worker()
            if worker is not None:
                return _ask(worker, self.token, index)
        return np.asarray(_here.get(self.token, self).reader[tuple(index)])


def _piece(source: _Source, index: Any, *_: Any, **__: Any) -> Array:
    return source.read(index)


def lazy_array(reader: Any, shape: tuple[int, ...], dtype: Any, chunks: tuple[int, ...]) -> Any:
    """A Dask array of a reader that takes a tuple of slices, and that pickles without its files."""
    import dask.array as da

    meta = np.empty((0,) * len(shape), dtype)
    return da.from_array(
        _Source(reader, shape, dtype), chunks, name=False, getitem=_piece, meta=meta
    )
