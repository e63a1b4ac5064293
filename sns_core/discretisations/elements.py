"""Finite elements on a regular mesh: Taylor-Hood's, Scott-Vogelius', and those of equal order."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..fem.space import grid, taylor_hood
from ..fem.split import split_nodes, split_velocity_at
from ..variables import Coordinate, Variable
from .base import Discretisation, FieldAt, FieldsAt, VortexNeeds
from .element_projection import nearest_nodal_values
from .nodal_values import NodalValues
from .norms import Norms, element_norms, split_norms
from .representation import Representation


def as_columns(fields: Iterable[Array], points: int) -> Any:
    """Fields (component, point) as a sparse matrix (component · point, field)."""
    columns = [sparse.csc_array(np.reshape(field, (-1, 1))) for field in fields]
    if not columns:
        return sparse.csr_array((2 * points, 0))
    return sparse.hstack(columns, "csr")


class Elements(Discretisation):
    """Taylor-Hood elements: quadratic velocities and continuous linear pressures."""

    setting = "cells"
    ignored_settings: ClassVar[dict[str, str]] = dict.fromkeys(
        ("modes", "interpolation"), "spectral"
    )
    vortex_needs = VortexNeeds(least=2, fair=3, good=4)
    takes_any_walls = True
    continuous_in_time = False
    failure_cause = "a step could not be solved, or overflowed"
    failure_remedy = "Raise steps or lower amplitude"
    restart_variables = ("velocity", "split_velocity", "pressure_integral")
    error_floor_name = "mesh's"
    space_orders = (3.0, 2.0, 2.0, 2.0)
    study_tolerance = 1e-10

    aliasing_tolerance = 0.15  # interpolation errs by less for a vortex that has three cells

    noise_degree = 2  # of the polynomials that interpolate the noise's fields

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Discretisation:
        kinds = {"scott_vogelius": ScottVogelius, "equal_order": EqualOrder}
        kind = kinds.get(settings.get("element", ""), Elements)
        return kind(settings["cells"], settings["cells"], settings.get("boundary", "walls"))

    def engine(self, chosen: str) -> str:
        return chosen

    def highest_half_wave(self) -> int:
        return 2 * self.size

    def sizes_for_waves(self, half_waves: int) -> tuple[int, int]:
        return half_waves // 2 + 1, half_waves  # with one node for each, a sine would vanish

    def finer_size(self) -> int:
        return math.ceil(1.5 * self.size)

    def rounding_gap(self, tolerance: float) -> float:
        return max(30 * tolerance, 1e-5)  # Newton's method may take one correction more

    def discretise(self, fields: FieldsAt, tiles: int) -> Any:
        """The fields' values at the nodes of `noise_degree`, as a sparse matrix `as_columns`."""
        x, y = grid(self.noise_degree * self.cells + 1)
        return as_columns(fields(x, y), len(x))

    def key_arrays(self, discretised: Any) -> list[Array]:
        return [discretised.data, discretised.indices, discretised.indptr]

    def _field_of(self, nodal: Array) -> FieldAt:
        """The quadratic field with these values (component, node)."""

        def at(x: Array, y: Array) -> Array:
            values = taylor_hood(self.cells).velocity_at(x.ravel(), y.ravel()) @ nodal.T
            return values.T.reshape(-1, *x.shape)

        return at

    def sampled(self, field: FieldAt, tiles: int | None) -> FieldAt:
        return self._field_of(field(*grid(2 * self.cells + 1)))

    def best_approximation(self, field: FieldAt, pieces: int) -> FieldAt:
        return self._field_of(nearest_nodal_values(self.cells, field, pieces))

    @property
    def representation(self) -> Representation:
        return NodalValues(self.series)

    def _on_the_square(self, nodal: Array) -> Array:
        """Values (..., node) as (..., y, x). On the torus, opposite sides become equal."""
        space = taylor_hood(self.cells, self.series.periodic)
        return nodal[..., space.node_originals].reshape(*nodal.shape[:-1], space.side, space.side)

    def nearest_values(self, field: FieldAt, pieces: int) -> Array:
        return self._on_the_square(nearest_nodal_values(self.cells, field, pieces))

    def transferred(self, flows: Array, held_as: Representation) -> Array:
        side = 2 * self.cells + 1
        if type(held_as) is NodalValues and flows.shape[-1] == side:
            return self._on_the_square(flows.reshape(len(flows), 2, -1).astype(float))
        values, pieces = np.full((len(flows), 2, side, side), np.nan), held_as.smooth_pieces(flows)
        for path, flow in enumerate(flows):
            if np.isfinite(flow).all():
                values[path] = self.nearest_values(held_as.field_of(flow), pieces)
        return values

    def without_mean_flow(self, flows: Array) -> Array:
        areas = taylor_hood(self.cells).mass.sum(axis=0).reshape(flows.shape[-2:])
        return flows - (flows * areas).sum(axis=(-2, -1), keepdims=True)

    def nodes(self) -> Array:
        """(2, node): x and y of all nodes at which a velocity is stored, the grid's first."""
        return np.array(grid(2 * self.cells + 1))

    def at_all_nodes(self, on_grid: Array, split: Array | None) -> Array:
        """(component, node): a velocity at all its nodes, from those of the grid and any others."""
        return on_grid

    def on_grid(self, flow: Array, cells: int) -> Array:
        side = 2 * cells + 1
        if cells != self.cells:
            at_nodes = taylor_hood(self.cells).velocity_at(*grid(side))
            flow = np.array([at_nodes @ component for component in flow])
        return np.moveaxis(flow, -1, 0).reshape(-1, 2, side, side)

    def numbers_in_a_frame(self) -> int:
        return 3 * (2 * self.cells + 1) ** 2  # u, v and ψ

    def film_cells(self) -> int:
        return self.cells

    def norms(self) -> Norms:
        return element_norms(self.cells)

    def evaluation_matrix(self, x: Array, y: Array) -> Any:
        """The sparse matrix (point, node) that evaluates a velocity component at some points."""
        return taylor_hood(self.cells).velocity_at(x, y)


