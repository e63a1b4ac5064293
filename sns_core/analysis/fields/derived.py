"""The stream function, the vorticity and the squared gradient of a flow."""

import xarray as xr

from ...comparisons.runs import case_by_case
from .flow import Flow, mapped, read_flow


def _on_grid(data: Flow, field: str) -> xr.DataArray:
    """The "stream_function" or "vorticity" on the grid that `data` has, in its order."""
    flow, representation = read_flow(data)
    derive = getattr(representation, field)
    y, x = representation.grid_of(flow, data)
    sizes = {"y": len(y), "x": len(x)}
    found = mapped(lambda values: derive(values, x.values, y.values), flow, representation, sizes)
    found = found.assign_coords(y=y, x=x).sel({z: data[z].values for z in "yx" if z in data.coords})
    return found.rename(field)


@case_by_case
def stream_function(velocity: Flow) -> xr.DataArray:
    """ψ with u = (∂ψ/∂y, −∂ψ/∂x), and 0 at the origin. Its level sets are streamlines.

    On the torus its mean is 0 instead, and a mean flow (U, V) adds U(y − ½) − V(x − ½).
    """
    return _on_grid(velocity, "stream_function").assign_attrs(long_name="stream function")


@case_by_case
def vorticity(velocity: Flow) -> xr.DataArray:
    """ω = ∂v/∂x − ∂u/∂y on the velocity's grid. For the elements it is projected on their nodes."""
    return _on_grid(velocity, "vorticity").assign_attrs(long_name="vorticity")


@case_by_case
def squared_gradient(velocity: Flow) -> xr.DataArray:
    """‖∇u‖², integrated over the square. Viscosity removes energy at μ times this rate."""
    flow, representation = read_flow(velocity)
    found = mapped(representation.squared_gradient, flow, representation, {})
    return found.rename("squared_gradient")
