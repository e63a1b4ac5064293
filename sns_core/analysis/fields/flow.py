"""Reads the flow that a user hands in: a result, or a velocity with (component, y, x).

A spectral result has its coefficients, from which fields come exactly. Its velocity alone serves
as well, where the grid is fine enough to give the coefficients back.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ...arrays import Array
from ...cases import check_own_grid
from ...discretisations.representation import Representation
from ...discretisations.stored import stored_flow
from ...warning import warn

Flow = xr.Dataset | xr.DataArray


def _labelled(velocity: Any) -> xr.DataArray:
    """A velocity with its coordinates. An array of the user's own gets those that it lacks."""
    wanted = {"component", "y", "x"}
    if not isinstance(velocity, xr.DataArray) or not wanted <= {*velocity.dims, *velocity.coords}:
        raise ValueError(
            "this needs a result, or a velocity with dimensions (component, y, x): "
            "give result.velocity"
        )
    if velocity.name == "velocity":  # a result's, which must not have lost its labels
        return velocity
    labels: dict[str, Any] = {"component": ["u", "v"][: velocity.sizes.get("component")]}
    labels |= {z: np.linspace(0, 1, velocity.sizes.get(z, 0)) for z in "xy"}
    return velocity.assign_coords({n: v for n, v in labels.items() if n not in velocity.coords})


def read_flow(data: Any) -> tuple[xr.DataArray, Representation]:
    """The whole flow in order, and how to evaluate it. Raises ValueError."""
    data = data if isinstance(data, xr.Dataset) else _labelled(data)
    check_own_grid(data)
    return stored_flow(data)


def mapped(
    function: Callable[[Array], Array],
    flow: xr.DataArray,
    representation: Representation,
    sizes: dict[str, int],
) -> xr.DataArray:
    """A function of the flow at each path and time, whose values have dimensions of these sizes."""
    if representation.caveat:
        warn(representation.caveat)
    dims = representation.flow_dims
    found: xr.DataArray = xr.apply_ufunc(
        function,
        flow.chunk(dict.fromkeys(dims, -1)) if flow.chunks else flow,
        input_core_dims=[dims],
        output_core_dims=[list(sizes)],
        exclude_dims=set(dims),
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": sizes},
        output_dtypes=[float],
        keep_attrs=False,
    )
    return found
