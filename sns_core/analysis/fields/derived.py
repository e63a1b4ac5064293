"""Fields derived from a flow. Each takes a result, or a velocity with (component, y, x).

A spectral result has its coefficients, from which they come exactly. Its velocity alone serves as
well, where the grid is fine enough to give the coefficients back.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...ensemble.waiting import warn
from ...fem import derived_fields as elements
from ...settings.kinds import in_the_box, refusal
from ...spectral.bases.fourier import fourier
from ...spectral.bases.legendre import legendre
from ...spectral.bases.recovery import grid_suffices, where_it_fits
from ...spectral.bases.series import Series
from ...storage.layout import series_in

Flow = xr.Dataset | xr.DataArray
Function = Callable[[Array], Array]
_GRID = ("component", "y", "x")


def flow_of(data: Any) -> xr.DataArray:
    """The stream function's coefficients if it has any, or else the velocity; whole, in order."""
    if isinstance(data, xr.Dataset):
        if "stream_coefficients" not in data:
            return flow_of(tidy.variable(data, "velocity", "a flow"))
        return tidy.whole_series(data["stream_coefficients"], (series_in(data) or legendre).dims)
    if not isinstance(data, xr.DataArray) or not set(_GRID) <= {*data.dims, *data.coords}:
        raise ValueError(
            "this needs a result, or a velocity with dimensions (component, y, x): "
            "give result.velocity"
        )
    if data.name != "velocity":  # an array of the user's own, which need not be labelled
        labels = {"component": ["u", "v"][: data.sizes.get("component")]}
        labels |= {z: np.linspace(0, 1, data.sizes.get(z, 0)) for z in "xy"}  # type: ignore[misc]
        data = data.assign_coords({n: v for n, v in labels.items() if n not in data.coords})
    return tidy.whole_velocity(data)


def _series(data: Flow) -> Series:
    """That of its boundary, which the elements' results have too."""
    flow = flow_of(data)
    return series_in(flow) or (fourier if flow["x"].attrs.get("periodic") else legendre)


def _derived(data: Flow, of_nodes: Function, of_psi: Function, sizes: dict[str, int]) -> Any:
    """A function of the flow at one time, whose values have dimensions of these sizes."""
    flow, series = flow_of(data), _series(data)

    def function(values: Array) -> Array:
        if spectral:
            return of_psi(values.astype(float))
        return where_it_fits(series, values, modes, of_psi, of_nodes) if modes else of_nodes(values)

    if not (spectral := series.dims[0] in flow.dims) and flow["x"].attrs.get("split"):
        warn(
            "This is derived from the grid's nodes alone, and so is not exactly what the split "
            "mesh has. The energy and the probes are, and split_velocity has the other nodes."
        )
    modes = 0 if spectral else int(flow["x"].attrs.get("modes", 0))
    if modes and not grid_suffices(series, flow.sizes["x"], modes):
        warn(
            f"The grid of this velocity is too coarse for its {modes} modes, and is interpolated. "
            "For exact values, give the result itself in place of result.velocity."
        )
        modes = 0
    own = series.dims if spectral else _GRID
    return xr.apply_ufunc(
        function,
        flow.chunk(dict.fromkeys(own, -1)) if flow.chunks else flow,
        input_core_dims=[own],
        output_core_dims=[list(sizes)],
        exclude_dims=set(own),
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": sizes},
        output_dtypes=[float],
        keep_attrs=False,
    )


def _on_grid(
    data: Flow, of_nodes: Callable[[Array, bool], Array], of_psi: Function
) -> xr.DataArray:
    """On the grid that `data` has, in its order."""
    flow, series = flow_of(data), _series(data)
    grid: Any = tidy.ordered(data.drop_dims(series.dims), "y", "x") if series_in(flow) else flow
    y, x = grid["y"].variable, grid["x"].variable

    def on_grid(psi: Array) -> Array:
        return series.on_grid(of_psi(psi), x.values, y.values)

    found = _derived(
        data, lambda values: of_nodes(values, series.periodic), on_grid, {"y": len(y), "x": len(x)}
    ).assign_coords(y=y, x=x)
    return found.sel({z: data[z].values for z in "yx" if z in data.coords})


