"""A flow with a known answer: on the torus, the forcing (a sin 2πky, 0) drives that same shear."""

import numpy as np

from sns_core import Experiment, register_problem, run

VISCOSITY, END = 0.02, 0.5
ON_THE_TORUS = {"boundary": "periodic", "scheme": "spectral", "modes": 12, "steps": 16}
WITHOUT_NOISE = {"noise": "none", "scale": 0, "samples": 1}


def wave(y, k=1):
    return np.sin(2 * np.pi * k * y)


def own(**parts):
    """A short experiment with a user's problem, on the torus."""
    register_problem("own", boundary="periodic", viscosity=VISCOSITY, end_time=END, **parts)
    return Experiment(problem="own", **ON_THE_TORUS, **WITHOUT_NOISE)


def last_energy(experiment):
    return float(run(experiment).energy[0, -1])


def driven_energy(strength=1.0, k=1):
    """‖u‖²/2 at the end, where u′ = −μ(2πk)² u + f and the flow starts at rest."""
    rate = VISCOSITY * (2 * np.pi * k) ** 2
    return (strength * (1 - np.exp(-rate * END)) / rate) ** 2 / 4
