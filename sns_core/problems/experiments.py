"""The experiments: flows without forcing, under any noise."""

from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..discretisations.base import Discretisation
from ..noise.patterns.lattice import check_vortices, on_tiles, vortex_cautions
from ..noise.patterns.shapes import vortex
from .base import Problem


class Cavity(Problem):
    """The lid-driven cavity."""

    name = "cavity"
    label = "Lid-driven cavity"
    description = (
        "A square box of fluid starts at rest, and its lid slides to the right at speed 1. "
        "The lid drags one large clockwise vortex into being, with small eddies in the corners."
    )

    def check(self, discretisation: Discretisation) -> None:
        if self.boundary == "periodic":
            raise ValueError(
                "boundary='periodic' does not fit the cavity, whose lid is a wall: "
                "set problem=vortex_lattice"
            )

    def lid(self) -> float:
        return 1.0

    def wall_velocity(self, x: Array, y: Array, t: float, w: Array) -> Array:
        on_lid = (y == 1) & (x > 0) & (x < 1)
        return np.stack([np.where(on_lid, 1.0, 0.0), np.zeros(x.shape)])


class VortexLattice(Problem):
    """Decaying vortices."""

    name = "vortex_lattice"
    label = "Vortex lattice"
    description = (
        "A lattice of counter-clockwise vortices is released, between still walls or on a torus. "
        "Nothing drives it, so without noise the vortices merge and die away."
    )
    defaults: ClassVar[dict[str, Any]] = {"end_time": 5.0, "steps": 128}
    parameters = ("initial_scale",)

    initial_scale: int

    def check(self, discretisation: Discretisation) -> None:
        check_vortices("initial_scale", self.initial_scale, discretisation)

    def cautions(self, discretisation: Discretisation) -> list[str]:
        return vortex_cautions("initial_scale", self.initial_scale, discretisation)

    def initial_tiles(self) -> int:
        return self.initial_scale + 1

    def initial_velocity(self, x: Array, y: Array) -> Array:
        _, values = on_tiles(vortex, self.initial_scale, x, y)
        return 100 * values + 0.0  # which turns −0 into 0, as a sum over the tiles would


class AtRest(Problem):
    """A fluid that only the noise moves."""

    name = "rest"
    label = "Fluid at rest"
    description = (
        "The fluid starts at rest, on a torus unless walls are chosen, and only the noise drives "
        "it. Additive noise does. A noise that needs a flow to act on leaves it at rest."
    )
    defaults: ClassVar[dict[str, Any]] = {"boundary": "periodic", "end_time": 5.0, "steps": 128}