class ScottVogelius(Elements):
    """Quadratic velocities and linear pressures with jumps, on triangles split in three."""

    # Interpolated in the velocity's own space, a gradient would be one no longer.
    noise_degree = 5

    def grid_variables(self, snapshots: int) -> dict[str, Variable]:
        found = super().grid_variables(snapshots)
        for name in ("pressure", "pressure_integral"):
            text = f"{found[name].long_name}, projected on continuous linear elements"
            found[name] = found[name]._replace(long_name=text)
        text = "velocity at the grid's nodes, between which split_velocity has the split mesh's"
        found["velocity"] = found["velocity"]._replace(long_name=text)
        return found

    def own_variables(self, snapshots: int, small_scales: bool) -> dict[str, Variable]:
        sizes = {"snapshot": snapshots, "component": 2, "split_node": 8 * self.cells**2}
        return {"split_velocity": Variable("velocity at the further nodes", sizes, np.float32)}

    def own_coordinates(self) -> dict[str, Coordinate]:
        x, y = split_nodes(self.cells)
        return {
            "split_x": Coordinate("split_node", x, "x of the split mesh's further nodes"),
            "split_y": Coordinate("split_node", y, "y of the split mesh's further nodes"),
        }

    def nodes(self) -> Array:
        return np.append(super().nodes(), split_nodes(self.cells), axis=1)

    def norms(self) -> Norms:
        return split_norms(self.cells)

    def at_all_nodes(self, on_grid: Array, split: Array | None) -> Array:
        x, y = split_nodes(self.cells)
        if split is None or split.shape[-1] != len(x):  # it comes from another mesh
            split = self._field_of(on_grid)(x, y)
        return np.append(on_grid, split, axis=1)

    def marks(self, coordinate: str) -> dict[str, int]:
        found = super().marks(coordinate)
        if coordinate == "x":
            found["split"] = 1
        return found

    def evaluation_matrix(self, x: Array, y: Array) -> Any:
        """Its columns are the grid's nodes, and then the further nodes of the split mesh."""
        return split_velocity_at(self.cells, x, y)


class EqualOrder(Elements):
    """Linear velocities and pressures, with the constraint (div u, q) + h²(∇p, ∇q) = 0.

    A linear velocity is a quadratic one too, and is stored as that, without loss.
    """

    # They need twice the cells for as many nodes.
    vortex_needs = VortexNeeds(least=4, fair=6, good=8)
    space_orders = (2.0, 1.0, 1.0, 1.0)
    energy_order = 2.0

    def highest_half_wave(self) -> int:
        return self.size

    def sizes_for_waves(self, half_waves: int) -> tuple[int, int]:
        return half_waves + 1, 2 * half_waves

    def grid_variables(self, snapshots: int) -> dict[str, Variable]:
        found = super().grid_variables(snapshots)
        text = "velocity, linear on each triangle and only nearly free of divergence"
        found["velocity"] = found["velocity"]._replace(long_name=text)
        return found
