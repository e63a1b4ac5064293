"""The work of each term in a step on Firedrake, as `engines.native_work` defines it."""

from typing import Any

import firedrake as fd
import numpy as np

from ...arrays import Array
from ...schemes.base import UflSteps
from ..model import Model
from .forms import Momentum, UflContext


def _values(function: Any) -> Array:
    """(node, component): a copy of the velocity's part of a function or of an assembled form."""
    return np.array(function.subfunctions[0].dat.data_ro)


class FiredrakeWork:
    """Takes a scheme's steps, and reads each of their momentum equations as it is solved."""

    def __init__(self, model: Model, s: UflContext, steps: UflSteps) -> None:
        self._s, self._steps, self._budgets = s, steps, model.budgets
        self._carried = s.u if steps.carried is None else steps.carried
        # The midpoint of the noise's action, and the velocity of the viscous term.
        self._m, self._w = fd.Function(s.V), fd.Function(s.V)
        v, linear = fd.TestFunction(s.V), model.linear
        self._noise = s.noise(self._m, v)
        if s.iterated is not None:
            self._noise += s.mass(s.iterated, v)
        self._viscous, self._mass = s.viscous_product(self._w, v) * s.dx, s.mass(self._w, v)
        self._viscosity, self._drag = model.tau * linear.viscosity, model.tau * linear.drag
        self._forcing = s.forcing(v)
        self._wall = [] if s.periodic else fd.DirichletBC(s.V, 0, "on_boundary").nodes
        if "enstrophy" in model.budgets:
            self._curled, self._state = fd.Function(s.V), fd.Function(s.W)
            self._project = s.leray_projection(
                self._state, lambda phi: s.mass(fd.curl(self._curled), fd.curl(phi))
            )
        # What the present step has left so far, each (node, component).
        self._noise_load: Array | None = None
        self._reaction = np.zeros_like(_values(s.u))

    def _load(self, form: Any) -> Array:
        """(node, component): a linear form at each basis function of the velocity."""
        self._s.refresh(form)
        return _values(fd.assemble(form))

    def _residual(self, equation: Momentum) -> Array:
        """The `_load` of a solved equation, whose pressure is shifted to the mean 0 meanwhile."""
        pressures = [self._s.p, *equation.unknown.subfunctions[1:]]
        kept = [p.dat.data_ro.copy() for p in pressures]
        for p in pressures:
            p.dat.data[:] -= self._s.mean(p)
        residual = self._load(equation.form)
        for p, values in zip(pressures, kept, strict=True):
            p.dat.data_wo[:] = values
        return residual

    def _read(self, equation: Momentum) -> None:
        """Note what the budget needs of an equation, before the scheme overwrites its data."""
        velocity = equation.unknown.subfunctions[0]
        if self._noise_load is None:  # the noise acts in a step's first solve
            self._m.assign((self._carried + velocity) / 2)
            self._noise_load = self._load(self._noise)
        if equation.linear_at is not None:
            self._w.interpolate(equation.linear_at)
        if any(u.dat.data_ro[self._wall].any() for u in (velocity, self._carried)):
            self._reaction[self._wall] += self._residual(equation)[self._wall]

    def _test_function(self, quantity: str, v: Any) -> Array:
        """(node, component): v itself; for the enstrophy, the divergence-free part of −Δv."""
        if quantity == "energy":
            return _values(v)
        self._curled.assign(v)
        self._project()
        return _values(self._state)

    def of_next_step(self) -> dict[str, Array]:
        """Take a step. Gives its work (1, computed term), by quantity."""
        self._noise_load, self._reaction[:] = None, 0
        self._s.after_momentum = self._read
        try:
            self._steps.advance()
        finally:
            self._s.after_momentum = None
        zero = np.zeros_like(self._reaction)
        loads_at_w = (
            zero if self._s.f is None else self._load(self._forcing),
            self._reaction,
            -self._viscosity * self._load(self._viscous),
            -self._drag * self._load(self._mass) if self._drag else zero,
        )
        assert self._noise_load is not None
        work = {}
        for quantity in self._budgets:
            at_m, at_w = (self._test_function(quantity, v) for v in (self._m, self._w))
            terms = [np.vdot(self._noise_load, at_m), *(np.vdot(one, at_w) for one in loads_at_w)]
            work[quantity] = np.array([terms])
        return work
