"""Pictures as bytes for the browser. Each is made once, for all visitors who look at it."""

import hashlib
import threading
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from sns_core.settings.experiment import Experiment

from ..computing.turns import TURNS

KEPT_BYTES = 200e6
MOST_COMPRESSED_BYTES = 1e6  # a larger picture is a film, whose numbers hardly shrink


def _plain(part: Any) -> Any:
    return part.to_dict() if isinstance(part, Experiment) else part


def name_of(*parts: Any) -> str:
    """A short name for these plain values and experiments. Other ones get another name."""
    text = repr([_plain(part) for part in parts])
    return hashlib.blake2s(text.encode(), digest_size=8).hexdigest()


class Drawing(NamedTuple):
    """A picture that can be made. Those with equal names are equal.

    `is_slow` marks one that HoloViews or Matplotlib draws. They take turns, and keep no film
    waiting.
    """

    name: str
    make: Callable[[], bytes]
    is_slow: bool = False


class Offer(NamedTuple):
    """What a place on the page is to show. The browser fetches it when the link is free.

    Attributes
    ----------
    of : str
        The name of the settings that it shows. A picture of other settings is marked as old.
    drawings
        Versions of the picture, from the quickest to send to the best.
    is_awaited : bool
        Whether a picture will follow, if there is none yet. Otherwise the place is cleared.
    """

    of: str
    drawings: Sequence[Drawing] = ()
    is_awaited: bool = False


def deflated(content: bytes) -> bytes:
    """Bytes in the format "deflate" of a browser's DecompressionStream."""
    return zlib.compress(content, 1 if len(content) < MOST_COMPRESSED_BYTES else 0)


class SharedPictures:
    """Makes pictures, and keeps the latest. Safe on any thread."""

    def __init__(self) -> None:
        self._pictures: dict[str, Future[bytes]] = {}  # the last to be asked for comes last
        self._sizes: dict[str, int] = {}  # of those that are made
        self._lock = threading.Lock()
        self._slow_thread = ThreadPoolExecutor(1, "page-charts")
        self._quick_threads = ThreadPoolExecutor(2, "page-films")

    def get(self, drawing: Drawing) -> Future[bytes]:
        """The `deflated` bytes of a picture, which may be ready, or under way for someone else."""
        threads = self._slow_thread if drawing.is_slow else self._quick_threads
        with self._lock:
            picture = self._pictures.pop(drawing.name, None)
            if picture is None:
                picture = threads.submit(self._make, drawing)
            self._pictures[drawing.name] = picture
            return picture

    def _make(self, drawing: Drawing) -> bytes:
        try:
            with TURNS.answering():
                content = deflated(drawing.make())
        except Exception:
            with self._lock:  # so that the next visitor tries again
                del self._pictures[drawing.name]
            raise
        with self._lock:
            self._sizes[drawing.name] = len(content)
            total = sum(self._sizes.values())
            for name in list(self._pictures):
                if total <= KEPT_BYTES:
                    break
                if name in self._sizes:
                    total -= self._sizes.pop(name)
                    del self._pictures[name]
        return content


PICTURES = SharedPictures()
