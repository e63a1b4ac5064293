"""What a pattern is: the number and values of its fields, their checks, and their picture."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...arrays import Array
from ...discretisations.base import Discretisation, FieldsAt
from ...from_settings import FromSettings
from ...spectral.waves import PlaneWaves


class PatternCard(NamedTuple):
    """A pattern on the dashboard's Equations tab."""

    title: str
    latex: str
    description: str


class Pattern(FromSettings):
    """The fields g on the unit square. A subclass writes `count` and `fields`."""

    name: ClassVar[str]
    label: ClassVar[str] = "Fields"  # of the switch that draws its `outline`

    @property
    def parameters(self) -> tuple[str, ...]:
        """The settings that decide its fields."""
        return ()

    @property
    def count(self) -> int:
        """The number of fields, and so of Brownian motions."""
        raise NotImplementedError

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        """Each field's values (component, point) at some points."""
        raise NotImplementedError

    @property
    def tiles(self) -> int:
        """The tiles along a side, each of which has its own copies of the first tile's fields.

        The fields may have kinks between tiles, and nowhere else.
        """
        return 1

    @property
    def pieces(self) -> int:
        """The pieces along a side on which a quadrature rule is to take the fields."""
        return self.tiles

    @property
    def fineness(self) -> int:
        """About how often its finest field repeats along a side, for pictures and tracers."""
        return self.tiles

    @property
    def overlaps(self) -> bool:
        """Whether several fields may act at one point."""
        return self.count > self.tiles**2

    def plane_waves(self) -> PlaneWaves | None:
        """The fields as sums of plane waves, if they are such. Those are cheap to add up."""
        return None

    @property
    def are_shears(self) -> bool:
        """Whether each field is known to have (g·∇)g = 0."""
        return False

    @property
    def is_solenoidal(self) -> bool:
        """Whether the fields are known to be free of divergence, and not to cross a wall."""
        return False

    @property
    def is_affine(self) -> bool:
        """Whether it is one field a + bx, whose transport keeps a flow free of divergence."""
        return False

    @property
    def steepness(self) -> float:
        """The size of ∇g, in units of that of one vortex of amplitude 1; 0 if it is unknown."""
        return 0.0

    @property
    def relative_strength(self) -> float:
        """√Σ‖g‖² over that of the lattice of the same amplitude, for estimates of a step's work."""
        return 1.0

    @property
    def own_code(self) -> tuple[Any, ...]:
        """A user's functions, where a worker on a cluster needs them."""
        return ()

    @property
    def is_users(self) -> bool:
        """Whether a user's code or data decide the fields. Their values then enter cache keys."""
        return False

    def trial_values(self) -> dict[str, Array]:
        """Some values of a user's fields, under the words for them. A change shows in these."""
        return {}

    def check(self, discretisation: Discretisation) -> None:
        """Raise ValueError if the discretisation cannot hold the fields."""

    def cautions(self, discretisation: Discretisation) -> list[str]:
        """What a user should be told of these fields at this resolution."""
        return []

    def transport_cautions(self, periodic: bool) -> list[str]:
        """What a user should be told if these fields are to carry the fluid."""
        return []

    def fields_to_sample(self, discretisation: Discretisation) -> FieldsAt:
        """The `fields`; or their best approximations, if the discretisation would alias them."""
        return self.fields

    def outline(self) -> list[Array]:
        """Lines (point, 2) that show over a flow where the fields act."""
        return []

    def scale_in_words(self, scale: int) -> str:
        """What a value of the setting `scale` means for this pattern; "" if nothing."""
        return ""

    def card(self) -> PatternCard:
        """The fields as a formula, and in words."""
        words = f"The pattern {self.name} has {self.count} fields g, each with its Brownian motion."
        return PatternCard("The noise's fields", "", words)


def cell_outline(columns: int, rows: int, radius: float | None) -> list[Array]:
    """The edges between equal cells, and a ring in each whose `radius` is a share of its width."""
    lines = [np.array([(i / columns, 0), (i / columns, 1)]) for i in range(1, columns)]
    lines += [np.array([(0, j / rows), (1, j / rows)]) for j in range(1, rows)]
    if radius:
        angles = np.linspace(0, 2 * np.pi, 25)
        ring = radius * np.column_stack([np.cos(angles), np.sin(angles)])
        lines += [(ring + cell + 0.5) / (columns, rows) for cell in np.ndindex(columns, rows)]
    return lines


class NoFields(Pattern):
    """The pattern of a flow without noise."""

    @property
    def count(self) -> int:
        return 0

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        return iter(())
