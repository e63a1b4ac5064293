"""What a pattern is: the number and values of its fields, their checks, and their picture."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from ...arrays import Array
from ...discretisations.base import Discretisation, FieldsAt
from ...from_settings import FromSettings


class PatternCard(NamedTuple):
    """A pattern on the dashboard's Equations tab."""

    title: str
    latex: str
    description: str


class Pattern(FromSettings):
    """The fields g on the unit square. A subclass writes `count` and `fields`."""

    name: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]] = ()  # the settings that decide its fields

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
    def is_users(self) -> bool:
        """Whether a user's code or data decide the fields. Their values then enter cache keys."""
        return False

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

    def card(self) -> PatternCard:
        """The fields as a formula, and in words."""
        words = f"The pattern {self.name} has {self.count} fields g, each with its Brownian motion."
        return PatternCard("The noise's fields", "", words)


class NoFields(Pattern):
    """The pattern of a flow without noise."""

    @property
    def count(self) -> int:
        return 0

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        return iter(())