def stream_function(velocity: Flow) -> xr.DataArray:
    """ψ with u = (∂ψ/∂y, −∂ψ/∂x), and 0 at the origin. Its level sets are streamlines.

    On the torus its mean is 0 instead, and a mean flow (U, V) adds U(y − ½) − V(x − ½).
    """
    psi = _on_grid(velocity, elements.stream_values, np.positive)
    return psi.rename("stream_function").assign_attrs(long_name="stream function")


def vorticity(velocity: Flow) -> xr.DataArray:
    """ω = ∂v/∂x − ∂u/∂y on the velocity's grid. For the elements it is projected on their nodes."""
    omega = _on_grid(velocity, elements.vorticity_values, _series(velocity).vorticity)
    return omega.rename("vorticity").assign_attrs(long_name="vorticity")


def squared_gradient(velocity: Flow) -> xr.DataArray:
    """‖∇u‖², integrated over the square. Viscosity removes energy at μ times this rate."""
    series = _series(velocity)

    def of_psi(psi: Array) -> Array:
        return series.squared_norm(series.vorticity(psi))  # the same, as no fluid crosses a wall

    return _derived(velocity, elements.gradient_squares, of_psi, {}).rename("squared_gradient")


def _points(x: Any, y: Any) -> tuple[xr.DataArray, ...]:
    """Both with the same dimensions. Those of plain arrays are "point", or "point_0" and on."""
    try:
        labelled = [z for z in (x, y) if isinstance(z, xr.DataArray) and z.ndim]
        if labelled:
            pair = (
                z if isinstance(z, xr.DataArray) or not np.ndim(z) else labelled[0].copy(data=z)
                for z in (x, y)
            )
            return xr.broadcast(
                *xr.align(*(xr.DataArray(z).astype(float) for z in pair), join="exact")
            )
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    except (TypeError, ValueError) as error:
        remedy = "give numbers, or arrays that broadcast together"
        raise ValueError(f"x and y do not make points ({error}): {remedy}") from None
    dims = ["point"] if x.ndim == 1 else [f"point_{k}" for k in range(x.ndim)]
    return xr.DataArray(x, dims=dims), xr.DataArray(y, dims=dims)


def velocity_at(velocity: Flow, x: Any, y: Any) -> xr.DataArray:
    """The scheme's own velocity at any points of the square, or for the torus of the plane.

    x and y are numbers, arrays or DataArrays, and broadcast together. Where they have a dimension
    of the velocity, such as `snapshot`, each point is taken at its own place along that.
    """
    (xs, ys), series = _points(x, y), _series(velocity)
    flat = [z.values.ravel() for z in (xs, ys)]
    if series.periodic and np.isfinite(flat).all():
        flat = [z % 1 for z in flat]
    if not xs.size or not in_the_box(flat):
        raise refusal("(x, y)", (x, y), "is outside the box: keep both between 0 and 1")
    flat = [np.clip(z, 0, 1) for z in flat]
    found = _derived(
        velocity,
        lambda values: elements.values_at(values, *flat),
        lambda psi: series.at_points(series.curl(psi), *flat),
        {"component": 2, "_point": xs.size},
    )
    places = xs.copy(data=np.arange(xs.size).reshape(xs.shape)).reset_coords(drop=True)
    try:
        found, places = xr.align(found, places, join="inner" if xs.ndim else "exact")
        chosen = {
            dim: xr.Variable(dim, range(n)) for dim, n in places.sizes.items() if dim in found.dims
        }
        found = found.isel(chosen | {"_point": places})
    except (IndexError, ValueError) as error:
        raise ValueError(f"x and y do not fit the velocity's dimensions ({error})") from None
    found = found.assign_coords(component=["u", "v"]).transpose(..., "component").rename("velocity")
    if not xs.ndim:
        return found.assign_attrs(long_name=f"velocity at ({float(xs):g}, {float(ys):g})")
    labels = {
        name: z.reset_coords(drop=True)
        for name, z in (("x", xs), ("y", ys))
        if name not in found.coords
    }
    return found.assign_coords(labels).assign_attrs(long_name="velocity")
