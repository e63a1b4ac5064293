"""Dask arrays that read files in this process, wherever they are computed.

While a `distributed.Client` is alive, Dask computes on its workers, which need not see this
machine's files. So a worker asks for each piece, and this process reads it and sends it back:

1. When Dask pickles a `_Source`, every client of this process subscribes to the source's token.
2. A worker logs a request under that token, with the name of a new queue and the slices to read.
3. The client reads the values, and puts them into the queue on which the worker waits.
"""

import asyncio
import functools
import pickle
import sys
import uuid
import weakref
from typing import Any

import numpy as np

from ..arrays import Array
from .dask_internals import running_clients

LAZY_BYTES = 256e6  # larger results stay on disk, and are read piece by piece through Dask
PATIENCE_SECONDS = 300  # how long a worker waits for a piece

# The sources that were made in this process, by their tokens.
_local_sources: "weakref.WeakValueDictionary[str, _Source]" = weakref.WeakValueDictionary()
# For each client, the tokens to which it has subscribed.
_subscriptions: "weakref.WeakKeyDictionary[Any, set[str]]" = weakref.WeakKeyDictionary()
# The answers that are under way. The event loop holds its tasks only weakly.
_answer_tasks: set[Any] = set()


class _Source:
    """What Dask takes for an array. Its `reader` gives the values at a tuple of slices."""

    def __init__(self, reader: Any, shape: tuple[int, ...], dtype: Any) -> None:
        self.reader = reader
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self.ndim = len(shape)
        self.token = f"sns-{uuid.uuid4().hex}"
        _local_sources[self.token] = self

    def __dask_tokenize__(self) -> str:
        return self.token

    def __getstate__(self) -> dict[str, Any]:
        if _local_sources.get(self.token) is self:  # the copy may be on its way to a worker
            _subscribe_clients(self)
        return vars(self)

    def __getitem__(self, index: Any) -> Array:
        return self.read(index)

    def read(self, index: Any) -> Array:
        """The values at a tuple of slices. On a worker, they come from the source's own process."""
        if original := _local_sources.get(self.token):
            return np.asarray(original.reader[tuple(index)])
        worker = _current_worker()
        if worker is not None:
            return _request(worker, self.token, index)
        return np.asarray(self.reader[tuple(index)])  # unpickled in some other process


def _subscribe_clients(source: _Source) -> None:
    """Have every client of this process answer requests for the source, while the client lives."""
    for client in running_clients():
        tokens = _subscriptions.setdefault(client, set())
        if source.token not in tokens:
            tokens.add(source.token)
            client.subscribe_topic(source.token, functools.partial(_start_answer, client, source))


def _start_answer(client: Any, source: _Source, event: Any) -> None:
    """Answer a worker's request in the background, so that the client goes on listening."""
    _time, (queue_name, bounds) = event
    index = [slice(start, stop, step) for start, stop, step in bounds]
    task = asyncio.ensure_future(_answer(client, source, queue_name, index))
    _answer_tasks.add(task)
    task.add_done_callback(_answer_tasks.discard)


async def _answer(client: Any, source: _Source, queue_name: str, index: list[slice]) -> None:
    """Read a piece, and put it into the queue on which a worker waits."""
    from distributed import Queue

    answer = await asyncio.to_thread(_pickled_piece, source, index)
    queue = await Queue(queue_name, client=client)
    await queue.put(answer)
    queue.close()


def _pickled_piece(source: _Source, index: list[slice]) -> bytes:
    """The pickled values of a piece, or else the pickled error that reading it raised."""
    try:
        return pickle.dumps(source.read(index))
    except Exception as error:  # raised on the worker, and so in the user's `compute`
        return pickle.dumps(error)


def _current_worker() -> Any:
    """The Dask worker that runs this code, or None."""
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].get_worker()
    except ValueError:
        return None


def _request(worker: Any, token: str, index: Any) -> Array:
    """On a worker: ask the source's own process for a piece, and wait for it."""
    from distributed import Queue, get_client

    queue_name = f"sns-{uuid.uuid4().hex}"
    queue = Queue(queue_name, client=get_client())
    bounds = [[part.start, part.stop, part.step] for part in index]
    try:
        worker.log_event(token, [queue_name, bounds])
        answer = pickle.loads(queue.get(timeout=PATIENCE_SECONDS))
    except TimeoutError:
        raise OSError(
            "the process that holds this lazy result does not answer: compute it there, or call "
            "`load()` on it before it is sent"
        ) from None
    finally:
        queue.close()
    if isinstance(answer, Exception):
        raise answer
    return np.asarray(answer)


def _piece(source: _Source, index: Any, *_: Any, **__: Any) -> Array:
    """The task that reads one chunk. Dask may pass options for locks, which are not needed."""
    return source.read(index)


def lazy_array(reader: Any, shape: tuple[int, ...], dtype: Any, chunks: tuple[int, ...]) -> Any:
    """A Dask array of the values of a reader.

    The reader is indexed by a tuple of slices, and can be pickled without its open files.
    """
    import dask.array as da

    source = _Source(reader, shape, dtype)
    meta = np.empty((0,) * len(shape), dtype)
    return da.from_array(source, chunks, name=False, getitem=_piece, meta=meta)
