"""The Firedrake engine. It evaluates the problem's data, and a process of its own solves the steps.

This module never imports Firedrake; `worker` does. Each scheme and noise has its own UFL.
"""

import importlib.util
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...fem.space import taylor_hood
from ...schemes import SCHEMES
from ...settings.experiment import Experiment, formulation_of
from ...settings.kinds import refusal
from ..base import INITIAL, Fields, Start, StepCost, resumes
from ..elements import ElementEngine
from ..model import Model
from .process import FiredrakeProcess

_MISSING = (
    "needs Firedrake, which this Python does not have: run scripts/install-firedrake.sh and "
    "activate its environment (see docs/firedrake.md)"
)
NOT_INSTALLED = f"engine='firedrake' {_MISSING}, or use engine='native'"


def installed() -> bool:
    """Whether this Python can import Firedrake."""
    return importlib.util.find_spec("firedrake") is not None


def check_coverage(experiment: Experiment) -> None:
    """Raise ValueError for a scheme that is not written for Firedrake."""
    covered = sorted(name for name in SCHEMES.built_in if "ufl" in vars(SCHEMES[name]))
    if experiment.scheme not in covered:
        raise ValueError(
            f"engine='firedrake' does not cover scheme={experiment.scheme!r}: "
            f"use engine='native', or one of {', '.join(covered)}"
        )


class FiredrakeEngine(ElementEngine):
    """Sends each step's increments, walls and forcing to its process, and reads the state back."""

    step_seconds = 20e-3
    process_memory = 400e6

    @classmethod
    def check(cls, experiment: Experiment) -> None:
        super().check(experiment)
        check_coverage(experiment)
        if experiment.boundary == "periodic" and experiment.cells < 3:
            raise ValueError("cells=2 is too few for Firedrake's torus: choose 3 or more")

    @classmethod
    def check_installed(cls, experiment: Experiment) -> None:
        if installed():
            return
        if name := formulation_of(experiment).only_on_firedrake():
            raise refusal(name, getattr(experiment, name), _MISSING)
        raise ValueError(NOT_INSTALLED)

    @classmethod
    def step_cost(cls, experiment: Experiment, paths: int) -> StepCost:
        cost = super().step_cost(experiment, paths)
        if formulation_of(experiment).power_law:  # each correction factors a new Jacobian
            return cost._replace(seconds=3 * cost.seconds)
        return cost

    @classmethod
    def batch_size(cls) -> int:
        return 1

    def __init__(self, model: Model, process: FiredrakeProcess | None = None) -> None:
        super().__init__(model)
        self.check_installed(model.experiment)
        self._nodes = self.elements.nodes()
        self._process = process or FiredrakeProcess()

    def beside(self, model: Model) -> "FiredrakeEngine":
        return FiredrakeEngine(model, self._process)

    @cached_property
    def _flow(self) -> int:
        """The number of the model's flow in the process. It is built for the first path."""
        return self._process.build(self.model)

    @cached_property
    def _forcing_points(self) -> Array:
        """(2, point, 1): where the process needs the forcing."""
        points: Array = self._process.call(self._flow, "forcing_points")
        return points[..., None]

    def _walls(self, t: float, w: Array) -> Array:
        """(component, node): the walls' velocity at the time t, and 0 inside."""
        space = taylor_hood(self.elements.cells, self.model.series.periodic)
        x, y = space.x[space.wall, None], space.y[space.wall, None]
        values = np.zeros_like(self._nodes)
        values[:, space.wall] = self.model.problem.wall_velocity(x, y, t, w)[..., 0]
        return values

    def _forcing(self, t: float, w: Array) -> Array | None:
        """(component, point): f at the time t; None where there is none."""
        x, y = self._forcing_points
        f = self.model.problem.forcing(x, y, t, w)
        return None if f is None else f[..., 0]

    def _first_state(self, start: Start | None, w: Array) -> Fields:
        """Begin a path at the problem's own start, or at a stored velocity."""
        model = self.model
        walls = self._walls(start.step * model.tau if start else 0.0, w)
        velocity: Array | None
        if start:
            on_grid = start.stored["velocity" if start.step else INITIAL][0].reshape(2, -1)
            split = start.stored.get("split_velocity")
            velocity = self.elements.at_all_nodes(on_grid, None if split is None else split[0])
        else:
            x, y = self._nodes
            velocity = model.problem.initial_velocity(x, y)
            if velocity is None:  # at rest, the walls have not begun to move either
                walls = 0 * walls
            if model.experiment.nudge:
                velocity = model.nudge(x, y) + (0 if velocity is None else velocity)
        fields: Fields = self._process.call(self._flow, "begin", velocity, walls, resumes(start))
        return fields

    def states(self, increments: Array, start: Start | None = None) -> Iterator[Fields]:
        first, w = (start.step, start.w[:1]) if resumes(start) else (0, np.zeros(1))
        yield self._first_state(start, w)
        for n, beta in enumerate(increments[0], start=first + 1):
            t, w = n * self.model.tau, w + beta[:1].sum()
            with np.errstate(all="ignore"):  # a path that overflows is reported as failed
                walls, forcing = self._walls(t, w), self._forcing(t, w)
            yield self._process.call(self._flow, "advance", beta, walls, forcing)

    def close(self) -> None:
        self._process.close()
