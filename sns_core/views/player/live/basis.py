"""What the browser's solver needs of a basis: its transforms, its linear terms and its lid.

With v = curl φ, a *load* has the right side of d/dt (u, v) for each function φ of the basis. Loads
and coefficients are arrays (class, j, i). The grid has the points of the series' rule in rising
order. browser/solver/types.d.ts describes the result as `BasisRecipe`.
"""

from typing import Any

import numpy as np

from ....arrays import Array
from ....discretisations.coefficients import smoothed
from ....spectral.bases.basis import Basis
from ....spectral.bases.shen import Shen
from ....spectral.workload import STABLE, exponential_cost
from ...geometry.pixels import pixels_for
from ..film_data import FilmData
from .sums import CLASSES, MatrixProduct, Sum, with_arrays_in

# A derivative of a stream function: its sign, its order in x and its order in y.
VELOCITY = [(1, 0, 1), (-1, 1, 0)]
# Those of φ against which T₁₁ − T₂₂, T₁₂ and T₂₁ are integrated in (T, ∇v).
_AGAINST_STRESSES = [(1, 1, 1), (1, 0, 2), (-1, 2, 0)]


def grid_rule(basis: Basis) -> tuple[Array, Array]:
    """The points along a side of the solver's grid, and their weights."""
    return basis.series.rule(basis.series.point_count(basis.modes))


def _table(basis: Basis, parity: int, order: int) -> Array:
    """(point, function): a derivative of the functions of one parity, on the grid's lower half."""
    points, _ = grid_rule(basis)
    return basis.series.at(points[: len(points) // 2], basis.count, order) @ basis.functions[parity]


def _to_grid(basis: Basis, sign: int, a: int, b: int) -> list[Sum]:
    """From the classes to the even and odd parts of sign · ∂xᵃ ∂yᵇ ψ, on a quarter of the grid."""
    sums = []
    for in_x, in_y in CLASSES:  # each derivative changes the parity
        px, py = (in_x + a) % 2, (in_y + b) % 2
        left, right = sign * _table(basis, py, b), _table(basis, px, a)
        sums.append(Sum(len(left), [MatrixProduct(CLASSES.index((px, py)), left, right)]))
    return sums


def _from_grid(basis: Basis, sign: int, a: int, b: int) -> list[Sum]:
    """From the even and odd parts of a field to its integrals against sign · ∂xᵃ ∂yᵇ φ."""
    _, weights = grid_rule(basis)
    weights = weights[: len(weights) // 2]
    sums = []
    for px, py in CLASSES:
        left, right = sign * _table(basis, py, b).T * weights, _table(basis, px, a).T * weights
        part = CLASSES.index(((px + a) % 2, (py + b) % 2))
        sums.append(Sum(basis.half, [MatrixProduct(part, left, right)]))
    return sums


def _between_series_and_basis(basis: Basis) -> dict[str, Any]:
    """The maps from the classes to ψ in the series, and back. Both leave the lift out."""
    functions = basis.functions
    inverses = np.split(np.linalg.pinv(basis.every), 2)
    expansion = [
        MatrixProduct(k, functions[py], functions[px]) for k, (px, py) in enumerate(CLASSES)
    ]
    return {
        "toSeries": Sum(basis.count, expansion),
        "fromSeries": [
            Sum(basis.half, [MatrixProduct(0, inverses[py], inverses[px])]) for px, py in CLASSES
        ],
    }


def _bending(basis: Shen) -> list[Sum]:
    """From the classes to the part of (∇u, ∇v) that is not diagonal."""
    return [
        Sum(
            basis.half,
            [MatrixProduct(k, basis.bending[py], None), MatrixProduct(k, None, basis.bending[px])],
        )
        for k, (px, py) in enumerate(CLASSES)
    ]


def _stokes(basis: Shen) -> dict[str, Any]:
    """The Stokes operator's eigenvalues and eigenvectors.

    The class that is odd in x alone mirrors the one that is odd in y alone, so its eigenvectors are
    left out.
    """
    rates, shapes = basis.stokes
    return {"rates": rates[[0, 1, 1, 3]], "shapes": list(shapes[[0, 1, 3]].astype(np.float32))}


def _lift(basis: Basis) -> dict[str, Any]:
    """The lift of a lid of speed 1, the loads of its linear terms, and its flow of least energy."""
    points, _ = grid_rule(basis)
    velocity = basis.series.curl(basis.lift)
    return {
        "psi": basis.lift,
        "velocity": list(basis.series.on_grid(velocity, points, points)),
        "viscous": basis.viscous(basis.lift),
        "overlap": basis.tested(velocity),
        "leastSquaredNorm": basis.least_squared_norm,
    }


def basis_recipe(data: FilmData, basis: Basis, with_eigenvectors: bool) -> dict[str, Any]:
    """Add a basis; between walls, with the Stokes operator's eigenvectors if those are wanted."""
    series, (points, _) = basis.series, grid_rule(basis)
    recipe: dict[str, Any] = _between_series_and_basis(basis) | {
        "periodic": series.periodic,
        "pixels": pixels_for(basis.modes),
        "points": points,
        "mass": basis.mass,
        "damping": basis.damping,
        "fastest": basis.fastest,
        "stable": STABLE,
        "exponentialCost": exponential_cost(basis.modes, series.periodic),
        "toVelocity": [_to_grid(basis, *derivative) for derivative in VELOCITY],
        "fromForce": [_from_grid(basis, *derivative) for derivative in VELOCITY],
        "fromStress": [_from_grid(basis, *derivative) for derivative in _AGAINST_STRESSES],
        "lift": _lift(basis),
        "roughness": np.float32(1) - smoothed(series, np.ones_like(basis.lift)).astype(np.float32),
    }
    if isinstance(basis, Shen):
        recipe["bending"] = _bending(basis)
        if with_eigenvectors:
            recipe["stokes"] = _stokes(basis)
    return dict(with_arrays_in(data, recipe))
