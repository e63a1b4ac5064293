"""What every problem provides."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np

from ..arrays import Array
from ..noise.base import NoiseTerm


@dataclass_transform(kw_only_default=True)
@dataclass(kw_only=True, eq=False)
class Problem:
    """A flow on the unit square. A subclass has a field for each further setting that it reads.

    Functions of time get x and y as (point, 1) and the first Brownian motion w as (lane,), and
    return (component, point, lane or 1).
    """

    name: ClassVar[str]
    label: ClassVar[str]
    description: ClassVar[str]
    defaults: ClassVar[dict[str, Any]] = {}  # where they differ from those of Experiment
    fixed: ClassVar[tuple[str, ...]] = ("boundary",)  # settings that must keep their default
    parameters: ClassVar[tuple[str, ...]] = ()  # the optional settings that its paths depend on
    own_code: ClassVar[dict[str, Any]] = {}  # a user's functions

    noise: str
    calculus: str
    viscosity: float
    end_time: float
    unit: str  # of the resolution in space: "cells" or "modes"
    count: int  # of those, along a side
    boundary: str = "walls"

    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True, eq=False)(cls)

    @classmethod
    def of(cls, settings: Mapping[str, Any], unit: str) -> Self:
        """The flow with those of the settings that it has a field for."""
        given = {**settings, "unit": unit, "count": settings[unit]}
        return cls(
            **{field.name: given[field.name] for field in fields(cls) if field.name in given}
        )

    def depends_on(self) -> tuple[str, ...]:
        """The `parameters`, with any that only the chosen noise brings."""
        return self.parameters

    def check(self) -> None:
        """Raise ValueError if the settings do not fit together."""

    def cautions(self) -> list[str]:
        """What a user should be told about these settings."""
        return []

    def lid(self) -> float | None:
        """The lid's speed, or None where the walls move in any other way."""
        return 0.0

    def is_exact(self) -> bool:
        """Whether its solution is known."""
        return False

    def noise_term(self) -> NoiseTerm:
        """How the noise enters."""
        raise NotImplementedError

    def noise_fields(self, x: Array, y: Array) -> Iterator[Array]:
        """The fields g (component, point), one for each Brownian motion."""
        raise NotImplementedError

    def mode_count(self) -> int:
        """The number of Brownian motions."""
        return 0 if self.noise == "none" else 1

    def tiles(self) -> int:
        """The modes are smooth on each of so many squares a side."""
        return 1

    def initial_tiles(self) -> int:
        """The same for the initial velocity."""
        return 1

    def regime(self) -> str:
        """The noise, in the terms in which schemes state their orders (see `Scheme.known`)."""
        if self.calculus == "ito" and self.noise_term().uses_velocity:
            return "ito"
        return "stratonovich" if self.noise == "multiplicative" else self.noise

    def initial_velocity(self, x: Array, y: Array) -> Array | None:
        """(component, point), to be projected on the divergence-free fields; None for rest."""
        return None

    def wall_velocity(self, x: Array, y: Array, t: float, w: Array) -> Array:
        """The velocity on the walls, for t > 0."""
        return np.zeros((2, *x.shape))

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array | None:
        """f, or None where there is none."""
        return None
