"""What a scheme may use in one time step."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..fem import forms
from ..fem.forms import Affine, Form, Velocity
from ..fem.solver import Solver
from ..fem.system import System
from ..linear_part import LinearPart
from ..noise.base import Kick, NoiseTerm
from ..noise.nodal_pattern import NodalPattern


class Step:
    """The data of the step from time n to n + 1, and solvers that impose the walls of time n + 1.

    Attributes
    ----------
    tau, viscosity : float
    velocity, pressure, memory
        The `State` of time n. `memory` is None in the first step.
    unknown
        The velocity to solve for. It mixes with known ones: ``(step.velocity + step.unknown) / 2``.
    forcing : Form
        (fⁿ⁺¹, v).
    explicit_noise : bool
        Whether the noise is additive or Itô, and so known at the start of the step.
    solves, linear_at, iterated
        For the budget: the systems solved so far, the argument of `linear` with the number of the
        solve that follows it, and the `iterated_noise` if the scheme has asked for that.
    """

    unknown = forms.UNKNOWN

    def __init__(
        self,
        solver: Solver,
        state: tuple[Array, Array, Any],
        *,
        tau: float,
        linear: LinearPart,
        advects: bool,
        forcing: Form,
        walls: Array,
        noise: NoiseTerm,
        kick: Kick,
        explicit_noise: bool,
        pattern: NodalPattern,
    ) -> None:
        self.tau = tau
        self.viscosity = linear.viscosity
        self.velocity, self.pressure = state[:2]
        self.memory: Any = state[2]
        self.forcing = forcing
        self.explicit_noise = explicit_noise
        self.solves: list[System] = []
        self.linear_at: tuple[Affine, int] | None = None
        self.iterated = Form()
        self._solver = solver
        self._linear = linear
        self._advects = advects
        self._walls = walls
        self._noise = noise
        self._kick = kick
        self._pattern = pattern
        self._guess = noise.guess(kick, self.velocity)

    def linear(self, u: Velocity) -> Form:
        """(Lu, v), the equation's linear part: μ(∇u, ∇v) + α(u, v)."""
        self.linear_at = forms.affine(u), len(self.solves)
        form: Form = self._linear.combine(forms.mass(u), forms.viscous(u))
        return form

    def advection(self, w: Velocity, u: Velocity) -> Form:
        """b(w; u, v) for Navier-Stokes, and nothing for Stokes."""
        return forms.advection(w, u) if self._advects else Form()

    def noise(self, midpoint: Velocity) -> Form:
        """N(w; v). Stratonovich noise takes w = `midpoint`, and Itô noise w = `self.velocity`."""
        return self._noise.form(self._kick, self.velocity if self.explicit_noise else midpoint)

    def spreading(self, u: Velocity) -> Form:
        """Σ((g·∇)u, (g·∇)v), over the fields g of a noise that carries the fluid."""
        return forms.spreading(self._pattern.spreading, u) if self._noise.carries else Form()

    def iterated_noise(self) -> Form:
        """½(σ′(uⁿ)[Pσ(uⁿ)], v)(ΔW² − τ), for the Itô noise σ(u) dW and Leray's projection P."""
        if not self._noise.uses_velocity:
            return Form()
        dw, u = self._kick.increments, self.velocity
        sigma = self._noise.form(self._pattern.kick(np.ones_like(dw)), u)
        # Zero, but NaN in a lane that has failed, which the solver then leaves alone.
        guess, still_walls = 0 * u, 0 * self._walls
        projected, _ = self._solver.solve(
            forms.mass(self.unknown) - sigma, guess, still_walls, True
        )
        kick = self._pattern.kick((dw**2 - self.tau) / 2)
        self.iterated = self._noise.derivative(kick, u, projected)
        return self.iterated

    def noise_potential(self) -> Array:
        """The s with (∇s, ∇q) = (σ, ∇q), for the field σ of an explicit noise."""
        if not self.explicit_noise:
            raise ValueError("Stratonovich noise has no known field: check step.explicit_noise")
        sigma = self._noise.values(self._kick, self.velocity)
        flat = sigma.reshape(-1, sigma.shape[-1])
        return self._solver.solve_poisson(self._solver.ops.against_gradients @ flat)

    def solve(self, form: Form) -> tuple[Array, Array]:
        """u and π with form(u; v) − (π, div v) = 0 and (div u, q) = 0. Usually π is τp."""
        velocity, multiplier = self._solver.solve(form, self._guess, self._walls, True)
        self._guess = velocity
        self.solves.append(self._solver.last_system)
        return velocity, multiplier

    def solve_velocity(self, form: Form) -> Array:
        """u with form(u; v) = 0, and no constraint."""
        self._guess, _ = self._solver.solve(form, self._guess, self._walls, False)
        self.solves.append(self._solver.last_system)
        return self._guess

    def divergence_potential(self, u: Array) -> Array:
        """The π with (∇π, ∇q) = −(div u, q): u − ∇π is free of divergence."""
        flat = np.reshape(u, (-1, u.shape[-1]))
        return self._solver.solve_poisson(-(self._solver.ops.divergence @ flat))
