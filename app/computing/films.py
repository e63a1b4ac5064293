"""The player's film data, packed once for all visitors who see the same runs."""

import threading
import weakref
from collections.abc import Hashable

from sns_core.analysis.stats.overview import RunOverview
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.player.film_data import film_data_of

KEPT = 4  # layouts for each first run, and only for as long as that run lives
_PACKED: weakref.WeakKeyDictionary[RunOverview, dict[Hashable, bytes]] = weakref.WeakKeyDictionary()
_lock = threading.Lock()


def _key(layout: FlowLayout) -> Hashable:
    """A layout's fields, with weak references for its runs, so that the key keeps none alive."""
    key: list[Hashable] = []
    for part in layout:
        if isinstance(part, dict):
            key.append(tuple(weakref.ref(run) for run in part.values()))
        else:
            key.append(part)
    return tuple(key)


def shared_film_data(layout: FlowLayout) -> bytes:
    """The packed film data of a layout. It is kept for the next visitor who has the same one."""
    if not layout.runs:
        return film_data_of(layout)
    key = _key(layout)
    first_run = next(iter(layout.runs.values()))
    with _lock:
        kept = _PACKED.setdefault(first_run, {})
        packed = kept.pop(key) if key in kept else film_data_of(layout)
        kept[key] = packed  # at the end, so that the least recently used comes first
        if len(kept) > KEPT:
            del kept[next(iter(kept))]
        return packed
