"""Keeps what becomes of the terminal from ending a command."""

import contextlib
import errno
import os
import signal
import threading
from collections.abc import Iterator
from typing import Any

_GONE = errno.EPIPE, errno.EIO, errno.EBADF, errno.EINVAL  # the last is a closed pipe on Windows


class Forgiving:
    """A text stream that falls silent when it cannot be written.

    Attributes
    ----------
    error : OSError or None
        Why, unless it is only that nobody reads any more.
    """

    def __init__(self, stream: Any) -> None:
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115 (until the process ends)
        self._stream.reconfigure(errors="replace")
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _forgiven(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = None if error.errno in _GONE else error
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()


@contextlib.contextmanager
def outliving(wanted: bool = True) -> Iterator[None]:
    """Go on when the terminal closes, as under `nohup`, for a command that is to write a file."""
    possible = hasattr(signal, "SIGHUP") and threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN) if wanted and possible else None
    try:
        yield
    finally:
        if before is not None:
            signal.signal(signal.SIGHUP, before)
