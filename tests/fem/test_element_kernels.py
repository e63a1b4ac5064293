"""The compiled kernels against scikit-fem and SciPy."""

import numpy as np
import pytest
import skfem
from scipy import sparse
from scipy.sparse.linalg import spsolve
from skfem.helpers import ddot, div, dot, grad, mul

from sns_core.fem.forms import UNKNOWN, advection, magnitude, mass, viscous
from sns_core.fem.jacobian import factor
from sns_core.fem.operators import MIXED, SCALAR, VECTOR, operators
from sns_core.fem.space import grid, taylor_hood
from sns_core.fem.system import System
from sns_core.linalg import multifrontal
from sns_core.linalg.lanes import has_float16, zeros

NU, TAU = 1e-3, 0.05


class Twin:
    """The same forms, assembled the ordinary way on a vector basis."""

    def __init__(self, cells):
        space = taylor_hood(cells)
        scalar, self.pressure = space.bases()
        self.basis = scalar.with_element(skfem.ElementVector(skfem.ElementTriP2()))
        column, row = np.rint(scalar.doflocs * 2 * cells).astype(int)
        by_grid = np.argsort(row * space.side + column)
        self.order = np.concatenate([part[by_grid] for part in self.basis.split_indices()])

    def field(self, values):
        coefficients = np.empty(values.size)
        coefficients[self.order] = values.ravel()
        return self.basis.interpolate(coefficients)

    @staticmethod
    def b(w, u, v):
        return (dot(mul(grad(u), w), v) - dot(mul(grad(v), w), u)) / 2

    def residual(self, u, w, g):
        def form(v, f):
            length = np.sqrt(dot(f.u, f.u))
            linear = dot(f.u, v) + NU * ddot(grad(f.u), grad(v))
            return linear + TAU * self.b(f.u + f.w, f.u, v) + dot(f.g, v) * length

        fields = {"u": self.field(u), "w": self.field(w), "g": self.field(g)}
        return skfem.LinearForm(form).assemble(self.basis, **fields)[self.order]

    def jacobian(self, u, w, g, size):
        def form(d, v, f):
            total = dot(d, v) + NU * ddot(grad(d), grad(v)) + TAU * self.b(f.w, d, v)
            if size > SCALAR:
                total += TAU * (self.b(f.u, d, v) + self.b(d, f.u, v))
                total += dot(f.g, v) * dot(f.u, d) / np.sqrt(dot(f.u, f.u))
            return total

        fields = {"u": self.field(u), "w": self.field(w), "g": self.field(g)}
        a = skfem.BilinearForm(form).assemble(self.basis, **fields)[self.order][:, self.order]
        b = skfem.BilinearForm(lambda d, q, _: -div(d) * q).assemble(self.basis, self.pressure)
        return sparse.block_array([[a, b[:, self.order].T], [b[:, self.order], None]]).tocsr()


def random_system(cells, lanes, size):
    ops, random = operators(cells), np.random.default_rng(cells * lanes)
    state = zeros((ops.unknowns, lanes))
    u = ops.velocity(state)
    u[:] = random.normal(size=u.shape)
    w, g = random.normal(size=u.shape), 0.1 * random.normal(size=u.shape)
    form = mass(UNKNOWN) + NU * viscous(UNKNOWN) + TAU * advection(w, UNKNOWN)
    if size > SCALAR:
        form += TAU * advection(UNKNOWN, UNKNOWN) + magnitude(g, UNKNOWN)
    system = System(ops, form, state, incompressible=size == MIXED)
    assert system.size == size
    return ops, system, state, (u, w, g)


def lu_errors(cells, lanes, size, compact):
    ops, system, state, fields = random_system(cells, lanes, size)
    plan = ops.plan(size)
    factors = multifrontal.allocate(plan, lanes, compact)
    factor(ops.tables32, system.terms, state, np.zeros(lanes), plan, factors, system.lanes)
    right_side = np.random.default_rng(1).normal(size=state.shape).astype(np.float32)
    solution = right_side.copy()
    multifrontal.substitute(plan, factors, solution, system.lanes)

    end = {SCALAR: ops.space.nodes, VECTOR: ops.velocities, MIXED: ops.unknowns}[size]
    free, twin = np.flatnonzero(ops.free[:end]), Twin(cells)
    for lane in range(lanes):
        matrix = twin.jacobian(*(field[..., lane] for field in fields), size)[free][:, free]
        expected = spsolve(matrix.tocsc(), right_side[free, lane].astype(float))
        yield abs(solution[free, lane] - expected).max() / abs(expected).max()


@pytest.mark.parametrize("lanes", [4, 8, 16])
@pytest.mark.parametrize(
    ("cells", "size"), [(2, MIXED), (3, MIXED), (7, MIXED), (8, MIXED), (5, VECTOR), (5, SCALAR)]
)
def test_batched_lu_agrees_with_scipy_on_every_lane(cells, size, lanes):
    assert max(lu_errors(cells, lanes, size, compact=False)) < 1e-4


@pytest.mark.skipif(not has_float16(), reason="this processor has no float16")
def test_compact_factors_are_good_enough_for_a_correction():
    assert 1e-5 < max(lu_errors(7, 8, MIXED, compact=True)) < 2e-2


def test_residual_agrees_with_scikit_fem():
    ops, system, state, fields = random_system(5, 4, VECTOR)
    residual = zeros(state.shape)
    system.residual(state, residual)
    for lane in range(4):
        expected = Twin(5).residual(*(field[..., lane] for field in fields))
        np.testing.assert_allclose(residual[: ops.velocities, lane], expected, atol=1e-14)


@pytest.mark.parametrize("cells", [2, 5, 8])
def test_shared_lu_solves_the_stokes_system(cells):
    ops = operators(cells)
    right_side = np.random.default_rng(0).normal(size=(ops.unknowns, 4))
    solution = ops.linear_lu(1.0, NU, MIXED).solve(right_side)
    product = ops.linear(1.0, NU, MIXED).matrix @ solution
    np.testing.assert_allclose(product[ops.free], right_side[ops.free], atol=1e-9)
    assert not solution[~ops.free].any()


def test_the_diagonal_runs_from_upper_left_to_lower_right():
    space = taylor_hood(2)
    hat = np.eye(space.vertices)[0]
    np.testing.assert_allclose(
        space.pressure_at([0.1, 0.25, 0.4], [0.1, 0.25, 0.4]) @ hat, [0.6, 0, 0]
    )


def test_point_values_are_exact_for_polynomials_of_the_space():
    space, (x, y) = taylor_hood(3), np.random.default_rng(0).random((2, 200))
    x[:2], y[:2] = (0, 1), (1, 1)

    def quadratic(x, y):
        return 1 + x - 2 * y + 3 * x * y - x**2 + 2 * y**2

    np.testing.assert_allclose(space.velocity_at(x, y) @ quadratic(*grid(7)), quadratic(x, y))
    np.testing.assert_allclose(space.pressure_at(x, y) @ np.subtract(*grid(4)), x - y, atol=1e-14)
