"""The work of each term in a step of a scheme on the elements.

The noise is tested with the midpoint m of the velocities before and after it acts, and is taken at
m too unless it is explicit. The other terms are tested with the velocity w at which the scheme
takes viscosity. So for Crank-Nicolson the terms add up to the change of the energy exactly.

For the enstrophy, a test function v is replaced by the divergence-free field nearest to −Δv.
"""

from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..fem.forms import Form
from ..fem.operators import MIXED, Operators
from ..fem.system import System
from ..fem.work.bilinear import Bilinear
from ..fem.work.reaction import Reaction
from ..linalg.lanes import zeros
from ..schemes import Step
from .model import Model


def _dot(a: Array, b: Array) -> Array:
    """(lane,): the sum of the products of two arrays (component, node, lane)."""
    return np.einsum("cnl,cnl->l", a, b)


class NativeWork:
    """Reads what a `Step` has noted of its solves."""

    def __init__(self, model: Model, ops: Operators, lanes: int) -> None:
        self._model, self._ops = model, ops
        self._reaction_at = lru_cache(4)(lambda nodes: Reaction(ops, np.array(nodes), lanes))
        self._mass, self._stiffness = Bilinear(ops.mass), Bilinear(ops.stiffness)
        self._at_rest = zeros((ops.unknowns, lanes))

    def _tested(self, form: Form, v: Array) -> Array | float:
        """(lane,): a form of known velocities, at the test function v."""
        if not form.terms:
            return 0.0
        (name, coefficient, operands), *others = form.terms
        if name == "mass" and not others:  # additive noise, whose step may be very cheap
            return coefficient * self._mass(operands[0].known, v)
        load = System(self._ops, form, self._at_rest, incompressible=False).constant
        return _dot(self._ops.velocity(load), v)

    def _stokes_operator(self, v: Array) -> Array:
        """The divergence-free z with (z, φ) = (curl v, curl φ) for every divergence-free φ."""
        ops = self._ops
        load = zeros((ops.unknowns, v.shape[-1]))
        load[: ops.velocities] = ops.curls @ v.reshape(ops.velocities, -1)
        return ops.velocity(ops.linear_lu(1.0, 0.0, MIXED).solve(load)[ops.originals])

    def _of_walls(self, step: Step, w: Array) -> Array | float:
        """The residual of the step's momentum equation, tested with the wall values of w."""
        wall = self._ops.space.wall
        moving = wall[(abs(w[:, wall]) > 0).any(axis=(0, 2))]  # a failed lane's NaN is not
        if not moving.size:
            return 0.0
        reaction = self._reaction_at(tuple(moving.tolist()))
        return _dot(np.sum([reaction(system) for system in step.solves], axis=0), w[:, moving])

    def __call__(self, step: Step, before: Array) -> dict[str, Array]:
        """The work (lane, term) by quantity, of a step that began at the velocity `before`."""
        model, ops, tau = self._model, self._ops, step.tau
        assert step.linear_at is not None
        viscous, solve = step.linear_at
        w = viscous.at(ops.velocity(step.solves[solve].start))
        is_midpoint = viscous.weight == 0.5
        m = w if is_midpoint else (before + ops.velocity(step.solves[0].start)) / 2
        tests = {"energy": (m, w)}
        if "enstrophy" in model.budgets:
            of_m = self._stokes_operator(m)
            tests["enstrophy"] = of_m, of_m if is_midpoint else self._stokes_operator(w)

        noise, linear = step.noise(m) + step.iterated, model.linear
        work = {}
        for quantity in model.budgets:
            at_midpoint, at_w = tests[quantity]
            terms = (
                self._tested(noise, at_midpoint),
                tau * self._tested(step.forcing, at_w),
                self._of_walls(step, w),
                -tau * linear.viscosity * self._stiffness(w, at_w),
                -tau * linear.drag * self._mass(w, at_w) if linear.drag else 0.0,
            )
            work[quantity] = np.empty((w.shape[-1], len(terms)))
            for k, values in enumerate(terms):
                work[quantity][:, k] = values
        return work
