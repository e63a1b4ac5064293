"""A problem made of a user's NumPy functions."""

import inspect
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..arrays import Array
from ..discretisations.base import Discretisation
from ..functions import components
from ..spectral.bases.boundaries import SERIES
from ..spectral.bases.legendre import legendre
from .base import Problem

_TIMES = np.append(0, np.arange(1, 17) * 0.618034 % 1)  # shares of the run that no period fits
NET_FLUX = 0.01  # of all that crosses the walls; less is taken for the error of the rule
DIVERGENCE = 1e-3  # the share of a start's norm that projecting it may take without a word
JUMP = 1e-3  # the share by which a function may differ between opposite sides of the torus
FLOOR, LID, LEFT, RIGHT = range(4)


class Arguments(NamedTuple):
    """What a user's function takes after x and y."""

    time: bool
    viscosity: bool


def _accepts(signature: inspect.Signature, positional: int, named: dict[str, Any]) -> bool:
    """Whether a function can be called with so many positional arguments, and the named ones."""
    try:
        signature.bind(*range(positional), **named)
    except TypeError:
        return False
    return True


def arguments_of(part: str, function: Any) -> Arguments:
    """What the "start", "forcing", "walls" or "solution" of a problem takes. Raises ValueError."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        raise ValueError(f"{part}={function!r} is not a function: give one of x and y") from None
    named = {"viscosity": 1} if "viscosity" in signature.parameters else {}
    if part != "start" and _accepts(signature, 3, named):
        return Arguments(time=True, viscosity=bool(named))
    if _accepts(signature, 2, named):
        return Arguments(time=False, viscosity=bool(named))
    wanted = "x, y" if part == "start" else "x, y, t"
    raise ValueError(f"{part} takes {signature}: write it as a function of ({wanted})")


def _fine_rule() -> tuple[Array, Array]:
    """Points and weights on (0, 1), for a function whose kinks are not known."""
    return legendre.gauss(4, 120)


class OwnProblem(Problem):
    """A user's flow. Its `own_code` has some of "start", "forcing", "walls" and "solution"."""

    takes: ClassVar[dict[str, Arguments]]  # for each of those parts
    exact_at: ClassVar[dict[str, Any]]  # the settings for which "solution" is one

    equation: str = "navier_stokes"
    noise: str = "none"

    def values(self, part: str, x: Array, y: Array, t: float = 0.0) -> Array:
        """(component, *x.shape): what one part of the user's code gives at some points."""
        name = f"the {part} of problem={self.name!r}"
        time, named = [], {}
        if self.takes[part].time:
            time.append(float(t))
            name += f" at t = {t:g}"
        if self.takes[part].viscosity:
            named["viscosity"] = self.viscosity

        def at(x: Array, y: Array) -> Any:
            return self.own_code[part](x, y, *time, **named)

        return components(name, at, x, y, (2, 3) if part == "solution" else (2,))

    def _over_time(self, part: str, x: Array, y: Array) -> Array:
        """(time, component, *x.shape): a part's values at the `_TIMES`, or once if it is steady."""
        times = _TIMES * self.end_time if self.takes[part].time else [0]
        return np.array([self.values(part, x, y, t) for t in times])

    def _on_a_grid(self, part: str) -> Array:
        """(time, component, y, x): a part's values on a coarse grid that has the walls."""
        axis = np.linspace(0, 1, 18)
        x, y = np.meshgrid(axis, axis)
        values = self._over_time(part, x.ravel(), y.ravel())
        return values.reshape(*values.shape[:2], *x.shape)

    def _on_walls(self) -> Array:
        """(time, component, wall, point): the walls' velocity at the points of `_fine_rule`."""
        z, _ = _fine_rule()
        zeros, ones = np.zeros_like(z), np.ones_like(z)
        return self._over_time(
            "walls", np.array([z, z, zeros, ones]), np.array([zeros, ones, z, z])
        )

    def key_values(self) -> list[Any]:
        grids = map(self._on_a_grid, self.own_code)
        flat = [values.reshape(*values.shape[:2], -1).astype(np.float32) for values in grids]
        return [*flat, self.is_exact()]

    def check(self, discretisation: Discretisation) -> None:
        for part in self.own_code:
            self._on_a_grid(part)  # it raises for NaN, and for a result of the wrong shape
        if "walls" not in self.own_code:
            return
        if self.boundary == "periodic":
            raise ValueError(
                f"boundary='periodic' does not fit problem={self.name!r}, which moves its walls: "
                "leave out either boundary or walls"
            )
        self._check_net_flux()

    def _check_net_flux(self) -> None:
        """Raise ValueError if at some time more fluid leaves than enters, or less."""
        velocity, (_, weights) = self._on_walls(), _fine_rule()
        u, v = velocity[:, 0], velocity[:, 1]
        outward = np.stack([-v[:, FLOOR], v[:, LID], -u[:, LEFT], u[:, RIGHT]], axis=1)
        net, crossing = outward.sum(axis=1) @ weights, abs(outward).sum(axis=1) @ weights
        too_large = abs(net) > NET_FLUX * crossing + 1e-12 * abs(velocity).max(initial=1)
        if not too_large.any():
            return
        first = too_large.argmax()
        when = f" at t = {_TIMES[first] * self.end_time:.3g}" if self.takes["walls"].time else ""
        raise ValueError(
            f"the walls of problem={self.name!r} have a net flux of {net[first]:.3g} out of "
            f"the box{when}, which no incompressible flow has: let as much flow in as out"
        )

    def cautions(self, discretisation: Discretisation) -> list[str]:
        notes = []
        share = self._gradient_share() if "start" in self.own_code else 0
        if share > DIVERGENCE:
            notes.append(
                f"The start of problem={self.name!r} has a divergence, or crosses the walls "
                f"otherwise than they say. Making it incompressible changes it by {share:.1%}. To "
                "keep it as it is, give (∂ψ/∂y, −∂ψ/∂x) of a stream function ψ."
            )
        for part in ("start", "forcing"):
            if self.boundary == "periodic" and part in self.own_code and self._jumps(part):
                notes.append(
                    f"The {part} of problem={self.name!r} differs between opposite sides, so on "
                    "the torus it has a jump. Make it periodic, or leave boundary out."
                )
        return notes

    def _jumps(self, part: str) -> bool:
        """Whether a part differs between opposite sides of the square."""
        u = self._on_a_grid(part)
        jumps = np.append(u[..., 0] - u[..., -1], u[..., 0, :] - u[..., -1, :])
        return bool(abs(jumps).max() > JUMP * abs(u).max())

    def _gradient_share(self) -> float:
        """‖∇s‖/‖u‖ of the start u, where (∇s, ∇q) = (u, ∇q) less the walls' flux against q."""
        z, weights = _fine_rule()
        series, count = SERIES[self.boundary], 16
        u = self.values("start", *np.meshgrid(z, z))
        load = series.against_gradients(series.projected(u, z, weights, count))
        if "walls" in self.own_code:
            moments = self._on_walls()[0] * weights @ legendre.at(z, count)
            # Each function at 0 and at 1, times the outward normal there.
            ends = np.array([[-1], [1]]) * legendre.at(np.arange(2), count)
            load -= ends.T @ moments[1, [FLOOR, LID]] + moments[0, [LEFT, RIGHT]].T @ ends
        squared_norm = (weights @ (u**2).sum(axis=0) @ weights) or 1.0
        return float(np.sqrt(abs((load * series.potential(load)).sum()) / squared_norm))

    def lid(self) -> float | None:
        if "walls" not in self.own_code:
            return 0.0
        velocity = self._on_walls()
        speed = float(velocity[0, 0, LID, 0])
        velocity[:, 0, LID] -= speed  # what is left is all that is not a steady lid
        return speed if abs(velocity).max() <= 1e-12 * max(abs(speed), 1) else None

    def is_exact(self) -> bool:
        fits = all(getattr(self, name) == value for name, value in self.exact_at.items())
        return "solution" in self.own_code and fits

    def initial_tiles(self) -> int:
        return 12  # nothing is known of its kinks, so the rule is a fine one

    def initial_velocity(self, x: Array, y: Array) -> Array | None:
        return self.values("start", x, y) if "start" in self.own_code else None

    def wall_velocity(self, x: Array, y: Array, t: float, w: Array) -> Array:
        if "walls" not in self.own_code:
            return np.zeros((2, *x.shape))
        return self.values("walls", x, y, t)

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array | None:
        return self.values("forcing", x, y, t) if "forcing" in self.own_code else None
