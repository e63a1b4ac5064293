"""The work of each term in a step of a scheme on the elements.

The noise is tested with the midpoint m of the velocities before and after it acts, and is taken at
m too unless it is explicit. The other terms are tested with the velocity w at which the scheme
takes viscosity. So for Crank-Nicolson the terms add up to the change of the energy exactly.

For the enstrophy, a test function v is replaced by the divergence-free field nearest to −Δv.
"""

from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..fem.forms import UNKNOWN, Form, gradient
from ..fem.operators import MIXED, Operators
from ..fem.patch import Patch
from ..linalg.lanes import zeros
from ..schemes import Step
from .model import Model


def _dot(a: Array, b: Array) -> Array:
    """(lane,): the sum of the products of two arrays (component, node, lane)."""
    return np.einsum("cnl,cnl->l", a, b)


class NativeWork:
    """Reads what a `Step` has noted of its solves."""

    def __init__(self, model: Model, ops: Operators) -> None:
        self._model, self._ops = model, ops
        self._whole = Patch(ops)
        self._beside = lru_cache(4)(lambda nodes: Patch(ops, np.array(nodes)))

    def _stokes_operator(self, v: Array) -> Array:
        """The divergence-free z with (z, φ) = (curl v, curl φ) for every divergence-free φ."""
        ops = self._ops
        load = zeros((ops.unknowns, v.shape[-1]))
        load[: ops.velocities] = ops.curls @ v.reshape(ops.velocities, -1)
        return ops.velocity(ops.linear_lu(1.0, 0.0, MIXED).solve(load)[ops.originals])

    def _of_walls(self, step: Step, w: Array) -> Array | float:
        """The residual of the step's momentum equation, tested with the wall values of w."""
        wall = self._ops.space.wall
        moving = wall[np.nan_to_num(w[:, wall]).any(axis=(0, 2))]
        if not moving.size:
            return 0.0
        patch = self._beside(tuple(moving.tolist()))
        total: Array | float = 0.0
        for form, velocity, multiplier in step.solves:
            pressure = Form() if multiplier is None else gradient(multiplier)
            load = patch.load(form + pressure, velocity)
            total = total + _dot(load, w[:, moving])
        return total

    def __call__(self, step: Step, before: Array) -> dict[str, Array]:
        """The work (lane, term) by quantity, of a step that began at the velocity `before`."""
        model, ops, tau = self._model, self._ops, step.tau
        assert step.linear_at is not None
        viscous, solve = step.linear_at
        w = viscous.at(step.solves[solve].velocity)
        is_midpoint = viscous.weight == 0.5
        m = w if is_midpoint else (before + step.solves[0].velocity) / 2
        tests = {"energy": (m, w)}
        if "enstrophy" in model.budgets:
            of_m = self._stokes_operator(m)
            tests["enstrophy"] = of_m, of_m if is_midpoint else self._stokes_operator(w)

        noise = step.noise(UNKNOWN) + step.iterated
        of_noise = self._whole.load(noise, m) if noise.terms else None
        of_forcing = self._whole.load(step.forcing, w) if step.forcing.terms else None
        gradients = ops.stiffness @ w
        masses = ops.mass @ w if model.linear.drag else None

        def tested(load: Array | None, test: Array) -> Array | float:
            return 0.0 if load is None else _dot(load, test)

        work = {}
        for quantity in model.budgets:
            at_midpoint, at_w = tests[quantity]
            terms = (
                tested(of_noise, at_midpoint),
                tau * tested(of_forcing, at_w),
                self._of_walls(step, w),
                -tau * model.linear.viscosity * _dot(gradients, at_w),
                -tau * model.linear.drag * tested(masses, at_w),
            )
            work[quantity] = np.stack(np.broadcast_arrays(*terms), axis=-1)
        return work
