"""The budgets of the energy and of the enstrophy: what each term of the equation has added."""

from collections.abc import Mapping
from typing import Any

from ..arrays import Array
from ..variables import Coordinate
from .base import Observable, ObservedFlow

# An engine computes the work of these, each on its own.
COMPUTED_TERMS = ("noise", "forcing", "walls", "viscosity", "drag")
TERMS = (*COMPUTED_TERMS, "scheme")  # the last is what those leave unexplained


class Budget(Observable):
    """The energy that each term has added since time 0."""

    name, long_name = "budget", "energy gained since time 0"
    budget_of = "energy"
    reads_the_field = False

    def sizes(self, settings: Mapping[str, Any]) -> dict[str, int]:
        return {"term": len(TERMS)}

    def coordinates(self, settings: Mapping[str, Any]) -> dict[str, Coordinate]:
        return {"term": Coordinate("term", list(TERMS), "term of the budget")}

    def measure(self, flow: ObservedFlow) -> Array:
        return flow.budgets[self.budget_of]


class EnstrophyBudget(Budget):
    """The same for the enstrophy, on the torus."""

    name, long_name = "enstrophy_budget", "enstrophy gained since time 0"
    budget_of = "enstrophy"

    def why_not_recorded(self, settings: Mapping[str, Any]) -> str:
        if settings.get("boundary") != "periodic":
            return "walls make vorticity, so the enstrophy has a budget only for boundary=periodic"
        return super().why_not_recorded(settings)
