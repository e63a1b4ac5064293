"""The player's reels. Visitors who see the same runs share them."""

import threading
import weakref
from collections.abc import Hashable

from sns_core.analysis.stats.overview import RunOverview
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.player.film_data import reel_of

KEPT = 4  # for as long as their first run lives
_REELS: weakref.WeakKeyDictionary[RunOverview, dict[Hashable, bytes]] = weakref.WeakKeyDictionary()
_lock = threading.Lock()


def shared_reel(show: FlowLayout) -> bytes:
    """The reel of this programme."""
    if not show.runs:
        return reel_of(show)
    key = tuple(
        tuple(map(weakref.ref, part.values())) if isinstance(part, dict) else part for part in show
    )
    with _lock:
        kept = _REELS.setdefault(next(iter(show.runs.values())), {})
        kept[key] = kept.pop(key, b"") or reel_of(show)
        if len(kept) > KEPT:
            del kept[next(iter(kept))]
        return kept[key]
