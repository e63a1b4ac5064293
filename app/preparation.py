"""Fills the cache with the presets, so that a class finds them ready."""

import time
from collections.abc import Iterator

from sns_core.settings.presets import PRESETS

from .page import Page
from .state.link import PageState


def prepare_presets() -> Iterator[str]:
    """Open each as the menu does, with its film and its resolution check. Yields how it ended."""
    for name in PRESETS:
        page = Page(PageState.of_preset(name).to_query())
        try:
            while seconds := page.tick():
                time.sleep(seconds)
            said = page.status()
        finally:
            page.close()
        yield f"{name}: " + (
            f"left out, as it is long. `sns run --preset {name}` computes it."
            if "Start" in said
            else said
        )
