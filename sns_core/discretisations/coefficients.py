"""A flow that is stored as its stream function's coefficients in a series."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy.fft import next_fast_len

from .. import tidy
from ..arrays import Array
from ..spectral.bases.recovery import where_it_fits
from ..spectral.bases.series import Series
from ..spectral.shells import flux_through_shells, in_shells
from .nodal_values import NodalValues
from .representation import EncodedField, Representation

_FINEST_NOISE_PICTURE = 97  # nodes along a side: as many as a usual panel has pixels


def smoothed(series: Series, field: Array) -> Array:
    """A field's coefficients without the ripples of its highest functions."""
    degrees = series.degrees(field.shape[-1])
    fade = np.exp(-4 * (degrees / degrees[-1]) ** 6)  # nearly 1 for the lower half
    return field * fade * fade[:, None]


class Coefficients(Representation):
    """Every field follows from the coefficients exactly."""

    flow_variable = "stream_coefficients"
    pressure_variable = "pressure_integral_coefficients"
    smooths_pictures = True

    def __init__(self, series: Series) -> None:
        super().__init__(series)
        self.flow_dims = self.pressure_dims = series.dims

    def whole_flow(self, flow: xr.DataArray) -> xr.DataArray:
        return tidy.whole_series(flow, self.series.dims)

    def whole_pressure(self, pressure: xr.DataArray) -> xr.DataArray:
        return tidy.whole_series(pressure, self.series.dims)

    def grid_of(
        self, flow: xr.DataArray, data: xr.Dataset | xr.DataArray
    ) -> tuple[xr.Variable, xr.Variable]:
        grid = tidy.ordered(xr.Dataset(coords=data.coords), "y", "x")
        return grid["y"].variable, grid["x"].variable

    def stream_function(self, flow: Array, x: Array, y: Array) -> Array:
        return self.series.on_grid(flow.astype(float), x, y)

    def vorticity(self, flow: Array, x: Array, y: Array) -> Array:
        return self.series.on_grid(self.series.vorticity(flow.astype(float)), x, y)

    def squared_norm(self, flow: Array) -> Array:
        return self.series.squared_norm(self.series.curl(flow.astype(float))).sum(axis=-1)

    def squared_gradient(self, flow: Array) -> Array:
        # ‖∇u‖ = ‖ω‖, as no fluid crosses a wall.
        return self.series.squared_norm(self.series.vorticity(flow.astype(float)))

    def velocity_at(self, flow: Array, x: Array, y: Array) -> Array:
        return self.series.at_points(self.series.curl(flow.astype(float)), x, y)

    def smooth_pieces(self, flow: Array) -> int:
        return flow.shape[-1]

    def velocity_at_probe(self, flow: Array, x: float, y: float) -> Array:
        (forms,) = self.series.curl_at(np.array([x]), np.array([y]), flow.shape[-1])
        return np.asarray(np.einsum("psji,cji->psc", flow, forms.astype(np.float32)))

    def shell_energies(self, flow: Array) -> Array:
        u, waves = self.series.curl(flow.astype(float)), self.series.degrees(flow.shape[-1])
        energies = (u * self.series.moments(u)).sum(axis=1) / 2
        return in_shells(energies, waves, round(np.sqrt(2) * waves[-1]))

    def shell_fluxes(self, flow: Array) -> Array:
        most = int(self.series.degrees(flow.shape[-1])[-1])
        count = next_fast_len(3 * most + 1)
        points = np.arange(count) / count
        u = self.series.on_grid(self.series.curl(flow.astype(float)), points, points)
        return flux_through_shells(u, most, round(np.sqrt(2) * most))

    def is_computed(self, flow: Array) -> Array:
        return ~np.isnan(flow[..., :1, :1])

    def squared_gap(self, difference: Array) -> Array:
        """|u|², on a grid of so many points that this square is known everywhere."""
        count = difference.shape[-1]
        points, _ = self.series.rule(2 * count - 1)
        values = self.series.at(points, count).astype(np.float32)
        slopes = self.series.at(points, count, 1).astype(np.float32)
        psi = difference.astype(np.float32)
        return (slopes @ psi @ values.T) ** 2 + (values @ psi @ slopes.T) ** 2

    def drawn_flow(self, flow: Array) -> EncodedField:
        return EncodedField("stream", flow, self.series)

    def drawn_deviation(self, deviation: Array) -> EncodedField:
        return EncodedField("root", deviation, self.series)

    def drawn_vorticity(self, flow: Array) -> EncodedField:
        omega = smoothed(self.series, self.series.vorticity(flow))
        return EncodedField("series", omega, self.series)

    def drawn_pressure(self, pressure: Array) -> EncodedField:
        return EncodedField("series", smoothed(self.series, pressure), self.series)

    def noise_picture_side(self, cells: int, tiles: int) -> int:
        return min(16 * tiles + 1, _FINEST_NOISE_PICTURE)


class RecoveredCoefficients(NodalValues):
    """A spectral velocity on a grid that is fine enough to give its coefficients back.

    Values that are no flow of these modes, such as a deviation, are interpolated instead.
    """

    def __init__(self, series: Series, modes: int) -> None:
        super().__init__(series)
        self.modes = modes

    def _derived(self, method: str, flow: Array, *arguments: Array) -> Array:
        """The result of the method of this name: that of `Coefficients` wherever they fit."""

        def by(representation: Representation) -> Callable[[Array], Array]:
            return lambda values: getattr(representation, method)(values, *arguments)

        exactly, interpolated = by(Coefficients(self.series)), by(NodalValues(self.series))
        return where_it_fits(self.series, flow, self.modes, exactly, interpolated)

    def stream_function(self, flow: Array, x: Array, y: Array) -> Array:
        return self._derived("stream_function", flow, x, y)

    def vorticity(self, flow: Array, x: Array, y: Array) -> Array:
        return self._derived("vorticity", flow, x, y)

    def squared_gradient(self, flow: Array) -> Array:
        return self._derived("squared_gradient", flow)

    def velocity_at(self, flow: Array, x: Array, y: Array) -> Array:
        return self._derived("velocity_at", flow, x, y)
