"""The two experiments: flows without forcing, under the lattice noise."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..arrays import Array
from ..noise import NOISES
from ..noise.base import NoiseTerm
from ..noise.patterns.shapes import SHAPES, lattice, vortex
from .base import Problem


class Across(NamedTuple):
    """What one vortex needs along a side: not to be refused, to get no warning, and to be good."""

    least: int
    fair: int
    good: int


ACROSS = {"cells": Across(2, 3, 4), "modes": Across(2, 5, 8)}


class LatticeDriven(Problem):
    """A flow under any of the noises, made of (scale + 1)² copies of one shape."""

    fixed = ()

    equation: str
    steps: int
    scale: int
    amplitude: float
    shape: str
    epsilon: float = 0.0

    def depends_on(self) -> tuple[str, ...]:
        of_noise = ("scale", "amplitude", "shape", *NOISES[self.noise].parameters)
        return self.parameters + of_noise * (self.noise != "none")

    def _too_fine(self, across: int) -> Iterator[tuple[str, int]]:
        for name in self.depends_on():
            if name in ("scale", "initial_scale"):
                scale = getattr(self, name)
                if self.count < across * (scale + 1):
                    yield name, scale

    def check(self) -> None:
        if cause := self.noise_term().objection(self.unit == "modes", self.equation != "stokes"):
            raise ValueError(f"noise={self.noise!r} {cause}")
        least = ACROSS[self.unit].least
        for name, scale in self._too_fine(least):
            raise ValueError(
                f"{name}={scale} needs at least {least * (scale + 1)} {self.unit} "
                f"(got {self.count}): raise {self.unit} or lower {name}"
            )

    def cautions(self) -> list[str]:
        _, fair, good = ACROSS[self.unit]
        of_noise = self.noise_term().caution(
            self.amplitude, self.tiles(), self.end_time, self.steps
        )
        return [of_noise] * bool(of_noise) + [
            f"The vortices are under-resolved: {name}={scale} leaves each fewer than {fair} of the "
            f"{self.count} {self.unit} across. Raise {self.unit} to {good * (scale + 1)} or "
            f"lower {name}."
            for name, scale in self._too_fine(fair)
        ]

    def tiles(self) -> int:
        return self.scale + 1

    def noise_term(self) -> NoiseTerm:
        return NOISES[self.noise].at(self.epsilon)

    def mode_count(self) -> int:
        return super().mode_count() * (self.scale + 1) ** 2

    def noise_fields(self, x: Array, y: Array) -> Iterator[Array]:
        for mode in lattice(SHAPES[self.shape], self.scale, x, y):
            yield self.amplitude * mode

    def regime(self) -> str:
        solenoidal = self.noise == "additive" and self.shape == "vortex"
        return "solenoidal" if solenoidal else super().regime()


class Cavity(LatticeDriven):
    name = "cavity"
    label = "Lid-driven cavity"
    description = (
        "A square box of fluid starts at rest, and its lid slides to the right at speed 1. "
        "The lid drags one large clockwise vortex into being, with small eddies in the corners."
    )

    def check(self) -> None:
        if self.boundary == "periodic":
            raise ValueError(
                "boundary='periodic' does not fit the cavity, whose lid is a wall: "
                "set problem=vortex_lattice"
            )
        super().check()

    def lid(self) -> float:
        return 1.0

    def wall_velocity(self, x: Array, y: Array, t: float, w: Array) -> Array:
        lid = (y == 1) & (x > 0) & (x < 1)
        return np.stack([lid * 1.0, lid * 0.0])


class VortexLattice(LatticeDriven):
    name = "vortex_lattice"
    label = "Vortex lattice"
    description = (
        "A lattice of counter-clockwise vortices is released, between still walls or on a torus. "
        "Nothing drives it, so without noise the vortices merge and die away."
    )
    defaults: ClassVar[dict[str, Any]] = {"end_time": 5.0, "steps": 128}
    parameters = ("initial_scale",)

    initial_scale: int

    def initial_tiles(self) -> int:
        return self.initial_scale + 1

    def initial_velocity(self, x: Array, y: Array) -> Array:
        return 100 * np.sum(list(lattice(vortex, self.initial_scale, x, y)), axis=0)
