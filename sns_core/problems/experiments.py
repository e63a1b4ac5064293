"""The two experiments: flows without forcing, under the lattice noise."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..arrays import Array
from ..noise import NOISES
from ..noise.shapes import SHAPES, lattice, vortex
from ..noise.terms import NoiseTerm
from .base import Problem

if TYPE_CHECKING:
    from ..experiment import Experiment


class LatticeDriven(Problem):
    """A flow under any of the noises, made of (scale + 1)² copies of one shape."""

    def __init__(self, experiment: "Experiment") -> None:
        super().__init__(experiment)
        if experiment.noise != "none":
            self.parameters += ("scale", "amplitude", "shape")

    def _too_fine(self, cells_across: int) -> Iterator[tuple[str, int, int]]:
        for name in self.parameters:
            if name in ("scale", "initial_scale"):
                scale = getattr(self.settings, name)
                if self.settings.cells < cells_across * (scale + 1):
                    yield name, scale, cells_across * (scale + 1)

    def check(self) -> None:
        for name, scale, needed in self._too_fine(2):
            raise ValueError(
                f"{name}={scale} needs at least {needed} cells (got {self.settings.cells}): "
                f"raise cells or lower {name}"
            )

    def cautions(self) -> list[str]:
        return [
            f"The vortices are under-resolved: {name}={scale} leaves each fewer than 3 of the "
            f"{self.settings.cells} cells across. Raise cells to {4 * (scale + 1)} or lower {name}."
            for name, scale, _ in self._too_fine(3)
        ]

    def noise(self) -> NoiseTerm:
        return NOISES[self.settings.noise]

    def mode_count(self) -> int:
        return super().mode_count() * (self.settings.scale + 1) ** 2

    def modes(self, x: Array, y: Array) -> Iterator[Array]:
        settings = self.settings
        for mode in lattice(SHAPES[settings.shape], settings.scale, x, y):
            yield settings.amplitude * mode

    def regime(self) -> str:
        solenoidal = self.settings.noise == "additive" and self.settings.shape == "vortex"
        return "solenoidal" if solenoidal else super().regime()


class Cavity(LatticeDriven):
    name = "cavity"
    label = "Lid-driven cavity"
    description = (
        "A square box of fluid starts at rest, and its lid slides to the right at speed 1. "
        "The lid drags one large clockwise vortex into being, with small eddies in the corners."
    )

    def wall_velocity(self, x: Array, y: Array, t: float, w: Array) -> Array:
        lid = (y == 1) & (x > 0) & (x < 1)
        return np.stack([lid * 1.0, lid * 0.0])


class VortexLattice(LatticeDriven):
    name = "vortex_lattice"
    label = "Vortex lattice"
    description = (
        "A lattice of counter-clockwise vortices is released in a box with still walls. "
        "Nothing drives it, so without noise the vortices merge and die away."
    )
    defaults: ClassVar[dict[str, Any]] = {"end_time": 5.0, "steps": 128}
    parameters = ("initial_scale",)

    def initial_velocity(self, x: Array, y: Array) -> Array:
        return 100 * np.sum(list(lattice(vortex, self.settings.initial_scale, x, y)), axis=0)
