"""Fields as sums Σ aⱼᵢ fⱼ(y) fᵢ(x) on the unit square, with arrays (..., j, i).

Results are stored in this form, which does not depend on the basis that the kernels use. Each fₖ
is even about the centre if k is, and else odd.
"""

from functools import lru_cache

import numpy as np

from ...arrays import Array


class Series:
    """A family of functions fₖ, with one object for each family.

    Throughout, `count` is the number of functions a side, unless a method says otherwise.
    """

    name: str
    dims: tuple[str, str]  # the names of the axes j and i in a result
    meaning: str  # describes such an axis, with {z} standing for x or y
    periodic: bool

    def __init__(self) -> None:
        self.slope = lru_cache(64)(self._slope)
        self.neumann = lru_cache(16)(self._neumann)
        self._tables = lru_cache(128)(self._table)

    def __reduce__(self) -> str:
        """Pickle a series as the object of its name in its module."""
        return self.name

    def count(self, modes: int) -> int:
        """The functions a side that a stream function of these modes takes."""
        raise NotImplementedError

    def modes(self, count: int) -> int:
        """The modes of a stream function that has `count` functions a side."""
        raise NotImplementedError

    def point_count(self, modes: int) -> int:
        """The even number of points a side at which `rule` integrates products of three flows."""
        raise NotImplementedError

    def exact_count(self, modes: int) -> int:
        """The most functions a side of a field whose product with two flows is integrated exactly.

        This holds for the rule of `point_count` points.
        """
        raise NotImplementedError

    def lower(self, count: int) -> int:
        """The functions a side that are left without the highest quarter of the modes."""
        raise NotImplementedError

    def degrees(self, count: int) -> Array:
        """How fine each function is: its degree, or its wave number."""
        raise NotImplementedError

    def rule(self, count: int) -> tuple[Array, Array]:
        """The points on (0, 1) and the weights of a quadrature rule with `count` points."""
        raise NotImplementedError

    def points_on_a_tile(self, count: int, tiles: int) -> int:
        """The Gauss points that integrate a field against the fₖ, on each of `tiles` equal pieces.

        The field is smooth on each piece.
        """
        raise NotImplementedError

    def squares(self, count: int) -> Array:
        """(k,): ∫fₖ²."""
        raise NotImplementedError

    def duals(self, count: int) -> Array:
        """(k,): the factors that take ∫ field · fₖ to the field's coefficients."""
        return 1 / self.squares(count)

    def _values(self, points: Array, count: int) -> Array:
        """(point, k): the values of each fₖ."""
        raise NotImplementedError

    def _slope(self, count: int) -> Array:
        """The matrix that takes a function's coefficients to those of its derivative."""
        raise NotImplementedError

    def _neumann(self, count: int) -> tuple[Array, Array]:
        """Functions (k, function) that diagonalise −Δ, and its inverse (j, i) on their products."""
        raise NotImplementedError

    def is_solenoidal(self, fields: Array) -> bool:
        """Whether vector fields (..., component, j, i) have no divergence."""
        raise NotImplementedError

    def _table(self, points: bytes, count: int, order: int) -> Array:
        """The result of `at`, read-only, for points given as bytes so that it can be cached."""
        values = self._values(np.frombuffer(points), count)
        if order:
            values = values @ np.linalg.matrix_power(self.slope(count), order)
        values.flags.writeable = False
        return values

    def at(self, points: Array, count: int, order: int = 0) -> Array:
        """(point, k): the derivative of this order of each fₖ."""
        points = np.asarray(points, float)
        table = self._tables if points.size <= 512 else self._table  # grids come again and again
        return table(points.tobytes(), count, order).reshape(*points.shape, count)

    def on_grid(self, field: Array, x: Array, y: Array) -> Array:
        """(..., y, x): the values on the grid of these two axes."""
        return self.at(y, field.shape[-2]) @ field @ self.at(x, field.shape[-1]).T

    def at_points(self, field: Array, x: Array, y: Array) -> Array:
        """(..., point): the values at some points."""
        along_x = field @ self.at(x, field.shape[-1]).T
        return np.einsum("...jp,pj->...p", along_x, self.at(y, field.shape[-2]))

    def dx(self, field: Array) -> Array:
        """The coefficients of ∂field/∂x."""
        return field @ self.slope(field.shape[-1]).T

    def dy(self, field: Array) -> Array:
        """The coefficients of ∂field/∂y."""
        return self.slope(field.shape[-2]) @ field

    def curl(self, psi: Array) -> Array:
        """(..., component, j, i): the velocity (∂ψ/∂y, −∂ψ/∂x)."""
        return np.stack([self.dy(psi), -self.dx(psi)], axis=-3)

    def curl_at(self, x: Array, y: Array, count: int) -> Array:
        """(point, component, j, i): the velocity of each fⱼ(y) fᵢ(x) at some points."""
        u = self.at(y, count, 1)[:, :, None] * self.at(x, count)[:, None]
        v = -self.at(y, count)[:, :, None] * self.at(x, count, 1)[:, None]
        return np.stack([u, v], axis=1)

    def vorticity(self, psi: Array) -> Array:
        """The coefficients of the vorticity −Δψ."""
        return -self.dx(self.dx(psi)) - self.dy(self.dy(psi))

    def moments(self, field: Array) -> Array:
        """(..., j, i): the integrals of the field against each fⱼ(y) fᵢ(x)."""
        return field * np.outer(*map(self.squares, field.shape[-2:]))

    def squared_norm(self, field: Array) -> Array:
        """(...): ∫field² over the square."""
        return (field * self.moments(field)).sum(axis=(-2, -1))

    def resized(self, field: Array, count: int) -> Array:
        """The field, cut or padded with zeros to `count` functions a side."""
        field = field[..., :count, :count]
        more = [(0, count - n) for n in field.shape[-2:]]
        return np.pad(field, [(0, 0)] * (field.ndim - 2) + more)

    def projected(self, values: Array, points: Array, weights: Array, count: int) -> Array:
        """The best approximation of a function, from its values (..., y, x) on a rule's grid."""
        test = (self.at(points, count) * weights[:, None] * self.duals(count)).T
        return test @ values @ test.T

    def potential(self, load: Array) -> Array:
        """The s of mean zero with (∇s, ∇q) = `load` for each q = fⱼ(y) fᵢ(x)."""
        functions, inverse = self.neumann(load.shape[-1])
        return functions @ (inverse * (functions.T @ load @ functions)) @ functions.T

    def stream(self, vector: Array) -> Array:
        """The ψ whose curl is nearest to a field (..., component, j, i)."""
        return self.potential(self.against_curls(vector))

    def against_curls(self, vector: Array) -> Array:
        """(f, curl q) for each q = fⱼ(y) fᵢ(x), of a field f (..., component, j, i)."""
        f, d = self.moments(vector), self.slope(vector.shape[-1])
        return d.T @ f[..., 0, :, :] - f[..., 1, :, :] @ d

    def against_gradients(self, vector: Array) -> Array:
        """(f, ∇q) for each q = fⱼ(y) fᵢ(x), of a field f (..., component, j, i)."""
        f, d = self.moments(vector), self.slope(vector.shape[-1])
        return f[..., 0, :, :] @ d + d.T @ f[..., 1, :, :]
