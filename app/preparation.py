"""Fills the cache with the presets, so that a class finds them ready."""

import time
from collections.abc import Iterator

from sns_core.ensemble.api import with_noise
from sns_core.settings.presets import PRESETS

from .computing import limits
from .page import Page
from .state.link import PageState


def _check_limits(preset: str) -> None:
    """Raise ValueError if this preset's runs are beyond the server's limits, alone or together."""
    state = PageState.of_preset(preset)
    if state.view.tab == "convergence":  # its studies have settings of their own
        return
    shown = [one for one in (state.experiment, state.view.pin) if one is not None]
    runs = [with_noise(experiment, noise) for experiment in shown for noise in state.view.noises]
    for run in runs:
        limits.check(run)
    limits.check_together(runs, side_by_side=state.view.tab != "sweep")


def _final_status(preset: str) -> str:
    """Open a preset as the menu does, and give the status line once the page has come to rest."""
    page = Page(PageState.of_preset(preset).to_query())
    try:
        while seconds := page.screen().again:
            time.sleep(seconds)
        return page.request.status() if page.request else "Done."
    finally:
        page.close()


def prepare_presets() -> Iterator[str]:
    """Compute each preset, with its film and its resolution check. Yields a line on each."""
    for name in PRESETS:
        try:
            _check_limits(name)
        except ValueError as error:
            yield f"{name}: left out, as {error}."
            continue
        status = _final_status(name)
        if "Start" in status:  # the page waits for a click
            status = f"left out, as it is long. `sns run --preset {name}` computes it."
        yield f"{name}: {status}"
