"""An experiment with its names looked up: all that an engine needs, and safe to send elsewhere."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..fem.space import grid
from ..noise.brownian import brownian_increments
from ..schemes import SCHEMES, resolved_by
from ..settings.experiment import SETTINGS, Experiment, first_steps, problem_of
from ..spectral.bases.boundaries import SERIES
from ..spectral.terms import expanded

_ALWAYS = (
    *("problem", "equation", "noise", "viscosity", "scheme", "cells", "end_time", "steps"),
    *("tolerance", "engine"),
)


class Model:
    """The problem, noise and scheme of an experiment, as they were when it was made.

    Attributes
    ----------
    fields : sparse (component · node, mode), or (mode, component, j, i)
        The noise's fields g: at the nodes of `noise_degree`, or in the spectral scheme's `series`.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.problem = problem_of(experiment)
        self.noise = self.problem.noise_term()
        self.scheme = SCHEMES[experiment.scheme]
        self.spectral = resolved_by(experiment.scheme) == "modes"
        self.series = SERIES[experiment.boundary]
        self._lap_time = experiment.extended_from or experiment.end_time
        self._lap_steps = first_steps(experiment)
        self.tau = self._lap_time / self._lap_steps
        self.motions = self.problem.mode_count()
        self.random = self.motions > 0
        # Interpolated in the velocity's own space, a gradient would be one no longer.
        self.noise_degree = 5 if experiment.element == "scott_vogelius" else 2
        self.fields: Any = (
            expanded(self.series, self._noise_fields, self.problem.tiles(), experiment.modes)
            if self.spectral
            else self.fields_at(*grid(self.noise_degree * experiment.cells + 1))
        )

    def _noise_fields(self, x: Array, y: Array) -> Iterable[Array]:
        return self.problem.noise_fields(x, y) if self.random else ()

    def fields_at(self, x: Array, y: Array) -> Any:
        """The noise's fields at some points, as a sparse matrix (component · point, mode)."""
        columns = [sparse.csc_array(np.reshape(g, (-1, 1))) for g in self._noise_fields(x, y)]
        return sparse.hstack(columns, "csr") if columns else sparse.csr_array((2 * len(x), 0))

    def increments(self, paths: Iterable[int], steps: int | None = None) -> Array:
        """The Δβ (path, step, mode) of these paths, on the experiment's steps or on others."""
        e, numbers = self.experiment, list(paths)
        steps = steps or e.steps
        each = steps * self._lap_steps // e.steps
        laps = [
            brownian_increments(e.seed, numbers, each, self.motions, self._lap_time, lap)
            for lap in range(-(-steps // each))
        ]
        return np.concatenate(laps, axis=1)[:, :steps]


def deciding_settings(experiment: Experiment) -> dict[str, Any]:
    """The settings on which a path's states depend. Equal runs have equal ones."""
    problem = problem_of(experiment)
    names = [*_ALWAYS, resolved_by(experiment.scheme), *problem.depends_on()]
    names += ["seed"] * (problem.mode_count() > 0) + [
        "calculus"
    ] * problem.noise_term().uses_velocity
    # Only where they are in use, so that runs stored before they existed keep their keys.
    later = "extended_from", "boundary", "element"
    names += [name for name in later if getattr(experiment, name) != SETTINGS[name].default]
    return {name: getattr(experiment, name) for name in names}


def cautions(experiment: Experiment) -> list[str]:
    """What a user should be told before trusting this experiment."""
    problem = problem_of(experiment)
    notes = problem.cautions()
    known = SCHEMES[experiment.scheme].knowledge(problem.regime())
    if known.status == "different_equation":
        notes.append(
            f"The scheme {experiment.scheme} with Stratonovich {experiment.noise} noise converges "
            f"to a different equation: {known.remark}."
        )
    if resolved_by(experiment.scheme) != "modes" and experiment.modes != SETTINGS["modes"].default:
        notes.append(
            f"modes={experiment.modes} has no effect on the scheme {experiment.scheme}, which goes "
            "by cells. Choose the scheme spectral, or leave modes out."
        )
    return notes
