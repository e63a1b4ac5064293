"""The experiment that the Live tab runs for a page's state."""

from sns_core.ensemble.api import with_noise
from sns_core.settings.cautions import cautions
from sns_core.settings.experiment import Experiment, default, original
from sns_core.settings.presets import resolution
from sns_core.views.player.live.flows import check_covered

from ..computing.limits import check_live
from .changes import for_scheme
from .link import PageState
from .wording import in_words


def _objections(experiment: Experiment, noises: tuple[str, ...]) -> set[str]:
    """The noises that are refused, and the cautions of the others."""
    refused = _refusals(experiment, noises)
    running = [with_noise(experiment, noise) for noise in noises if noise not in refused]
    return {*refused, *(note for one in running for note in cautions(one))}


def _experiment_of(state: PageState) -> Experiment:
    """The state's experiment as one path on the spectral scheme. Raises ValueError.

    The page's own fine steps are too many for a browser to play. They become the usual ones, unless
    a noise needs them.
    """
    check_covered(state.experiment)
    settings = for_scheme(original(state.experiment).to_dict(), "spectral")
    del settings["engine"], settings["element"]
    # The Modes box counts here, even if the other tabs have a scheme that ignores it.
    chosen = Experiment(**settings | {"samples": 1, "cells": 2, "modes": state.experiment.modes})
    in_time = ("steps", "interpolation")
    fine = resolution("fine", chosen.problem)
    if any(getattr(chosen, name) != fine[name] for name in in_time):
        return chosen
    usual = chosen.replace(**{name: default(name, chosen.problem) for name in in_time})
    noises = state.view.noises
    return usual if _objections(usual, noises) <= _objections(chosen, noises) else chosen


def _refusals(experiment: Experiment, noises: tuple[str, ...]) -> dict[str, str]:
    """Why the Live tab does not run some of these noises, by noise."""
    refusals = {}
    for noise in noises:
        try:
            check_live(with_noise(experiment, noise))
        except ValueError as error:
            refusals[noise] = in_words(str(error))
    return refusals


def live_settings(state: PageState) -> tuple[Experiment, dict[str, str]]:
    """The experiment of a state's live flows, and the refusals of its noises that do not run.

    Raises ValueError if it has noises, and none of them runs.
    """
    experiment, noises = _experiment_of(state), state.view.noises
    refusals = _refusals(experiment, noises)
    if noises and len(refusals) == len(noises):
        raise ValueError(" ".join(dict.fromkeys(refusals.values())))
    return experiment, refusals
