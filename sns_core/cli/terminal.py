"""Lets a command finish its work when its terminal or its pipe has been closed."""

import contextlib
import errno
import os
import signal
import threading
from collections.abc import Iterator
from typing import Any

# The errors that mean that nobody reads any more. The last is a closed pipe on Windows.
_NO_READER = errno.EPIPE, errno.EIO, errno.EBADF, errno.EINVAL


class ForgivingStream:
    """A text stream that falls silent when it cannot be written.

    Attributes
    ----------
    error : OSError or None
        Why the stream fell silent, unless it is only that nobody reads any more.
    """

    def __init__(self, stream: Any) -> None:
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115 (until the process ends)
        self._stream.reconfigure(errors="replace")
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _forgiven(self) -> Iterator[None]:
        """If writing fails, note the error and send all further output to the null device."""
        try:
            yield
        except OSError as error:
            self.error = None if error.errno in _NO_READER else error
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()


@contextlib.contextmanager
def ignoring_hangups(wanted: bool = True) -> Iterator[None]:
    """Go on when the terminal closes, as under `nohup`, for a command that is to write a file."""
    possible = hasattr(signal, "SIGHUP") and threading.current_thread() is threading.main_thread()
    if not (wanted and possible):
        yield
        return
    handler_before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield
    finally:
        if handler_before is not None:  # None is a handler that Python did not install
            signal.signal(signal.SIGHUP, handler_before)
