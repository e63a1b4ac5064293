"""A problem made of a user's NumPy functions."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..discretisations.base import Discretisation, FieldAt
from ..functions.arguments import Arguments
from ..functions.resolving import FINE_RULE, Resolution, resolution_of, sufficient_rule
from ..functions.values import (
    check_repeatable,
    coarse_grid,
    components,
    pointwise_cautions,
    trial_points,
)
from ..spectral.bases.boundaries import SERIES
from ..spectral.bases.legendre import legendre
from .base import Problem

_SHARES = np.append(0, np.arange(1, 17) * 0.618034 % 1)  # of the run; no period fits them
NET_FLUX = 0.01  # of all that crosses the walls; less is taken for the error of the rule
DIVERGENCE = 1e-3  # the share of a start's norm that projecting it may take without a word
JUMP = 1e-3  # the share by which a function may differ between opposite sides of the torus
FLOOR, LID, LEFT, RIGHT = range(4)


def _fine_rule() -> tuple[Array, Array]:
    """Points and weights on (0, 1), for a function whose kinks are not known."""
    return legendre.gauss(4, 120)


def _wall_points() -> tuple[Array, Array]:
    """x and y (wall, point): those of `_fine_rule` on the floor, lid, left and right."""
    z, _ = _fine_rule()
    zeros, ones = np.zeros_like(z), np.ones_like(z)
    return np.array([z, z, zeros, ones]), np.array([zeros, ones, z, z])


class OwnProblem(Problem):
    """A user's flow. Its `own_code` has some of "start", "forcing", "walls" and "solution"."""

    takes: ClassVar[dict[str, Arguments]]  # for each of those parts
    exact_at: ClassVar[dict[str, Any]]  # the settings for which "solution" is one

    equation: str = "navier_stokes"
    noise: str = "none"
    steps: int = 1
    drag: float = 0.0
    hyperviscosity: float = 0.0
    power: float = 2.0
    regularisation: float = 0.1

    def __post_init__(self) -> None:
        # For a start or a forcing that would be aliased: its best approximation, by time.
        self._approximated: dict[str, Callable[[float], FieldAt]] = {}

    def _subject(self, part: str) -> str:
        return f"the {part} of problem={self.name!r}"

    def _changes(self, part: str) -> bool:
        """Whether a part depends on time."""
        return part != "start" and self.takes[part].takes("t")

    def values(self, part: str, x: Array, y: Array, t: float = 0.0) -> Array:
        """(component, *x.shape): what one part of the user's code gives at some points."""
        name = self._subject(part)
        if self._changes(part):
            name += f" at t = {t:g} of end_time={self.end_time:g}"

        def at(x: Array, y: Array) -> Any:
            values = {"x": x, "y": y, "t": float(t), "viscosity": self.viscosity}
            return self.takes[part].call(self.own_code[part], **values)

        # A solution has a pressure, and may serve as the start or the walls as well.
        is_solution = self.own_code[part] is self.own_code.get("solution")
        found = components(name, at, x, y, (2, 3) if is_solution else (2,))
        return found if part == "solution" else found[:2]

    def _field(self, part: str, t: float) -> FieldAt:
        return partial(self.values, part, t=t)

    def _step_times(self, part: str, most: int = 16) -> Array:
        """The ends of some steps, which any scheme needs; or for a steady part, time 0."""
        if not self._changes(part):
            return np.zeros(1)
        steps = np.unique(np.ceil(np.append(_SHARES[1:most], 1) * self.steps))
        return steps * (self.end_time / self.steps)

    def _at_times(self, part: str, x: Array, y: Array, times: Array) -> Array:
        """(time, component, *x.shape): a part's values."""
        return np.array([self.values(part, x, y, t) for t in times])

    def _throughout(self, part: str, x: Array, y: Array) -> Array:
        """(time, component, *x.shape): a part's values within the run, between the steps too.

        A part that is known only at the steps gives its values there.
        """
        if self._changes(part):
            with contextlib.suppress(ValueError):
                return self._at_times(part, x, y, _SHARES * self.end_time)
        return self._at_times(part, x, y, self._step_times(part))

    def key_values(self) -> list[Any]:
        x, y = (z.ravel() for z in coarse_grid())
        values = [self._throughout(part, x, y).astype(np.float32) for part in self.own_code]
        return [*values, self.is_exact(), *self._approximated]

    def trial_values(self) -> dict[str, Array]:
        found = {}
        for part in self.own_code.keys() - {"solution"}:
            x, y = _wall_points() if part == "walls" else trial_points(1024)
            found[part] = self._at_times(part, x, y, self._step_times(part))
        return found

    def check(self, discretisation: Discretisation) -> None:
        if "walls" in self.own_code and self.boundary == "periodic":
            raise ValueError(
                f"boundary='periodic' does not fit problem={self.name!r}, which moves its walls: "
                "leave out either boundary or walls"
            )
        # The others wait for `prepare`: the times of this experiment may never be run.
        for part in self.own_code:
            if not self._changes(part):
                self._try(part)

    def prepare(self, discretisation: Discretisation) -> None:
        for part in self.own_code:
            if self._changes(part):
                self._try(part)
        for part in ("start", "forcing"):
            if part in self.own_code and self._resolution(part, discretisation).aliased:
                self._approximated[part] = self._approximation(part, discretisation)

    def _try(self, part: str) -> None:
        """Raise ValueError if a part gives NaN, a wrong shape, random values or a net flux."""
        for t in self._step_times(part):
            check_repeatable(self._subject(part), self._field(part, t))
        if part == "walls":
            self._check_net_flux()

    def _trial_fields(self, part: str) -> list[FieldAt]:
        return [self._field(part, t) for t in self._step_times(part, most=4)]

    def _resolution(self, part: str, discretisation: Discretisation) -> Resolution:
        tiles = self.initial_tiles() if part == "start" else None
        return resolution_of(self._trial_fields(part), discretisation, tiles)

    def _approximation(
        self, part: str, discretisation: Discretisation
    ) -> Callable[[float], FieldAt]:
        """The best approximation of a part, as a function of time."""
        if self._changes(part):
            pieces = sufficient_rule(self._trial_fields(part), discretisation)
            return lambda t: discretisation.best_approximation(self._field(part, t), pieces)
        steady = discretisation.best_approximation(self._field(part, 0.0), FINE_RULE)
        return lambda _t: steady

    def _check_net_flux(self) -> None:
        """Raise ValueError if at some time more fluid leaves than enters, or less."""
        times, (_, weights) = self._step_times("walls"), _fine_rule()
        velocity = self._at_times("walls", *_wall_points(), times)
        u, v = velocity[:, 0], velocity[:, 1]
        outward = np.stack([-v[:, FLOOR], v[:, LID], -u[:, LEFT], u[:, RIGHT]], axis=1)
        net, crossing = outward.sum(axis=1) @ weights, abs(outward).sum(axis=1) @ weights
        too_large = abs(net) > NET_FLUX * crossing + 1e-12 * abs(velocity).max(initial=1)
        if not too_large.any():
            return
        first = too_large.argmax()
        when = f" at t = {times[first]:.3g}" if self._changes("walls") else ""
        raise ValueError(
            f"the walls of problem={self.name!r} have a net flux of {net[first]:.3g} out of "
            f"the box{when}, which no incompressible flow has: let as much flow in as out"
        )

    def cautions(self, discretisation: Discretisation) -> list[str]:
        notes = []
        for part, arguments in self.takes.items():
            if arguments.doubtful:
                notes.append(
                    f"The {part} of problem={self.name!r} keeps its default "
                    f"for {arguments.doubtful}. If that is the time, call it t. If not, write * "
                    "before it."
                )
            if arguments.guessed:
                notes.append(
                    f"The {part} of problem={self.name!r} gets the time as {arguments.guessed}. If "
                    "that is right, call it t. If not, give it a default."
                )
        share = self._gradient_share() if "start" in self.own_code else 0
        if share > DIVERGENCE:
            notes.append(
                f"The start of problem={self.name!r} has a divergence, or crosses the walls "
                f"otherwise than they say. Making it incompressible changes it by {share:.1%}. To "
                "keep it as it is, give (∂ψ/∂y, −∂ψ/∂x) of a stream function ψ."
            )
        for part in ("start", "forcing"):
            if part in self.own_code:
                notes += self._field_cautions(part, discretisation)
        return notes

    def _field_cautions(self, part: str, discretisation: Discretisation) -> list[str]:
        """What to say of a start or a forcing that is no smooth field at this resolution."""
        subject, times = f"The {part} of problem={self.name!r}", self._step_times(part)
        if self.boundary == "periodic":
            u = self._at_times(part, *coarse_grid(), times)
            jumps = np.append(u[..., 0] - u[..., -1], u[..., 0, :] - u[..., -1, :])
            size = abs(self._at_times(part, *trial_points(1024), times)).max()
            if abs(jumps).max() > JUMP * size:
                return [
                    f"{subject} differs between opposite sides, so on the torus it has a jump. "
                    "Make it periodic, or leave boundary out."
                ]
        return [
            *pointwise_cautions(subject, self._field(part, times[-1])),
            *self._resolution(part, discretisation).cautions(subject, discretisation),
        ]

    def _gradient_share(self) -> float:
        """‖∇s‖/‖u‖ of the start u, where (∇s, ∇q) = (u, ∇q) less the walls' flux against q."""
        z, weights = _fine_rule()
        series, count = SERIES[self.boundary], 16
        u = self.values("start", *np.meshgrid(z, z))
        load = series.against_gradients(series.projected(u, z, weights, count))
        if "walls" in self.own_code:
            moments = self.values("walls", *_wall_points()) * weights @ legendre.at(z, count)
            # Each function at 0 and at 1, times the outward normal there.
            ends = np.array([[-1], [1]]) * legendre.at(np.arange(2), count)
            load -= ends.T @ moments[1, [FLOOR, LID]] + moments[0, [LEFT, RIGHT]].T @ ends
        squared_norm = (weights @ (u**2).sum(axis=0) @ weights) or 1.0
        return float(np.sqrt(abs((load * series.potential(load)).sum()) / squared_norm))

    def lid(self) -> float | None:
        if "walls" not in self.own_code:
            return 0.0
        velocity = self._throughout("walls", *_wall_points())
        speed = float(velocity[0, 0, LID, 0])
        velocity[:, 0, LID] -= speed  # what is left is all that is not a steady lid
        return speed if abs(velocity).max() <= 1e-12 * max(abs(speed), 1) else None

    def is_exact(self) -> bool:
        fits = all(getattr(self, name) == value for name, value in self.exact_at.items())
        return "solution" in self.own_code and fits

    def initial_tiles(self) -> int:
        return 12  # nothing is known of its kinks, so the rule is a fine one

    def _for_engine(self, part: str, x: Array, y: Array, t: float) -> Array | None:
        """The start or the forcing, without what the engine would alias; None if there is none."""
        if part in self._approximated:
            return self._approximated[part](t)(x, y)
        return self.values(part, x, y, t) if part in self.own_code else None

    def initial_velocity(self, x: Array, y: Array) -> Array | None:
        return self._for_engine("start", x, y, 0.0)

    def wall_velocity(self, x: Array, y: Array, t: float, w: Array) -> Array:
        if "walls" not in self.own_code:
            return np.zeros((2, *x.shape))
        return self.values("walls", x, y, t)

    def is_forced(self) -> bool:
        return "forcing" in self.own_code

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array | None:
        return self._for_engine("forcing", x, y, t)
