"""The settings of a process that serves many pages for a long time."""

import ctypes
import functools
import gc
import logging
import platform
import sys

from tornado.websocket import WebSocketClosedError

_M_ARENA_MAX = -8  # from glibc's malloc.h
_FULL_COLLECTION = 2  # the oldest generation of Python's collector


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """False for a write to a browser tab that has closed, which Panel leaves unawaited."""
    if not record.exc_info:
        return True
    _, error, _ = record.exc_info
    return not isinstance(error, WebSocketClosedError)


def _return_freed_memory() -> None:
    """Have glibc give freed memory back to the system after each full collection.

    It would otherwise keep that memory, in a heap for each thread. Panel starts such a collection
    after tabs have closed.
    """
    libc = ctypes.CDLL(None)
    libc.mallopt(_M_ARENA_MAX, 1)

    def trim(phase: str, details: dict[str, int]) -> None:
        if phase == "stop" and details["generation"] == _FULL_COLLECTION:
            libc.malloc_trim(0)

    gc.callbacks.append(trim)


@functools.cache
def tune_threads() -> None:
    """Let pages answer quickly beside computing threads, and keep closed tabs out of the log.

    Nothing more is changed in a notebook's kernel, whose memory is its user's.
    """
    logging.getLogger("asyncio").addFilter(_is_worth_logging)
    # After each NumPy call or message, a page waits this long for a computing thread's GIL.
    sys.setswitchinterval(min(sys.getswitchinterval(), 1e-3))


@functools.cache
def tune_process() -> None:
    """Tune the threads and memory of a process that only serves. Call it after the imports."""
    tune_threads()
    gc.freeze()  # a full collection would walk through all that is imported, for half a second
    if platform.libc_ver()[0] == "glibc":
        _return_freed_memory()
