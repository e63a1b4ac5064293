"""The settings of a process that serves many pages for a long time."""

import ctypes
import functools
import gc
import logging
import platform
import sys

from tornado.websocket import WebSocketClosedError

_M_ARENA_MAX = -8  # from glibc's malloc.h
_FULL = 2  # the generation of a full collection


def _is_news(record: logging.LogRecord) -> bool:
    """A tab may close with a frame on its way. Panel then leaves the failed writes unawaited."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def _return_freed_memory() -> None:
    """glibc would keep it, in a heap for each thread. Panel collects after tabs have closed."""
    libc = ctypes.CDLL(None)
    libc.mallopt(_M_ARENA_MAX, 1)

    def trim(phase: str, details: dict[str, int]) -> None:
        if phase == "stop" and details["generation"] == _FULL:
            libc.malloc_trim(0)

    gc.callbacks.append(trim)


@functools.cache
def tune_threads() -> None:
    """All that is changed in a notebook's kernel, whose memory is its user's."""
    logging.getLogger("asyncio").addFilter(_is_news)
    # After each NumPy call or message, a page waits this long for a computing thread's GIL.
    sys.setswitchinterval(min(sys.getswitchinterval(), 1e-3))


@functools.cache
def tune_process() -> None:
    """For one that does nothing but serve, once the page's modules are imported."""
    tune_threads()
    gc.freeze()  # a full collection would walk through all that is imported, for half a second
    if platform.libc_ver()[0] == "glibc":
        _return_freed_memory()
