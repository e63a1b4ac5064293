"""`velocity_at`: a flow's velocity at any points."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ...comparisons.runs import case_by_case
from ...settings.kinds import in_the_box, refusal
from ...settings.limits import check_memory
from .flow import Flow, mapped, read_flow

_POINT_BYTES = 400  # that it takes to locate a point, whatever the number of flows


def _check_size(points: int, flow: xr.DataArray, flow_dims: Any) -> None:
    """Raise ValueError if the velocities of all these flows at so many points do not fit memory."""
    held = dict(flow.sizes)
    if flow.chunks:  # a lazy result is evaluated a chunk at a time
        held = {dim: max(sizes) for dim, sizes in flow.chunksizes.items()}
    flows = math.prod(size for dim, size in held.items() if dim not in flow_dims)
    needed = points * (_POINT_BYTES + 32.0 * flows)  # u and v, and a copy of them
    check_memory(f"x and y make {points} points, which", needed, "take fewer points or paths")


def _labelled_points(x: Any, y: Any, model: xr.DataArray) -> tuple[xr.DataArray, ...]:
    """x and y, of which one is the DataArray `model`. A plain array takes its dimensions."""
    pair = []
    for z in (x, y):
        if not isinstance(z, xr.DataArray) and np.ndim(z):
            z = model.copy(data=z)
        pair.append(xr.DataArray(z).astype(float))
    return xr.broadcast(*xr.align(*pair, join="exact"))


def _points(x: Any, y: Any) -> tuple[xr.DataArray, ...]:
    """x and y with the same dimensions. Those of plain arrays are "point", or "point_0" and on."""
    try:
        for z in (x, y):
            if isinstance(z, xr.DataArray) and z.ndim:
                return _labelled_points(x, y, z)
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    except (TypeError, ValueError) as error:
        remedy = "give numbers, or arrays that broadcast together"
        raise ValueError(f"x and y do not make points ({error}): {remedy}") from None
    dims = ["point"] if x.ndim == 1 else [f"point_{k}" for k in range(x.ndim)]
    return xr.DataArray(x, dims=dims), xr.DataArray(y, dims=dims)


def _shaped_like(values: xr.DataArray, points: xr.DataArray) -> xr.DataArray:
    """Values along the flat dimension "_point", with the points' own dimensions in its place.

    Along a dimension that both have, each point keeps only the value at its own place.
    """
    numbers = np.arange(points.size).reshape(points.shape)
    places = points.copy(data=numbers).reset_coords(drop=True)
    try:
        values, places = xr.align(values, places, join="inner" if points.ndim else "exact")
        shared = {
            dim: xr.Variable([dim], np.arange(n))
            for dim, n in places.sizes.items()
            if dim in values.dims
        }
        return values.isel(shared | {"_point": places})
    except (IndexError, ValueError) as error:
        raise ValueError(f"x and y do not fit the velocity's dimensions ({error})") from None


@case_by_case
def velocity_at(velocity: Flow, x: Any, y: Any) -> xr.DataArray:
    """The scheme's own velocity at any points of the square, or for the torus of the plane.

    x and y are numbers, arrays or DataArrays, and broadcast together. Where they have a dimension
    of the velocity, such as `snapshot`, each point is taken at its own place along that.
    """
    xs, ys = _points(x, y)
    flow, representation = read_flow(velocity)
    _check_size(xs.size, flow, representation.flow_dims)
    flat = [z.values.ravel() for z in (xs, ys)]
    if representation.series.periodic and np.isfinite(flat).all():
        flat = [z % 1 for z in flat]
    if not xs.size or not in_the_box(flat):
        raise refusal("(x, y)", (x, y), "is outside the box: keep both between 0 and 1")
    flat_x, flat_y = (np.clip(z, 0, 1) for z in flat)

    found = mapped(
        lambda values: representation.velocity_at(values, flat_x, flat_y),
        flow,
        representation,
        {"component": 2, "_point": xs.size},
    )
    found = _shaped_like(found, xs).assign_coords(component=["u", "v"])
    found = found.transpose(..., "component").rename("velocity")
    if not xs.ndim:
        return found.assign_attrs(long_name=f"velocity at ({float(xs):g}, {float(ys):g})")
    labels = {
        name: z.reset_coords(drop=True)
        for name, z in (("x", xs), ("y", ys))
        if name not in found.coords
    }
    return found.assign_coords(labels).assign_attrs(long_name="velocity")
