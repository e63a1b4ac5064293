"""How far presets are from the equations' late energies: python -m benchmarks.presets [NAME...].

Each spectral preset is run as the page's menu opens it, and again on the same 16 Brownian paths
with 4 times the steps, and with a third more modes. The distance takes the error to be of order 1
in the step and of order 4 in the modes, and comes with its standard error. The presets of the
default cavity need far more paths: `benchmarks.limit` has those.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from sns_app.state.link import PageState
from sns_core import Experiment, run
from sns_core.analysis.stats.moments import late_means
from sns_core.arrays import Array
from sns_core.ensemble.api import with_noise
from sns_core.settings.experiment import formulation_of
from sns_core.settings.presets import PRESETS

from .tools import table

PATHS = 16


def late(experiment: Experiment) -> Array:
    """(path,): the late energies."""
    energy = run(experiment, workers=1, progress=False).energy
    return late_means(energy.values, energy.time.values)


def row(experiment: Experiment) -> list[Any]:
    """The late energy, and what the steps and the modes leave it off by."""
    experiment = experiment.replace(samples=min(PATHS, 2 * experiment.samples), snapshots=2)
    modes = formulation_of(experiment).discretisation.finer_size()
    own = late(experiment)
    of_steps = (own - late(experiment.replace(steps=4 * experiment.steps))) * 4 / 3
    of_modes = (own - late(experiment.replace(modes=modes))) / (1 - (experiment.modes / modes) ** 4)
    true = (own - of_steps - of_modes).mean()
    distances = [
        f"{gaps.mean() / true:+.1%} ± {gaps.std(ddof=1) / np.sqrt(len(gaps)) / true:.1%}"
        for gaps in (of_steps, of_modes, of_steps + of_modes)
    ]
    return [experiment.noise, experiment.steps, experiment.modes, own.mean(), *distances]


def rows(names: list[str]) -> Iterator[list[Any]]:
    """A row for each noise of these presets, and of their pins."""
    for name in names:
        state = PageState.of_preset(name)
        if state.experiment.scheme != "spectral" or state.experiment.problem == "cavity":
            continue
        for experiment in filter(None, (state.experiment, state.view.pin)):
            for noise in state.view.noises:
                yield [name, *row(with_noise(experiment, noise))]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    head = ["Preset", "Noise", "Steps", "Modes", "Late energy"]
    table([*head, "Off by the steps", "By the modes", "In all"], rows(sys.argv[1:] or [*PRESETS]))
