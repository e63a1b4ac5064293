"""A flow that is stored as its velocity at the nodes of the quadratic elements."""

import numpy as np
import xarray as xr

from .. import tidy
from ..arrays import Array
from ..fem import derived_fields
from ..fem.space import grid, taylor_hood
from ..spectral.shells import flux_through_shells, in_shells
from .representation import EncodedField, Representation


def _on_finer_grid(flow: Array) -> tuple[int, Array]:
    """The cells of flows (snapshot, ...) on the torus, and their values without a repeated edge.

    With twice as many points as nodes, the elements' kinks are not taken for long waves.
    """
    cells = derived_fields.cells_of(flow.shape[-1])
    side = 4 * cells + 1
    at_points = taylor_hood(cells).velocity_at(*grid(side))
    u = (at_points @ flow.reshape(2 * len(flow), -1).T).T.reshape(-1, 2, side, side)
    return cells, u[..., :-1, :-1]


class NodalValues(Representation):
    """Between the nodes, the velocity is that of the Taylor-Hood elements."""

    flow_variable, flow_dims = "velocity", ("component", "y", "x")
    pressure_variable, pressure_dims = "pressure_integral", ("y_vertex", "x_vertex")

    def whole_flow(self, flow: xr.DataArray) -> xr.DataArray:
        return tidy.whole_velocity(flow, self.series.periodic)

    def whole_pressure(self, pressure: xr.DataArray) -> xr.DataArray:
        return tidy.whole_square(pressure, ("y_vertex", "x_vertex"), 1, self.series.periodic)

    def grid_of(
        self, flow: xr.DataArray, data: xr.Dataset | xr.DataArray
    ) -> tuple[xr.Variable, xr.Variable]:
        return flow["y"].variable, flow["x"].variable

    def stream_function(self, flow: Array, x: Array, y: Array) -> Array:
        return derived_fields.stream_values(flow, self.series.periodic)

    def vorticity(self, flow: Array, x: Array, y: Array) -> Array:
        return derived_fields.vorticity_values(flow, self.series.periodic)

    def squared_norm(self, flow: Array) -> Array:
        mass = taylor_hood(derived_fields.cells_of(flow.shape[-1])).mass
        rows = flow.reshape(-1, mass.shape[0]).astype(float)
        return (rows * (rows @ mass)).reshape(*flow.shape[:-3], -1).sum(axis=-1)

    def squared_gradient(self, flow: Array) -> Array:
        return derived_fields.gradient_squares(flow)

    def velocity_at(self, flow: Array, x: Array, y: Array) -> Array:
        return derived_fields.values_at(flow, x, y)

    def smooth_pieces(self, flow: Array) -> int:
        return flow.shape[-1] - 1

    def velocity_at_probe(self, flow: Array, x: float, y: float) -> Array:
        return derived_fields.values_at(flow, np.array([x]), np.array([y]))[..., 0]

    def shell_energies(self, flow: Array) -> Array:
        cells, u = _on_finer_grid(flow)
        energies = (abs(np.fft.fft2(u, norm="forward")) ** 2).sum(axis=1) / 2
        count = u.shape[-1]
        return in_shells(energies, np.fft.fftfreq(count, 1 / count), round(np.sqrt(2) * cells))

    def shell_fluxes(self, flow: Array) -> Array:
        cells, u = _on_finer_grid(flow)
        return flux_through_shells(u, cells, round(np.sqrt(2) * cells))

    def is_computed(self, flow: Array) -> Array:
        return ~np.isnan(flow)

    def squared_gap(self, difference: Array) -> Array:
        return difference**2

    def drawn_flow(self, flow: Array) -> EncodedField:
        return EncodedField("velocity", flow, self.series)

    def drawn_deviation(self, deviation: Array) -> EncodedField:
        return EncodedField("quadratic", np.hypot(deviation[:, 0], deviation[:, 1]), self.series)

    def drawn_vorticity(self, flow: Array) -> EncodedField:
        omega = derived_fields.vorticity_values(flow, self.series.periodic)
        return EncodedField("quadratic", omega, self.series)

    def drawn_pressure(self, pressure: Array) -> EncodedField:
        return EncodedField("linear", pressure, self.series)

    def noise_picture_side(self, cells: int, tiles: int) -> int:
        return 2 * cells + 1
