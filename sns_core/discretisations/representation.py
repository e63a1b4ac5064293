"""How a result holds a flow, and how values and derived fields follow from what it holds."""

from collections.abc import Callable
from typing import ClassVar, Literal, NamedTuple

import xarray as xr

from ..arrays import Array
from ..spectral.bases.series import Series

# What the numbers of a field to be drawn are:
#   velocity    a velocity at the quadratic elements' nodes
#   quadratic   a scalar at those nodes
#   linear      a scalar at the vertices
#   stream      a stream function's coefficients
#   series      a scalar's coefficients
#   root        a scalar whose square is in the series, at the points of the series' rule
Encoding = Literal["velocity", "quadratic", "linear", "stream", "series", "root"]


class EncodedField(NamedTuple):
    """A field at every snapshot, for drawing."""

    encoding: Encoding
    values: Array  # (snapshot, ...)
    series: Series  # of the run's boundary


class Representation:
    """Stored nodal values or coefficients. A `flow` is an array (..., *flow_dims) of them.

    Attributes
    ----------
    caveat : str
        What to warn of when fields are derived from it; nothing if they are exact.
    """

    flow_variable: ClassVar[str]
    pressure_variable: ClassVar[str]  # of P = ∫p dt
    small_scales_variable: ClassVar[str] = "small_stream_coefficients"  # η has no other form
    smooths_pictures: ClassVar[bool] = False  # whether ω and P are drawn without their ripples
    flow_dims: tuple[str, ...]
    pressure_dims: tuple[str, ...]

    def __init__(self, series: Series, caveat: str = "") -> None:
        self.series, self.caveat = series, caveat

    # Reading a result that may have been cut or turned

    def whole_flow(self, flow: xr.DataArray) -> xr.DataArray:
        """A flow in order. Raises ValueError if a part of it is missing."""
        raise NotImplementedError

    def whole_pressure(self, pressure: xr.DataArray) -> xr.DataArray:
        """A pressure in order. Raises ValueError if a part of it is missing."""
        raise NotImplementedError

    def grid_of(
        self, flow: xr.DataArray, data: xr.Dataset | xr.DataArray
    ) -> tuple[xr.Variable, xr.Variable]:
        """The rising y and x for derived fields, of a whole `flow` that was read from `data`."""
        raise NotImplementedError

    # Derived values

    def stream_function(self, flow: Array, x: Array, y: Array) -> Array:
        """(..., y, x): ψ on the axes of `grid_of`."""
        raise NotImplementedError

    def vorticity(self, flow: Array, x: Array, y: Array) -> Array:
        """(..., y, x): ω on the axes of `grid_of`."""
        raise NotImplementedError

    def squared_norm(self, flow: Array) -> Array:
        """(...): ‖u‖²."""
        raise NotImplementedError

    def squared_gradient(self, flow: Array) -> Array:
        """(...): ‖∇u‖²."""
        raise NotImplementedError

    def velocity_at(self, flow: Array, x: Array, y: Array) -> Array:
        """(..., component, point): the velocity at some points."""
        raise NotImplementedError

    def smooth_pieces(self, flow: Array) -> int:
        """The equal pieces of a side, on each of which a few points sample the flow well."""
        raise NotImplementedError

    def field_of(self, flow: Array) -> Callable[[Array, Array], Array]:
        """One flow as a function from points x and y to (component, *x.shape)."""
        return lambda x, y: self.velocity_at(flow, x.ravel(), y.ravel()).reshape(2, *x.shape)

    def velocity_at_probe(self, flow: Array, x: float, y: float) -> Array:
        """(path, snapshot, component): the velocity at one point, quickly. `flow` may be lazy."""
        raise NotImplementedError

    def shell_energies(self, flow: Array) -> Array:
        """(snapshot, shell): the energy in each shell of wave numbers, on the torus."""
        raise NotImplementedError

    def shell_fluxes(self, flow: Array) -> Array:
        """(snapshot, shell): the energy's flux from the shells up to each one, to those beyond."""
        raise NotImplementedError

    # Moments over the paths

    def is_computed(self, flow: Array) -> Array:
        """A mask that broadcasts against the flow: false where a path has no value."""
        raise NotImplementedError

    def squared_gap(self, difference: Array) -> Array:
        """The pointwise square of a difference of flows, whose mean is the variance."""
        raise NotImplementedError

    # Pictures

    def drawn_flow(self, flow: Array) -> EncodedField:
        """A flow, for its speed and its streamlines."""
        raise NotImplementedError

    def drawn_deviation(self, deviation: Array) -> EncodedField:
        """The velocity's standard deviation, from the root of the mean `squared_gap`."""
        raise NotImplementedError

    def drawn_vorticity(self, flow: Array) -> EncodedField:
        """A flow's vorticity."""
        raise NotImplementedError

    def drawn_pressure(self, pressure: Array) -> EncodedField:
        """A pressure."""
        raise NotImplementedError

    def noise_picture_side(self, cells: int, tiles: int) -> int:
        """The nodes along a side at which to draw the noise, as finely as the run saw it."""
        raise NotImplementedError
