"""A problem made of a user's NumPy functions, under the lattice noise."""

import inspect
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..functions import components
from ..spectral.bases.fourier import fourier
from ..spectral.bases.legendre import legendre
from .experiments import LatticeDriven

_TIMES = np.append(0, np.arange(1, 17) * 0.618034 % 1)  # shares of the run that no period fits
NET_FLUX = 0.01  # of all that crosses the walls; less is taken for the error of the rule
DIVERGENCE = 1e-3  # the share of a start's norm that projecting it may take without a word


def arguments_of(part: str, function: Any) -> tuple[bool, bool]:
    """Whether it takes t after x and y, and whether it takes `viscosity`. Raises ValueError."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        raise ValueError(f"{part}={function!r} is not a function: give one of x and y") from None
    named = {"viscosity": 1} if "viscosity" in signature.parameters else {}
    for timed in (False,) if part == "start" else (True, False):
        try:
            signature.bind(*[0] * (2 + timed), **named)
        except TypeError:
            continue
        return timed, bool(named)
    wanted = "x, y" if part == "start" else "x, y, t"
    raise ValueError(f"{part} takes {signature}: write it as a function of ({wanted})")


class OwnProblem(LatticeDriven):
    """`own_code` has some of "start", "forcing", "walls" and "solution"."""

    takes: ClassVar[dict[str, tuple[bool, bool]]]  # the `arguments_of` each
    exact_at: ClassVar[dict[str, Any]]  # the settings for which "solution" is one

    def values(self, part: str, x: Array, y: Array, t: float = 0.0) -> Array:
        """(component, *x.shape)."""
        timed, viscous = self.takes[part]
        named = {"viscosity": self.viscosity} if viscous else {}

        def at(x: Array, y: Array) -> Any:
            return self.own_code[part](x, y, *[float(t)] * timed, **named)

        name = f"the {part} of problem={self.name!r}" + f" at t = {t:g}" * timed
        return components(name, at, x, y, (2, 3) if part == "solution" else (2,))

    def _over_time(self, part: str, x: Array, y: Array) -> Array:
        times = _TIMES * self.end_time if self.takes[part][0] else [0]
        return np.array([self.values(part, x, y, t) for t in times])

    def some_values(self) -> list[Array]:
        """Of every function, which show a change in what it reads from elsewhere."""
        x, y = (z.ravel() for z in np.meshgrid(*[np.linspace(0, 1, 18)] * 2))
        return [self._over_time(part, x, y).astype(np.float32) for part in self.own_code]

    def _on_walls(self) -> tuple[Array, Array]:
        """(time, component, wall, point) on the floor, lid, left and right wall; and weights."""
        z, weights = legendre.gauss(4, 120)
        x, y = np.array([(z, 0 * z), (z, 0 * z + 1), (0 * z, z), (0 * z + 1, z)]).swapaxes(0, 1)
        return self._over_time("walls", x, y), weights

    def check(self) -> None:
        super().check()
        self.some_values()
        if "walls" in self.own_code and self.boundary == "periodic":
            raise ValueError(
                f"boundary='periodic' does not fit problem={self.name!r}, which moves its walls: "
                "leave out either boundary or walls"
            )
        if "walls" in self.own_code:
            u, weights = self._on_walls()
            out = np.stack([-u[:, 1, 0], u[:, 1, 1], -u[:, 0, 2], u[:, 0, 3]], axis=1)
            net, whole = out.sum(axis=1) @ weights, abs(out).sum(axis=1) @ weights
            for k in np.flatnonzero(abs(net) > NET_FLUX * whole + 1e-12 * abs(u).max(initial=1)):
                when = f" at t = {_TIMES[k] * self.end_time:.3g}" * self.takes["walls"][0]
                raise ValueError(
                    f"the walls of problem={self.name!r} have a net flux of {net[k]:.3g} out of "
                    f"the box{when}, which no incompressible flow has: let as much flow in as out"
                )

    def cautions(self) -> list[str]:
        notes = super().cautions()
        if "start" in self.own_code and (share := self._gradient_share()) > DIVERGENCE:
            notes.append(
                f"The start of problem={self.name!r} has a divergence, or crosses the walls "
                f"otherwise than they say. Making it incompressible changes it by {share:.1%}. To "
                "keep it as it is, give (∂ψ/∂y, −∂ψ/∂x) of a stream function ψ."
            )
        for part in self.own_code.keys() & {"start", "forcing"} if self.boundary != "walls" else ():
            z = np.linspace(0, 1, 18)
            u = self._over_time(part, *np.meshgrid(z, z))
            jumps = np.append(u[..., 0] - u[..., -1], u[..., 0, :] - u[..., -1, :])
            if abs(jumps).max() > DIVERGENCE * abs(u).max():
                notes.append(
                    f"The {part} of problem={self.name!r} differs between opposite sides, so on "
                    "the torus it has a jump. Make it periodic, or leave boundary out."
                )
        return notes

    def _gradient_share(self) -> float:
        """‖∇s‖/‖u‖, for the s with (∇s, ∇q) = (u, ∇q) less the walls' flux against q."""
        (z, weights), count = legendre.gauss(4, 120), 16
        u = self.values("start", *np.meshgrid(z, z))
        series = fourier if self.boundary == "periodic" else legendre
        load = series.against_gradients(series.projected(u, z, weights, count))
        if "walls" in self.own_code:
            walls, ends = (
                self._on_walls()[0][0],
                np.array([[-1], [1]]) * legendre.at(np.arange(2), count),
            )
            moments = walls * weights @ legendre.at(z, count)
            load -= ends.T @ moments[1, :2] + moments[0, 2:].T @ ends
        size = (weights @ (u**2).sum(axis=0) @ weights) or 1.0
        return float(np.sqrt(abs((load * series.potential(load)).sum()) / size))

    def lid(self) -> float | None:
        if "walls" not in self.own_code:
            return 0.0
        u, _ = self._on_walls()
        speed = float(u[0, 0, 1, 0])
        u[:, 0, 1] -= speed
        return speed if abs(u).max() <= 1e-12 * max(abs(speed), 1) else None

    def is_exact(self) -> bool:
        fits = all(getattr(self, name) == value for name, value in self.exact_at.items())
        return "solution" in self.own_code and fits

    def initial_tiles(self) -> int:
        return 12  # nothing is known of its kinks, so the rule is a fine one

    def initial_velocity(self, x: Array, y: Array) -> Array | None:
        return self.values("start", x, y) if "start" in self.own_code else None

    def wall_velocity(self, x: Array, y: Array, t: float, w: Array) -> Array:
        return (
            self.values("walls", x, y, t) if "walls" in self.own_code else np.zeros((2, *x.shape))
        )

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array | None:
        return self.values("forcing", x, y, t) if "forcing" in self.own_code else None
