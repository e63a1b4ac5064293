"""Finds the best `Representation` that a result still has, whatever was dropped from it."""

import xarray as xr

from .. import tidy
from ..spectral.bases.boundaries import SERIES
from ..spectral.bases.recovery import grid_suffices
from ..spectral.bases.series import Series
from ..warning import warn
from .coefficients import Coefficients, RecoveredCoefficients
from .edits import pressure_differs, series_of_coefficients, with_one_flow
from .nodal_values import NodalValues
from .representation import Representation


def flow_representation(result: xr.Dataset, series: Series) -> Representation:
    """The coefficients of a result's flow if it has any, or else the nodal values."""
    if Coefficients.flow_variable in result:
        return Coefficients(series)
    return NodalValues(series)


def pressure_representation(result: xr.Dataset, series: Series) -> Representation:
    """The coefficients of a result's P if it has any that still hold, or else the nodal values."""
    if pressure_differs(result):
        warn(
            "pressure_integral and pressure_integral_coefficients are no longer one field, as one "
            "of them was edited. This goes by pressure_integral. Drop the one that is stale."
        )
    elif Coefficients.pressure_variable in result:
        return Coefficients(series)
    return NodalValues(series)


def _velocity_representation(velocity: xr.DataArray) -> Representation:
    """The representation of a velocity on its own, by the `Discretisation.marks` of its grid."""
    marks = velocity["x"].attrs
    series = SERIES["periodic" if marks.get("periodic") else "walls"]
    if marks.get("split"):
        return NodalValues(
            series,
            "This is derived from the grid's nodes alone, and so is not exactly what the split "
            "mesh has. The energy and the probes are, and split_velocity has the other nodes.",
        )
    modes = int(marks.get("modes", 0))
    if not modes:
        return NodalValues(series)
    if grid_suffices(series, velocity.sizes["x"], modes):
        return RecoveredCoefficients(series, modes)
    return NodalValues(
        series,
        f"The grid of this velocity is too coarse for its {modes} modes, and is interpolated. "
        "For exact values, raise cells, or give the result itself with its coefficients.",
    )


def stored_flow(data: xr.Dataset | xr.DataArray) -> tuple[xr.DataArray, Representation]:
    """The whole flow of a result or a labelled velocity, which need not have its settings."""
    if isinstance(data, xr.Dataset):
        data = with_one_flow(data)
        if Coefficients.flow_variable in data:
            coefficients = Coefficients(series_of_coefficients(data))
            return coefficients.whole_flow(data[coefficients.flow_variable]), coefficients
        data = tidy.variable(data, NodalValues.flow_variable, "a flow")
    is_periodic = "x" in data.coords and bool(data["x"].attrs.get("periodic"))
    velocity = tidy.whole_velocity(data, is_periodic)
    return velocity, _velocity_representation(velocity)
