"""What a discretisation in space is: its resolution, its stored variables, and its limits."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr

from ..arrays import Array
from ..spectral.bases.boundaries import SERIES
from ..spectral.bases.series import Series
from ..variables import Coordinate, Variable
from .norms import Norms
from .representation import Representation

# Takes points x and y, and gives some vector fields (component, point).
FieldsAt = Callable[[Array, Array], Iterable[Array]]
# Takes points x and y, and gives one vector field (component, *x.shape).
FieldAt = Callable[[Array, Array], Array]


class VortexNeeds(NamedTuple):
    """The cells or modes across one vortex of a lattice, at three levels of accuracy."""

    least: int  # fewer are refused
    fair: int  # fewer get a warning
    good: int  # the warning suggests so many


@dataclass(frozen=True)
class Discretisation:
    """A space of velocities and pressures at one resolution.

    Attributes
    ----------
    size : int
        The cells or modes along a side.
    cells : int
        The cells along a side of the mesh at whose nodes fields are stored.
    """

    size: int
    cells: int
    boundary: str

    setting: ClassVar[str]  # the setting that gives `size`
    ignored_settings: ClassVar[dict[str, str]] = {}  # each with a scheme that does read it
    defaults: ClassVar[dict[str, Any]] = {}  # where they differ from those of Experiment
    vortex_needs: ClassVar[VortexNeeds]
    takes_any_walls: ClassVar[bool]  # and not only still ones, or a steady lid
    continuous_in_time: ClassVar[bool]  # its schemes take substeps, as many as each path needs
    failure_cause: ClassVar[str]  # why a path fails
    failure_remedy: ClassVar[str]
    restart_variables: ClassVar[tuple[str, ...]]  # the stored fields from which a run goes on

    aliasing_tolerance: ClassVar[float]  # the relative error up to which a field is just `sampled`

    # For convergence studies.
    error_floor_name: ClassVar[str]  # such as "mesh's", in the note "at the mesh's error floor"
    # That of the energy of quadratic elements. The error of modes falls at least as fast.
    energy_order: ClassVar[float] = 4.0
    space_orders: ClassVar[tuple[float, ...] | None]  # of u, ∇u, p and P; None for no fixed order
    study_tolerance: ClassVar[float]  # the default `tolerance`, except on exact benchmarks

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Discretisation":
        """The discretisation that these settings choose. Older files name no boundary."""
        return cls(settings[cls.setting], settings["cells"], settings.get("boundary", "walls"))

    @property
    def series(self) -> Series:
        """The series of the boundary: Legendre's with walls, and Fourier's on the torus."""
        return SERIES[self.boundary]

    # Settings

    def engine(self, chosen: str) -> str:
        """The name of the engine that computes in this space, for the setting `engine`."""
        raise NotImplementedError

    def element_objection(self, element: str) -> str:
        """Why an `element` other than the default does not fit, and the remedy; else ""."""
        return ""

    def highest_half_wave(self) -> int:
        """The largest k for which cos(πkx) can be held."""
        raise NotImplementedError

    def sizes_for_waves(self, half_waves: int) -> tuple[int, int]:
        """The least `size` for a noise with so many half waves along an axis, and a fair one."""
        raise NotImplementedError

    @property
    def is_made_of_waves(self) -> bool:
        """Whether its functions are the torus's waves, in which −Δ is diagonal."""
        return False

    @property
    def most_size(self) -> int:
        """The largest `size` that is run."""
        return 256

    def finer_size(self) -> int:
        """The `size` of the resolution check, which costs about three times as much."""
        raise NotImplementedError

    def rounding_gap(self, tolerance: float) -> float:
        """The share by which a path's energy in its first steps may differ on another processor."""
        raise NotImplementedError

    # The noise's fields

    def discretise(self, fields: FieldsAt, tiles: int) -> Any:
        """Fields that are smooth on `tiles` × `tiles` squares, in the form for its engines."""
        raise NotImplementedError

    def key_arrays(self, discretised: Any) -> list[Array]:
        """The numbers of a result of `discretise`, for a cache key."""
        raise NotImplementedError

    def highest_wave_number(self) -> float:
        """The number beyond which its fields on the torus have no waves along an axis."""
        return math.inf

    def sampled(self, field: FieldAt, tiles: int | None) -> FieldAt:
        """What an engine makes of a field, from its values at the engine's own points.

        `tiles` is as for `discretise`, or None for a forcing.
        """
        raise NotImplementedError

    def best_approximation(self, field: FieldAt, pieces: int) -> FieldAt:
        """The nearest field that this space holds, with any wall values.

        Its quadrature rule has at least so many `pieces` along each side.
        """
        raise NotImplementedError

    # Flows of other runs

    @property
    def representation(self) -> Representation:
        """The form in which its results hold their flow."""
        raise NotImplementedError

    def nearest_values(self, field: FieldAt, pieces: int) -> Array:
        """(component, ...): the `best_approximation`, as nodal values or as coefficients."""
        raise NotImplementedError

    def transferred(self, flows: Array, held_as: Representation) -> Array:
        """(path, component, ...): the `nearest_values` of stored flows; NaN for a failed one."""
        raise NotImplementedError

    def without_mean_flow(self, flows: Array) -> Array:
        """Stored flows (path, ...) on the torus, less their mean velocity."""
        raise NotImplementedError

    # What is stored

    def grid_variables(self, snapshots: int) -> dict[str, Variable]:
        """The velocity and the pressures at the nodes of the mesh."""
        snapshot = {"snapshot": snapshots}
        nodes = {"component": 2, "y": 2 * self.cells + 1, "x": 2 * self.cells + 1}
        vertices = snapshot | {"y_vertex": self.cells + 1, "x_vertex": self.cells + 1}
        return {
            "velocity": Variable("velocity", snapshot | nodes, np.float32),
            "pressure": Variable("pressure", vertices, np.float32),
            "pressure_integral": Variable("time-integrated pressure", vertices, np.float32),
        }

    def own_variables(self, snapshots: int, small_scales: bool) -> dict[str, Variable]:
        """What is stored beside the grid's values. With `small_scales`, the flow has an η."""
        return {}

    def own_coordinates(self) -> dict[str, Coordinate]:
        """The coordinates of the `own_variables`."""
        return {}

    def marks(self, coordinate: str) -> dict[str, int]:
        """A coordinate's attributes. They tell a field's whole grid, even after it is sliced."""
        found = {}
        if coordinate in ("x", "y", "x_vertex", "y_vertex"):
            found["cells"] = self.cells
        if coordinate == "x" and self.series.periodic:
            found["periodic"] = 1
        return found

    def on_grid(self, flow: Array, cells: int) -> Array:
        """(lane, component, y, x): an engine's flow, at the nodes of a mesh of so many cells."""
        raise NotImplementedError

    def numbers_in_a_frame(self) -> int:
        """How many numbers a film holds of the flow at one time."""
        raise NotImplementedError

    def film_cells(self) -> int:
        """The fewest `cells` with which a film shows the same flow."""
        raise NotImplementedError

    # Whether a run is resolved

    def add_to_resolution_sums(self, sums: Array, snapshots: Mapping[str, Array]) -> Array:
        """Add some snapshots to the sums (path, 2) of the energy in the finest scales, and in all.

        Their ratio tells how well a run is resolved. A discretisation need not keep them.
        """
        return sums

    def resolution_variables(self, sums: Array) -> dict[str, Array]:
        """The variables (path,) that tell how well an extended run is resolved."""
        return {}

    def resolution_doubt(self, result: xr.Dataset) -> str:
        """Why a result counts as under-resolved, and the remedy; "" if it does not."""
        return ""

    def norms(self) -> Norms:
        """The norms of the fields that its engines give."""
        raise NotImplementedError
