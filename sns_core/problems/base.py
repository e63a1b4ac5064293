"""What every problem provides."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..discretisations.base import Discretisation
from ..from_settings import FromSettings
from ..noise.base import NoiseTerm
from ..noise.patterns.base import Pattern


class Problem(FromSettings):
    """A flow on the unit square: its start, walls and forcing. It takes any noise and pattern.

    Functions of time get x and y as (point, 1) and the first Brownian motion w as (lane,), and
    return (component, point, lane or 1).
    """

    name: ClassVar[str]
    label: ClassVar[str]
    description: ClassVar[str]
    defaults: ClassVar[dict[str, Any]] = {}  # where they differ from those of Experiment
    fixed: ClassVar[tuple[str, ...]] = ()  # settings that must keep their default
    parameters: ClassVar[tuple[str, ...]] = ()  # the optional settings that its paths depend on
    own_code: ClassVar[Mapping[str, Any]] = {}  # a user's functions

    viscosity: float
    end_time: float
    boundary: str = "walls"

    @classmethod
    def takes_any_noise(cls) -> bool:
        """Whether the settings choose its noise, so that noises can be compared on it."""
        return "noise" not in cls.fixed

    def own_noise(self) -> NoiseTerm | None:
        """A benchmark's noise term, where it is not the one that the setting `noise` names."""
        return None

    def own_pattern(self) -> Pattern | None:
        """A benchmark's fields g, in place of those that the setting `pattern` names."""
        return None

    def check(self, discretisation: Discretisation) -> None:
        """Raise ValueError if the settings do not fit together."""

    def prepare(self, discretisation: Discretisation) -> None:
        """Get ready for a run. Raises ValueError if something fails at that run's times."""

    def cautions(self, discretisation: Discretisation) -> list[str]:
        """What a user should be told about this problem at this resolution."""
        return []

    def key_values(self) -> list[Any]:
        """Values of its `own_code`, which show a change in what that reads from elsewhere."""
        return []

    def trial_values(self) -> dict[str, Array]:
        """Values of each part of `own_code` at the run's times, by which a change is noticed."""
        return {}

    def lid(self) -> float | None:
        """The lid's speed, or None where the walls move in any other way."""
        return 0.0

    def is_exact(self) -> bool:
        """Whether its solution is known."""
        return False

    def initial_tiles(self) -> int:
        """The initial velocity is smooth on each of so many squares a side."""
        return 1

    def initial_velocity(self, x: Array, y: Array) -> Array | None:
        """(component, point), to be projected on the divergence-free fields; None for rest."""
        return None

    def wall_velocity(self, x: Array, y: Array, t: float, w: Array) -> Array:
        """The velocity on the walls, for t > 0."""
        return np.zeros((2, *x.shape))

    def is_forced(self) -> bool:
        """Whether `forcing` gives values."""
        centre = np.full((1, 1), 0.5)
        return self.forcing(centre, centre, self.end_time, np.zeros(1)) is not None

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array | None:
        """f, or None where there is none."""
        return None
