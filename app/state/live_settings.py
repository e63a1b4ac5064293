"""The experiment that the Live tab runs for a page's state."""

from sns_core.ensemble.api import with_noise
from sns_core.settings.experiment import Experiment, default, original
from sns_core.settings.presets import resolution
from sns_core.views.player.live.flows import check_walls

from ..computing.limits import check_live
from .changes import for_scheme
from .link import PageState
from .wording import in_words


def live_settings(state: PageState) -> Experiment:
    """The state's experiment as one path on the spectral scheme. Raises ValueError.

    The page's own fine steps are too many for a browser to play, and become the usual ones.
    """
    check_walls(state.experiment)
    settings = for_scheme(original(state.experiment).to_dict(), "spectral")
    del settings["engine"], settings["element"]
    if settings["steps"] == resolution("fine", settings["problem"])["steps"]:
        settings["steps"] = default("steps", settings["problem"])
    # The Modes box counts here, even if the other tabs have a scheme that ignores it.
    return Experiment(**settings | {"samples": 1, "cells": 2, "modes": state.experiment.modes})


def live_refusals(experiment: Experiment, noises: tuple[str, ...]) -> dict[str, str]:
    """Why the Live tab does not run some of these noises, by noise."""
    refusals = {}
    for noise in noises:
        try:
            check_live(with_noise(experiment, noise))
        except ValueError as error:
            refusals[noise] = in_words(str(error))
    return refusals
