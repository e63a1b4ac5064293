"""A form as a system of equations, sorted into the terms that the kernels know."""

import numpy as np

from ..arrays import Array
from ..linalg.lanes import lanes_of, zeros
from . import kernels
from .forms import Affine, Form
from .operators import MIXED, SCALAR, VECTOR, Operators
from .spreading import Spreading


class System:
    """form(u; v) = 0 for all v; if `incompressible`, form(u; v) − (π, div v) = 0 = (div u, q).

    Terms that do not hold the unknown are summed once, here.
    """

    def __init__(self, ops: Operators, form: Form, start: Array, incompressible: bool) -> None:
        self.ops, self.lanes = ops, lanes_of(start)
        self.zero = ops.zero(len(self.lanes))
        self.start, self.constant = start, zeros(start.shape)
        self.linear = {"mass": Affine(0.0), "viscous": Affine(0.0)}
        self.lane_mass: Array | None = None
        self.advections: list[tuple[Affine, Affine]] = []
        self.force: tuple[int, Array, Affine] = kernels.NO_FORCE, self.zero, Affine(0.0)
        self.spreadings: list[tuple[float, Spreading]] = []
        for name, coefficient, operands in form.terms:
            if name in self.linear:
                self.linear[name] += coefficient * operands[0]
            else:
                getattr(self, "_add_" + name)(coefficient, *operands)

        known = ops.velocity(self.constant)
        for name, matrix in (("mass", ops.mass), ("viscous", ops.stiffness)):
            if (field := self.linear[name].known) is not None:
                for c in range(2):
                    matrix.add_product(self._checked(field)[c], known[c])
        if incompressible:  # wall values with a net flux: spread it, as a mean-zero multiplier does
            self.constant[ops.velocities :] = ops.space.vertex_areas[:, None] * (ops.flux @ start)

        quadratic = any(w.weight and z.weight for w, z in self.advections)
        self.nonlinear = quadratic or self.force[0] == kernels.MAGNITUDE
        couples = self.force[0] or any(w.weight for w, _ in self.advections)
        self.size = MIXED if incompressible else VECTOR if couples else SCALAR
        self.shared = not self.advections and not self.force[0] and self.lane_mass is None
        self.coefficients = self.linear["mass"].weight, self.linear["viscous"].weight, self.size
        self.terms = self._for_kernels()

    def _checked(self, field: Array | None) -> Array:
        """Kernels check no bounds, so every field that a scheme hands in passes through here."""
        if field is None:
            return self.zero
        if np.shape(field) != self.zero.shape:
            raise ValueError(
                f"a velocity in a form has shape {np.shape(field)}: it must be "
                f"(component, node, path) = {self.zero.shape}, like step.velocity"
            )
        return np.ascontiguousarray(field, np.float64)

    def _pair(self, field: Affine) -> kernels.Field:
        return float(field.weight), self._checked(field.known)

    def _add_scaled_mass(self, coefficient: float, factor: Array, u: Affine) -> None:
        if u.known is not None:
            self.linear["mass"] += coefficient * factor * u.known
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
        elif not self.force[0]:
            self.force = kind, self._checked(g), w
        else:
            raise ValueError("a form may hold one implicit multiplicative noise term, not two")

    def _add_magnitude(self, coefficient: float, g: Array, w: Affine) -> None:
        self._add_force(kernels.MAGNITUDE, coefficient * g, w)

    def _add_stretching(self, coefficient: float, g: Array, w: Affine) -> None:
        self._add_force(kernels.STRETCHING, coefficient * g, w)

    def _add_spreading(self, coefficient: float, along: Spreading, u: Affine) -> None:
        self.spreadings.append((coefficient * u.weight, along))
        for c in range(2 * (u.known is not None)):
            known = along.matrix @ self._checked(u.known)[c]
            self.ops.velocity(self.constant)[c] += coefficient * known

    def _add_gradient(self, coefficient: float, p: Array) -> None:
        self.ops.gradient.add_product(coefficient * p, self.constant[: self.ops.velocities])

    def _add_source(self, coefficient: float, values: Array) -> None:
        values = np.broadcast_to(values, (*values.shape[:2], len(self.lanes)))
        self.ops.velocity(self.constant)[:] += coefficient * (self.ops.source @ values)

    def _for_kernels(self) -> kernels.Terms:
        nothing = self._pair(Affine(0.0))
        pairs = [(self._pair(w), self._pair(z)) for w, z in self.advections]
        force, g, forced = self.force
        spreading = sum(weight * along.elements for weight, along in self.spreadings)
        mass, viscous, _ = self.coefficients
        return kernels.Terms(
            linear=self.ops.linear(*self.coefficients, *self.spreadings).rows,
            mass=float(mass),
            viscous=float(viscous),
            spreading=np.array(spreading if self.spreadings else np.empty((0, 36)), np.float32),
            constant=self.constant,
            has_lane_mass=self.lane_mass is not None,
            lane_mass=np.zeros(len(self.lanes)) + (0 if self.lane_mass is None else self.lane_mass),
            mass_rows=self.ops.mass.rows,
            advection_count=len(pairs),
            # Numba compiles once for each length of a tuple, so all usual ones get the same.
            advections=(*pairs, *[(nothing, nothing)] * (2 - len(pairs))),
            force=force,
            g=g,
            forced=self._pair(forced),
            advector=self._pair(sum((z.weight * w for w, z in self.advections), Affine(0.0))),
            has_advected=any(w.weight for w, _ in self.advections),
            advected=self._pair(sum((w.weight * z for w, z in self.advections), Affine(0.0))),
        )

    def residual(self, state: Array, out: Array) -> None:
        """Write the residual at `state` into `out`. Its entries on the walls mean nothing."""
        kernels.residual(self.ops.tables, self.terms, state, out, self.lanes)
