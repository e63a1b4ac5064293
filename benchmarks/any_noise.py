"""What many waves and a user's σ cost: python -m benchmarks.any_noise [ROUNDS]."""

import statistics
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from sns_core import Experiment, register_noise
from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine
from sns_core.spectral.stepper.arguments import ALL_TRIES

from .tools import describe_machine, seconds, spread, step_cost, table

FEW, MANY = (1, 1), (0.5, 18)  # bands of 4 and of 1008 waves


def substep_seconds(experiment: Experiment) -> float:
    """For a substep of a full batch, with the drawing and mixing of its noise."""
    model = Model(experiment)
    engine = SpectralEngine(model)
    paths = engine._batch(engine.batch_size(), None)

    def walk() -> None:
        increments = model.increments(range(engine.batch_size()))
        for _ in engine._walk(paths, increments, [experiment.steps], None):
            pass

    return seconds(walk) / float(paths._clocks[:, ALL_TRIES].sum())


def waves(rounds: int) -> Iterator[list[Any]]:
    """The vortex lattice on the torus, under few waves and under many."""
    torus = {"problem": "vortex_lattice", "boundary": "periodic", "scheme": "spectral"}
    for modes in (36, 48):
        for noise in ("additive", "multiplicative", "transport", "salt"):
            settings = {"modes": modes, "noise": noise, "amplitude": 30, "end_time": 1.25}
            few = Experiment(**torus, **settings, steps=32, pattern="waves", wavenumbers=FEW)
            many = few.replace(wavenumbers=MANY)
            substep_seconds(few.replace(steps=2, end_time=0.01))  # which compiles
            turns = [(substep_seconds(few), substep_seconds(many)) for _ in range(rounds)]
            usual = 1e6 * statistics.median(one for one, _ in turns)
            yield [modes, noise, usual, spread([other / one for one, other in turns], 2)]


def own_force(rounds: int) -> Iterator[list[Any]]:
    """The first quarter of the default cavity, with multiplicative noise written by a user."""
    register_noise("own", force=lambda g, u: g * np.sqrt(u[0] ** 2 + u[1] ** 2))
    for scheme in ("spectral", "crank_nicolson"):
        for calculus in ("stratonovich", "ito"):
            settings = {"scheme": scheme, "calculus": calculus, "end_time": 5, "steps": 128}
            built_in = Experiment(noise="multiplicative", **settings)
            own = built_in.replace(noise="own")
            ratios = [step_cost(own) / step_cost(built_in) for _ in range(rounds)]
            yield [f"`{scheme}`", calculus, spread(ratios, 1)]


def main(rounds: int = 3) -> None:
    describe_machine()
    warnings.filterwarnings("ignore", ".*under-resolved")
    table(["Modes", "Noise", "A substep with 4 waves, µs", "With 1008, over that"], waves(rounds))
    table(["Scheme", "Calculus", "A user's σ, against the built-in noise"], own_force(rounds))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
