"""The residual, the Jacobian and its multifrontal LU, against scikit-fem and SciPy."""

from functools import cache

import numpy as np
import pytest
import skfem
from helpers import slow
from scipy import sparse
from scipy.sparse.linalg import spsolve
from skfem.helpers import ddot, div, dot, grad, mul

from sns_core.fem.forms import UNKNOWN, advection, magnitude, mass, viscous
from sns_core.fem.jacobian import factor
from sns_core.fem.operators import MIXED, SCALAR, VECTOR, operators
from sns_core.fem.space import taylor_hood
from sns_core.fem.system import System
from sns_core.linalg import multifrontal
from sns_core.linalg.lanes import has_float16, lane_count, zeros

NU, TAU = 1e-3, 0.05
# The kernels for this processor's lanes serve all tests. Any others are compiled for these alone.
LANES = lane_count()
OTHER_LANES = [lanes for lanes in (4, 8, 16) if lanes != LANES]


class Twin:
    """The same forms, assembled the ordinary way on a vector basis."""

    def __init__(self, cells):
        space = taylor_hood(cells)
        scalar, self.pressure = space.bases()
        self.basis = scalar.with_element(skfem.ElementVector(skfem.ElementTriP2()))
        column, row = np.rint(scalar.doflocs * 2 * cells).astype(int)
        by_grid = np.argsort(row * space.side + column)
        self.order = np.concatenate([part[by_grid] for part in self.basis.split_indices()])
        b = skfem.BilinearForm(lambda d, q, _: -div(d) * q).assemble(self.basis, self.pressure)
        self.divergence = b[:, self.order]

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
        return sparse.block_array([[a, self.divergence.T], [self.divergence, None]]).tocsr()


twin = cache(Twin)


@cache
def random_fields(cells):
    """u, w and g for the most lanes. Fewer lanes take the first, so they share the references."""
    u, w, g = np.random.default_rng(cells).normal(size=(3, 2, taylor_hood(cells).nodes, 16))
    return u, w, 0.1 * g


@cache
def reference_jacobian(cells, size, lane):
    return twin(cells).jacobian(*(field[..., lane] for field in random_fields(cells)), size)


def random_system(cells, lanes, size):
    ops = operators(cells)
    u, w, g = (field[..., :lanes] for field in random_fields(cells))
    state = zeros((ops.unknowns, lanes))
    ops.velocity(state)[:] = u
    form = mass(UNKNOWN) + NU * viscous(UNKNOWN) + TAU * advection(w, UNKNOWN)
    if size > SCALAR:
        form += TAU * advection(UNKNOWN, UNKNOWN) + magnitude(g, UNKNOWN)
    system = System(ops, form, state, incompressible=size == MIXED)
    assert system.size == size
    return ops, system, state, (u, w, g)


def lu_errors(cells, lanes, size, compact):
    ops, system, state, _ = random_system(cells, lanes, size)
    plan = ops.plan(size)
    factors = multifrontal.allocate(plan, lanes, compact)
    factor(ops.tables32, system.terms, state, np.zeros(lanes), plan, factors, system.lanes)
    right_side = np.random.default_rng(1).normal(size=state.shape).astype(np.float32)
    solution = right_side.copy()
    multifrontal.substitute(plan, factors, solution, system.lanes)

    end = {SCALAR: ops.space.nodes, VECTOR: ops.velocities, MIXED: ops.unknowns}[size]
    free = np.flatnonzero(ops.free[:end])
    for lane in range(lanes):
        matrix = reference_jacobian(cells, size, lane)[free][:, free]
        expected = spsolve(matrix.tocsc(), right_side[free, lane].astype(float))
        yield abs(solution[free, lane] - expected).max() / abs(expected).max()


@pytest.mark.parametrize("lanes", [LANES, *slow(*OTHER_LANES)])
@pytest.mark.parametrize(
    ("cells", "size"), [(2, MIXED), (3, MIXED), (7, MIXED), (8, MIXED), (5, VECTOR), (5, SCALAR)]
)
def test_batched_lu_agrees_with_scipy_on_every_lane(cells, size, lanes):
    assert max(lu_errors(cells, lanes, size, compact=False)) < 1e-4


@pytest.mark.skipif(not has_float16(), reason="this processor has no float16")
def test_compact_factors_are_good_enough_for_a_correction():
    assert 1e-5 < max(lu_errors(7, LANES, MIXED, compact=True)) < 2e-2


def test_residual_agrees_with_scikit_fem():
    ops, system, state, fields = random_system(5, LANES, VECTOR)
    residual = zeros(state.shape)
    system.residual(state, residual)
    for lane in range(LANES):
        expected = twin(5).residual(*(field[..., lane] for field in fields))
        np.testing.assert_allclose(residual[: ops.velocities, lane], expected, atol=1e-14)
