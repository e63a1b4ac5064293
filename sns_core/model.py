"""An experiment with its names looked up: all that an engine needs, and safe to send elsewhere."""

from typing import Any

import numpy as np
from scipy import sparse

from .experiment import Experiment
from .fem.space import grid
from .problems import PROBLEMS
from .schemes import SCHEMES

_ALWAYS = (
    *("problem", "equation", "noise", "viscosity", "scheme", "cells", "end_time", "steps"),
    *("tolerance", "engine"),
)


class Model:
    """The problem, noise and scheme of an experiment, as they were when it was made.

    Attributes
    ----------
    modes : sparse (component · node, mode)
        The noise's fields at the P2 nodes.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.problem = PROBLEMS[experiment.problem](experiment)
        self.noise = self.problem.noise()
        self.scheme = SCHEMES[experiment.scheme]
        self.tau = experiment.end_time / experiment.steps
        self.random = self.problem.mode_count() > 0
        x, y = grid(2 * experiment.cells + 1)
        fields = self.problem.modes(x, y) if self.random else ()
        columns = [sparse.csc_array(np.reshape(field, (-1, 1))) for field in fields]
        self.modes = sparse.hstack(columns, "csr") if columns else sparse.csr_array((2 * len(x), 0))


def deciding_settings(experiment: Experiment) -> dict[str, Any]:
    """The settings on which a path's states depend. Equal runs have equal ones."""
    problem = PROBLEMS[experiment.problem](experiment)
    names = [*_ALWAYS, *problem.parameters]
    names += ["seed"] * (problem.mode_count() > 0) + ["calculus"] * problem.noise().uses_velocity
    return {name: getattr(experiment, name) for name in names}


def cautions(experiment: Experiment) -> list[str]:
    """What a user should be told before trusting this experiment."""
    problem = PROBLEMS[experiment.problem](experiment)
    notes = problem.cautions()
    known = SCHEMES[experiment.scheme].knowledge(problem.regime())
    if known.status == "different_equation":
        notes.append(
            f"The scheme {experiment.scheme} with Stratonovich {experiment.noise} noise converges "
            f"to a different equation: {known.remark}."
        )
    return notes
