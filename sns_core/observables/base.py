"""What an observable is: its name and dimensions, how it is measured, and how it is charted."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

from ..arrays import Array
from ..variables import Coordinate


class ObservedFlow(NamedTuple):
    """A batch of paths after some successive steps, on any engine. A failed path is NaN."""

    energy: Array  # (path, step): ½‖u‖²
    enstrophy: Array | None  # (path, step): ½‖ω‖², on the torus
    at_probes: Array  # (path, step, probe, component)
    velocity_at: Callable[[Array, Array], Array]  # (path, step, point, component), from x and y
    velocity_on_grid: Callable[[], Array]  # (path, step, component, y, x)
    budgets: Mapping[str, Array]  # (path, step, term), for each `Observable.budget_of`


class Observable:
    """A variable (sample, time, ...) of a result. It is stored, cached and extended with the run.

    A subclass sets `name` and `long_name`, and writes `measure`. The setting `observables` can
    then name it.
    """

    name: str
    long_name: str
    # Whether `measure` asks for the velocity. The spectral kernel then stops after every step.
    reads_the_field: ClassVar[bool] = True
    # Whether runs have it without being asked. Stored runs lack a new one, so that leaves it False.
    by_default: ClassVar[bool] = False
    budget_of: ClassVar[str] = ""  # the observable whose budget the engine has to keep for it
    own_code: Any = None  # a user's function

    # For a chart over time. One without a `title` has none.
    title = ""
    axis_label = ""
    never_negative: ClassVar[bool] = False  # so that a logarithmic axis suits it

    def why_not_recorded(self, settings: Mapping[str, Any]) -> str:
        """Why a run with these settings lacks it, and the remedy; "" if the run has it."""
        if self.by_default or self.name in settings.get("observables", ()):
            return ""
        return f"the {self.name} was not recorded: add {self.name!r} to observables"

    def sizes(self, settings: Mapping[str, Any]) -> dict[str, int]:
        """Its dimensions after "sample" and "time"."""
        return {}

    def coordinates(self, settings: Mapping[str, Any]) -> dict[str, Coordinate]:
        """The coordinates of those dimensions."""
        return {}

    def trial_values(self, cells: int) -> Array:
        """Some values of its `own_code` on this mesh, which show a fault or a change in it."""
        raise NotImplementedError

    def measure(self, flow: ObservedFlow) -> Array:
        """Its values (path, step, ...)."""
        raise NotImplementedError
