"""What the browser's solver needs of a noise: its fields, and the way from their sum to its term.

The browser adds the fields up in the series, where they take the least room. Some `stages` of
linear maps then lead to a load, or to values on the grid. Each stage reads the sum's components and
the results of all earlier stages. browser/solver/types.d.ts describes the result as `TermRecipe`.
"""

from typing import Any

import numpy as np

from ....arrays import Array
from ....engines.model import Model
from ....engines.spectral.system import modes_of
from ....spectral import pointwise
from ....spectral.bases.basis import Basis
from ....spectral.bases.series import Series
from ....spectral.terms import Coarsening, SpectralTerm
from ....spectral.waves import WaveLayers
from .basis import VELOCITY, grid_rule
from .sums import CLASSES, MatrixProduct, Sum

_KINDS = {
    None: "added",
    pointwise.PUSHED: "pushed",
    pointwise.CARRIED: "carried",
    pointwise.DEFORMED: "deformed",
    pointwise.PAIRED: "paired",
}
_NEGLIGIBLE = 1e-6  # a singular value of a field, as a share of its largest
# The component, and the orders in x and y, of the six things that `Coarsening.weights` add up.
_VALUES_AND_SLOPES = [(c, a, b) for a, b in ((0, 0), (1, 0), (0, 1)) for c in range(2)]


def _of_low_rank(fields: Array) -> dict[str, Any]:
    """One component (motion, j, i) of some fields, as a sum of products of a column and a row.

    A vortex or a wave between walls is one such product.
    """
    left, sizes, right = np.linalg.svd(fields)
    motion, k = np.nonzero(sizes > _NEGLIGIBLE * sizes[:, :1])
    return {
        "motions": motion,
        "left": (left[motion, :, k].T * sizes[motion, k]).astype(np.float32),
        "right": right[motion, k].T.astype(np.float32),
    }


def _of_few_entries(waves: WaveLayers, series: Series, layers: Array) -> dict[str, Any]:
    """One component (layer, j, i) of waves on the torus, as its entries that are not zero."""
    degrees = series.degrees(layers.shape[-1])
    matrix = waves.separated(layers, (degrees[:, None], degrees), np.float32).tocoo()
    return {"motions": matrix.col, "places": matrix.row, "values": matrix.data}


def _against_curls(series: Series, tests: Array, side: int) -> tuple[Array, Array]:
    """A and B, so that B G₁ Aᵀ − A G₂ Bᵀ is (G, curl qⱼ(y) qᵢ(x)) for a G of this `side`.

    The q are the `tests` (k, function), in the series.
    """
    count = len(tests)
    moments = series.squares(count)[:, None] * np.eye(count, side)
    return tests.T @ moments, (series.slope(count) @ tests).T @ moments


def _to_load(basis: Basis, side: int) -> list[Sum]:
    """From the components of G to the classes of (G, v)."""
    factors = [_against_curls(basis.series, functions, side) for functions in basis.functions]
    sums = []
    for px, py in CLASSES:
        (a_x, b_x), (a_y, b_y) = factors[px], factors[py]
        sums.append(Sum(basis.half, [MatrixProduct(0, b_y, a_x), MatrixProduct(1, -a_y, b_x)]))
    return sums


def _to_stream(series: Series, count: int, side: int) -> list[list[Sum]]:
    """Two stages from the components of G to `series.stream` of its first `count` functions."""
    functions, inverse = series.neumann(count)
    a, b = _against_curls(series, functions, side)
    diagonalised = Sum(count, [MatrixProduct(0, b, a), MatrixProduct(1, -a, b)], inverse)
    products = [MatrixProduct(2, functions, functions)]
    if series.periodic:  # the mean flow (U, V) is U f₁(y) − V f₁(x)
        to_f0, to_f1 = np.zeros((2, count, side))
        to_f0[0, 0] = to_f1[1, 0] = 1
        products += [MatrixProduct(0, to_f1, to_f0), MatrixProduct(1, -to_f0, to_f1)]
    return [[diagonalised], [Sum(count, products)]]


def _to_grid(basis: Basis, fields: Array) -> list[Sum]:
    """From each component of the sum of these fields to its values on the grid."""
    points, _ = grid_rule(basis)
    table = basis.series.at(points, fields.shape[-1])
    return [Sum(len(points), [MatrixProduct(k, table, table)]) for k in range(fields.shape[1])]


def _coarsened_to_grid(basis: Basis, made: Coarsening) -> list[list[Sum]]:
    """The stages from the components of G to the values of a term's fields on the grid."""
    series, side = basis.series, made.source.shape[-1]
    points, _ = grid_rule(basis)
    stages = _to_stream(series, made.kept, side) if made.to_curls else []

    def product(weight: float, component: int, a: int, b: int) -> MatrixProduct:
        """The one that gives weight · ∂xᵃ ∂yᵇ of a component of the coarse G."""
        if made.to_curls:
            sign, more_a, more_b = VELOCITY[component]
            along_x, along_y = (series.at(points, made.kept, n) for n in (a + more_a, b + more_b))
            return MatrixProduct(3, sign * weight * along_y, along_x)  # ψ is the fourth matrix
        cut = np.eye(made.kept, side)
        along_x, along_y = (series.at(points, made.kept, n) @ cut for n in (a, b))
        return MatrixProduct(component, weight * along_y, along_x)

    last = [
        Sum(len(points), [product(row[k], *_VALUES_AND_SLOPES[k]) for k in np.flatnonzero(row)])
        for row in made.weights
    ]
    return [*stages, last]


def stratonovich_term(model: Model) -> SpectralTerm:
    """The noise's term. For an Itô integral, the browser holds its force steady through a step."""
    return model.noise.spectral(modes_of(model), model.fields, False)


def term_recipe(model: Model, term: SpectralTerm) -> dict[str, Any]:
    """The recipe of a model's `stratonovich_term`, with arrays. It is for the amplitude 1."""
    basis = modes_of(model).basis
    recipe: dict[str, Any] = {
        "kind": _KINDS[term.product],
        "isIto": model.ito,
        "relaxation": term.relaxation,
    }
    fields = term.coarsening.source if term.coarsening else term.fields
    if term.has_steady_field:
        points, _ = grid_rule(basis)
        recipe["steady"] = list(basis.series.on_grid(fields[-1], points, points))
        fields = fields[:-1]

    if term.coarsening:
        stages = _coarsened_to_grid(basis, term.coarsening)
    elif term.product in (None, pointwise.PAIRED):
        stages = [_to_load(basis, fields.shape[-1])]
    else:
        stages = [_to_grid(basis, fields)]
    components = fields.swapaxes(0, 1)
    if model.wave_layers:
        sources = [_of_few_entries(model.wave_layers, basis.series, one) for one in components]
    else:
        sources = [_of_low_rank(one) for one in components]
    return recipe | {"side": fields.shape[-1], "sources": sources, "stages": stages}
