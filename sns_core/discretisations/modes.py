"""The spectral discretisation: the stream function as a sum of polynomials or waves."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from ..arrays import Array
from ..spectral.bases.basis import Basis
from ..spectral.bases.boundaries import basis_of
from ..spectral.bases.legendre import legendre
from ..spectral.workload import USUAL_TOLERANCE
from ..variables import Coordinate, Variable
from .base import Discretisation, FieldAt, FieldsAt, VortexNeeds
from .coefficients import Coefficients
from .norms import Norms, mode_norms
from .representation import Representation

DOUBTFUL_SHARE = 0.007  # of the energy in the highest modes; see docs/mathematics.md
# Between walls the transforms are dense, and the Stokes operator's eigenvectors take N⁴ numbers.
MOST_POLYNOMIALS, MOST_WAVES = 96, 256


class Modes(Discretisation):
    """`size` modes along each side. The mesh of `cells` serves only to report fields."""

    setting = "modes"
    defaults: ClassVar[dict[str, Any]] = {"tolerance": USUAL_TOLERANCE}
    vortex_needs = VortexNeeds(least=2, fair=5, good=8)
    takes_any_walls = False
    continuous_in_time = True
    failure_cause = "they ran away, to speeds that take too many substeps or overflow"
    failure_remedy = "Lower amplitude, or raise viscosity or steps"
    restart_variables = (
        "stream_coefficients",
        "small_stream_coefficients",
        "pressure_integral_coefficients",
    )
    error_floor_name = "modes'"
    aliasing_tolerance = 1e-3
    space_orders = None
    study_tolerance = 1e-6  # each further digit costs nearly twice the substeps

    @property
    def basis(self) -> Basis:
        """The basis in which the kernels compute."""
        return basis_of(self.boundary, self.size)

    @property
    def count(self) -> int:
        """The functions of the series along a side, in which fields are stored."""
        return self.series.count(self.size)

    def engine(self, chosen: str) -> str:
        return "spectral"

    def element_objection(self, element: str) -> str:
        return (
            "does not fit the spectral scheme, which is free of divergence without elements: "
            "leave element out"
        )

    def highest_half_wave(self) -> int:
        return self.size

    def sizes_for_waves(self, half_waves: int) -> tuple[int, int]:
        if self.is_made_of_waves:
            return half_waves, half_waves
        return max(half_waves, 2), 2 * half_waves + 4  # polynomials need π/2 each, at the least

    @property
    def is_made_of_waves(self) -> bool:
        return self.series.periodic

    @property
    def most_size(self) -> int:
        return MOST_WAVES if self.series.periodic else MOST_POLYNOMIALS

    def finer_size(self) -> int:
        return 2 * math.ceil(2 * self.size / 3)  # an even number of modes is the more accurate

    def rounding_gap(self, tolerance: float) -> float:
        return max(tolerance / 20, 1e-5)  # rounding may lead to other substeps

    def discretise(self, fields: FieldsAt, tiles: int) -> Array:
        """The best approximations (field, component, j, i) that the kernels' grid can hold.

        The quadrature follows the tiles. So the fields are integrated against the basis as exactly
        as if they had not been approximated.
        """
        series = self.series
        count = max(series.point_count(self.size), self.count)
        points, weights = legendre.gauss(series.points_on_a_tile(count, tiles), tiles)
        x, y = np.meshgrid(points, points)
        found = [
            series.projected(field.reshape(2, *x.shape), points, weights, count)
            for field in fields(x.ravel(), y.ravel())
        ]
        return np.reshape(found, (-1, 2, count, count))

    def key_arrays(self, discretised: Array) -> list[Array]:
        return [discretised]

    def highest_wave_number(self) -> float:
        return self.size // 2

    def _field_of(self, coefficients: Array) -> FieldAt:
        """The field with these coefficients (component, j, i), as far as the modes hold them."""
        held = self.series.resized(coefficients, self.count)

        def at(x: Array, y: Array) -> Array:
            return self.series.at_points(held, x.ravel(), y.ravel()).reshape(-1, *x.shape)

        return at

    def _projected(self, field: FieldAt, points: Array, weights: Array) -> FieldAt:
        values = field(*np.meshgrid(points, points))
        return self._field_of(self.series.projected(values, points, weights, self.count))

    def sampled(self, field: FieldAt, tiles: int | None) -> FieldAt:
        if tiles is None:  # a forcing is taken on the kernels' grid
            return self._projected(field, *self.series.rule(self.series.point_count(self.size)))
        (coefficients,) = self.discretise(lambda x, y: [field(x, y)], tiles)
        return self._field_of(coefficients)

    def best_approximation(self, field: FieldAt, pieces: int) -> FieldAt:
        return self._projected(field, *legendre.gauss(5, max(pieces, self.size)))

    @property
    def representation(self) -> Representation:
        return Coefficients(self.series)

    def nearest_values(self, field: FieldAt, pieces: int) -> Array:
        points, weights = legendre.gauss(4, pieces * math.ceil(self.count / pieces))
        values = field(*np.meshgrid(points, points))
        return self.series.projected(values, points, weights, self.count)

    def transferred(self, flows: Array, held_as: Representation) -> Array:
        if held_as.flow_dims == self.series.dims:  # they are coefficients in this very series
            return self.series.resized(self.series.curl(flows.astype(float)), self.count)
        pieces = held_as.smooth_pieces(flows)
        return np.array([self.nearest_values(held_as.field_of(flow), pieces) for flow in flows])

    def without_mean_flow(self, flows: Array) -> Array:
        psi = flows.copy()
        psi[:, 1, 0] = psi[:, 0, 1] = 0
        return psi

    def own_variables(self, snapshots: int, small_scales: bool) -> dict[str, Variable]:
        sizes = {"snapshot": snapshots} | dict.fromkeys(self.series.dims, self.count)

        def coefficients_of(field: str) -> Variable:
            return Variable(f"{field}, as coefficients", sizes, np.float32)

        found = {}
        if small_scales:
            eta = coefficients_of("stream function of the small scales")
            found["small_stream_coefficients"] = eta
        found["stream_coefficients"] = coefficients_of("stream function")
        found["pressure_integral_coefficients"] = coefficients_of("time-integrated pressure")
        found["top_share"] = Variable("share of the energy in the highest modes", {})
        return found

    def own_coordinates(self) -> dict[str, Coordinate]:
        return {
            dim: Coordinate(dim, np.arange(self.count), self.series.meaning.format(z=axis))
            for dim, axis in zip(self.series.dims, "yx", strict=True)
        }

    def marks(self, coordinate: str) -> dict[str, int]:
        if coordinate in self.series.dims:
            return {"count": self.count}
        found = super().marks(coordinate)
        if coordinate == "x":
            found["modes"] = self.size
        return found

    def on_grid(self, flow: Array, cells: int) -> Array:
        nodes = np.linspace(0, 1, 2 * cells + 1)
        velocity = self.series.curl(np.moveaxis(flow, -1, 0).astype(float))
        return self.series.on_grid(velocity, nodes, nodes)

    def numbers_in_a_frame(self) -> int:
        return self.count**2

    def film_cells(self) -> int:
        return 2  # a film is drawn from the coefficients

    def high_and_whole(self, psi: Array) -> Array:
        """(path, 2): ‖u‖² in the highest quarter of the modes, and in all, of ψ (path, j, i)."""
        series, psi, kept = self.series, psi.astype(float), self.series.lower(psi.shape[-1])
        squared_speed = series.dy(psi) ** 2 + series.dx(psi) ** 2
        squares = series.squares(psi.shape[-1])
        whole = (squared_speed @ squares * squares).sum(axis=-1)
        low = (squared_speed[:, :kept, :kept] @ squares[:kept] * squares[:kept]).sum(axis=-1)
        return np.stack([whole - low, whole], axis=-1)

    def add_to_resolution_sums(self, sums: Array, snapshots: Mapping[str, Array]) -> Array:
        psi = snapshots["stream_coefficients"]
        for k in range(psi.shape[1]):  # one by one, so that it rounds alike wherever it was cut
            sums = sums + self.high_and_whole(np.ascontiguousarray(psi[:, k]))
        return sums

    def resolution_variables(self, sums: Array) -> dict[str, Array]:
        high, whole = sums.T
        return {"top_share": np.maximum(high, 0) / np.maximum(whole, 1e-300)}  # 0 at rest

    def resolution_doubt(self, result: xr.Dataset) -> str:
        if "top_share" not in result:
            return ""
        shares = result["top_share"].values
        shares = shares[np.isfinite(shares)]
        if not shares.size or shares.mean() <= DOUBTFUL_SHARE:
            return ""
        modes = self.series.modes(self.count)  # the torus rounds an odd number down
        return (
            f"the highest quarter of the {modes} modes hold {shares.mean():.1%} of its energy, so "
            f"the result is doubtful. Raise modes to {2 * math.ceil(3 * modes / 4)} or more, or "
            "raise viscosity."
        )

    def norms(self) -> Norms:
        return mode_norms(self.series, self.size)
