"""A form as a system of equations, sorted into the terms that the kernels know."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..linalg.lanes import lanes_of, zeros
from . import kernels
from .forms import Affine, Form
from .kernels import MAGNITUDE, NO_FORCE, STRETCHING
from .operators import MIXED, SCALAR, VECTOR, Operators
from .spreading import Spreading


class _Force(NamedTuple):
    """A term that is taken point by point: (g |w|, v) or ((∇g)ᵀw, v)."""

    kind: int
    g: Array
    w: Affine


class System:
    """form(u; v) = 0 for all v; if `incompressible`, form(u; v) − (π, div v) = 0 = (div u, q).

    Terms that do not hold the unknown are summed once, here.

    Parameters
    ----------
    start : (unknown, lane)
        A state with the right values on the walls.

    Attributes
    ----------
    size : int
        The unknowns of an element that are coupled: SCALAR, VECTOR or MIXED.
    nonlinear : bool
    pointwise : list
        The terms that NumPy computes. They are in the `residual`, and not in the kernels' `terms`.
    shared : bool
        Whether the system is linear with the same matrix in all lanes.
    coefficients : (float, float, int)
        The weights of (u, v) and of (∇u, ∇v), and the size. With the `spreadings` they are the
        arguments of `Operators.linear`.
    terms : Terms
        The system as the kernels take it.
    """

    def __init__(self, ops: Operators, form: Form, start: Array, incompressible: bool) -> None:
        self.ops, self.start = ops, start
        self.lanes = lanes_of(start)
        self.zero = ops.zero(len(self.lanes))

        self.constant = zeros(start.shape)  # the terms without the unknown, tested
        self.mass = Affine(0.0)  # the sum of all u in terms (u, v)
        self.viscous = Affine(0.0)  # the sum of all u in terms (∇u, ∇v)
        self.lane_mass: Array | None = None  # (lane,): a further weight of (u, v)
        self.advections: list[tuple[Affine, Affine]] = []  # the w and z of each b(w; z, v)
        self.force = _Force(NO_FORCE, self.zero, Affine(0.0))
        self.spreadings: list[tuple[float, Spreading]] = []  # each with its weight
        self.pointwise: list[tuple[float, Callable[[Array], Array], Affine]] = []
        self._add_terms(form)
        if incompressible:  # wall values with a net flux: spread it, as a mean-zero multiplier does
            self.constant[ops.velocities :] = ops.space.vertex_areas[:, None] * (ops.flux @ start)

        has_force = self.force.kind != NO_FORCE
        quadratic = any(w.weight and z.weight for w, z in self.advections)
        self.nonlinear = quadratic or self.force.kind == MAGNITUDE
        self.shared = not self.advections and not has_force and self.lane_mass is None
        self.shared &= not self.pointwise
        if incompressible:
            self.size = MIXED
        elif has_force or self._unknown_advects():
            self.size = VECTOR
        else:
            self.size = SCALAR
        self.coefficients = self.mass.weight, self.viscous.weight, self.size
        self.terms = self._for_kernels()

    def residual(
        self, state: Array, out: Array, tables: kernels.Tables | None = None, linear: Any = None
    ) -> None:
        """Write the residual at `state` into `out`. On the walls it is the force that holds them.

        Who needs only a few rows gives the `tables` of their cells, and their `linear` rows.
        """
        ops = self.ops
        terms = self.terms if linear is None else self.terms._replace(linear=linear)
        kernels.residual(tables or ops.tables, terms, state, out, self.lanes)
        for coefficient, force, w in self.pointwise:
            nodal = w.weight * ops.velocity(state[ops.originals]) + self._checked(w.known)
            ops.velocity(out)[:] += coefficient * (ops.source @ force(ops.at_points @ nodal))

    def _unknown_advects(self) -> bool:
        """Whether the unknown is part of the w in some b(w; z, v), which couples its components."""
        return any(w.weight for w, _ in self.advections)

    def _add_terms(self, form: Form) -> None:
        """Sort each term of the form into the attribute for its kind, or into `constant`."""
        adders: dict[str, Callable[..., None]] = {
            "mass": self._add_mass,
            "viscous": self._add_viscous,
            "scaled_mass": self._add_scaled_mass,
            "advection": self._add_advection,
            "magnitude": self._add_magnitude,
            "pointwise": self._add_pointwise,
            "stretching": self._add_stretching,
            "spreading": self._add_spreading,
            "gradient": self._add_gradient,
            "source": self._add_source,
        }
        for name, coefficient, operands in form.terms:
            adders[name](coefficient, *operands)

        constant = self.ops.velocity(self.constant)
        for u, matrix in ((self.mass, self.ops.mass), (self.viscous, self.ops.stiffness)):
            if u.known is not None:
                known = self._checked(u.known)
                for component in range(2):
                    matrix.add_product(known[component], constant[component])

    def _checked(self, field: Array | None) -> Array:
        """A known velocity as kernels take it, or zeros for None.

        Kernels check no bounds, so every field that a scheme hands in passes through here.
        """
        if field is None:
            return self.zero
        if np.shape(field) != self.zero.shape:
            raise ValueError(
                f"a velocity in a form has shape {np.shape(field)}: it must be "
                f"(component, node, path) = {self.zero.shape}, like step.velocity"
            )
        return np.ascontiguousarray(field, np.float64)

    def _pair(self, field: Affine) -> kernels.Field:
        """An `Affine` as kernels take it."""
        return float(field.weight), self._checked(field.known)

    def _add_mass(self, coefficient: float, u: Affine) -> None:
        self.mass += coefficient * u

    def _add_viscous(self, coefficient: float, u: Affine) -> None:
        self.viscous += coefficient * u

    def _add_scaled_mass(self, coefficient: float, factor: Array, u: Affine) -> None:
        if u.known is not None:
            self.mass += coefficient * factor * u.known
        if u.weight:
            before = 0.0 if self.lane_mass is None else self.lane_mass
            self.lane_mass = before + coefficient * u.weight * factor

    def _add_advection(self, coefficient: float, w: Affine, z: Affine) -> None:
        w = coefficient * w
        if not w.weight and not z.weight:
            pairs = self._pair(w), self._pair(z)
            kernels.add_advection(self.ops.tables, self.start, *pairs, self.constant, self.lanes)
            return
        for k, (other_w, other_z) in enumerate(self.advections):
            if other_z is z:
                self.advections[k] = other_w + w, z  # one pass over the mesh then serves both
                return
        self.advections.append((w, z))

    def _add_force(self, kind: int, g: Array, w: Affine) -> None:
        if not w.weight:
            fields = self._checked(g), self._pair(w)
            kernels.add_force(self.ops.tables, self.start, kind, *fields, self.constant, self.lanes)
        elif self.force.kind == NO_FORCE:
            self.force = _Force(kind, self._checked(g), w)
        else:
            raise ValueError("a form may hold one implicit multiplicative noise term, not two")

    def _add_magnitude(self, coefficient: float, g: Array, w: Affine) -> None:
        self._add_force(MAGNITUDE, coefficient * g, w)

    def _add_pointwise(
        self, coefficient: float, force: Callable[[Array], Array], w: Affine
    ) -> None:
        if w.weight:
            self.pointwise.append((coefficient, force, w))
        else:
            self._add_source(coefficient, force(self.ops.at_points @ self._checked(w.known)))

    def _add_stretching(self, coefficient: float, g: Array, w: Affine) -> None:
        self._add_force(STRETCHING, coefficient * g, w)

    def _add_spreading(self, coefficient: float, along: Spreading, u: Affine) -> None:
        self.spreadings.append((coefficient * u.weight, along))
        if u.known is not None:
            known = self._checked(u.known)
            constant = self.ops.velocity(self.constant)
            for component in range(2):
                constant[component] += coefficient * (along.matrix @ known[component])

    def _add_gradient(self, coefficient: float, p: Array) -> None:
        self.ops.gradient.add_product(coefficient * p, self.constant[: self.ops.velocities])

    def _add_source(self, coefficient: float, values: Array) -> None:
        values = np.broadcast_to(values, (*values.shape[:2], len(self.lanes)))
        self.ops.velocity(self.constant)[:] += coefficient * (self.ops.source @ values)

    def _for_kernels(self) -> kernels.Terms:
        """The sorted terms, with zeros in place of those that the form lacks."""
        # Numba compiles once for each length of a tuple, so all usual forms get two advections.
        advections = [(self._pair(w), self._pair(z)) for w, z in self.advections]
        nothing = self._pair(Affine(0.0))
        while len(advections) < 2:
            advections.append((nothing, nothing))

        spreading = np.empty((0, 36), np.float32)
        if self.spreadings:
            total = sum(weight * along.elements for weight, along in self.spreadings)
            spreading = np.array(total, np.float32)

        lane_mass = np.zeros(len(self.lanes))
        if self.lane_mass is not None:
            lane_mass += self.lane_mass

        advector = sum((z.weight * w for w, z in self.advections), Affine(0.0))
        advected = sum((w.weight * z for w, z in self.advections), Affine(0.0))
        return kernels.Terms(
            linear=self.ops.linear(*self.coefficients, *self.spreadings).rows,
            mass=float(self.mass.weight),
            viscous=float(self.viscous.weight),
            spreading=spreading,
            constant=self.constant,
            has_lane_mass=self.lane_mass is not None,
            lane_mass=lane_mass,
            mass_rows=self.ops.mass.rows,
            advection_count=len(self.advections),
            advections=tuple(advections),
            force=self.force.kind,
            g=self.force.g,
            forced=self._pair(self.force.w),
            advector=self._pair(advector),
            has_advected=self._unknown_advects(),
            advected=self._pair(advected),
        )
