"""Notices where a user has edited one of the two forms in which a spectral result holds a field.

The velocity and P are stored both on a grid and as coefficients. Each snapshot of the two forms is
compared in one sum with random weights, which costs no more than reading them.
"""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from .. import tidy
from ..arrays import Array
from ..spectral.bases.boundaries import SERIES
from ..spectral.bases.recovery import grid_suffices, recovered
from ..spectral.bases.series import Series
from ..warning import warn
from .coefficients import Coefficients
from .nodal_values import NodalValues

VELOCITY, PSI = NodalValues.flow_variable, Coefficients.flow_variable
PRESSURE, PRESSURE_COEFFICIENTS = NodalValues.pressure_variable, Coefficients.pressure_variable
_ROUNDING = 1e-5  # of a sum of float32 numbers, relative to the sum of their sizes
_UNDERFLOW = 1e-35  # smaller float32 numbers have few digits
_MOST_REMEMBERED = 256
_lazy_verdicts: dict[tuple[str, str, bytes], bool] = {}  # of `_differ`, by Dask's names


def series_of_coefficients(result: xr.Dataset) -> Series:
    """The series whose dimensions a result has."""
    names = {*result.dims, *result.coords}
    matching = (series for series in SERIES.values() if names & set(series.dims))
    return next(matching, SERIES["walls"])


def _mapped(
    function: Callable[[Array], Array],
    field: xr.DataArray,
    dims: tuple[str, ...],
    sizes: dict[str, int] | None = None,
) -> xr.DataArray:
    """A function of a field over `dims`, whose values have these `sizes`. It stays lazy."""
    found: xr.DataArray = xr.apply_ufunc(
        function,
        field.chunk(dict.fromkeys(dims, -1)) if field.chunks else field,
        input_core_dims=[dims],
        output_core_dims=[list(sizes or {})],
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": sizes or {}},
        output_dtypes=[float],
        keep_attrs=False,
    )
    return found


def _weighted_sum(field: xr.DataArray, dims: tuple[str, ...], weights: Array) -> xr.DataArray:
    """The sum over `dims` of a field times the weights, in float64."""
    axes = "cyx"[-len(dims) :]
    return _mapped(lambda values: np.einsum(f"...{axes},{axes}", values, weights), field, dims)


def _at_own_nodes(field: xr.DataArray, dims: tuple[str, ...], nodes_a_cell: int) -> xr.DataArray:
    """A field, sorted along `dims`, at the nodes of its mesh alone: others are interpolated."""
    field = tidy.ordered(field, *dims)
    for dim in dims[-2:]:
        if cells := field[dim].attrs.get("cells"):
            places = field[dim].values * cells * nodes_a_cell
            is_node = abs(places - np.rint(places)) < 1e-9
            if not is_node.all():
                field = field.isel({dim: is_node})
    return field


def _differ(
    result: xr.Dataset, values: xr.DataArray, coefficients: xr.DataArray, tables: list[Any]
) -> bool:
    """Whether a field's values on a grid are not those of its coefficients, in some snapshot.

    `values` ends in the dimensions (component, y, x). For each component, `tables` has the two
    matrices (y, j) and (x, i) that evaluate it.
    """
    weights = np.random.default_rng(0).standard_normal(values.shape[-3:])
    of_functions = np.sum([y.T @ w @ x for w, (y, x) in zip(weights, tables, strict=True)], axis=0)
    sizes = np.sqrt(sum(np.outer((y**2).sum(axis=0), (x**2).sum(axis=0)) for y, x in tables))
    sizes += 1e-3 * sizes.max()  # a function may vanish at every node, but for rounding

    key = None
    if values.chunks and coefficients.chunks:  # reading them again would take long
        key = values.data.name, coefficients.data.name, of_functions.tobytes()
        if key in _lazy_verdicts:
            return _lazy_verdicts[key]
    series_dims = series_of_coefficients(result).dims
    sums = xr.Dataset(
        {
            "found": _weighted_sum(values, tuple(map(str, values.dims[-3:])), weights).variable,
            "wanted": _weighted_sum(coefficients, series_dims, of_functions).variable,
            "size": _weighted_sum(abs(coefficients), series_dims, sizes).variable,
        }
    ).compute()
    found, wanted, size = (sums[name].variable for name in ("found", "wanted", "size"))
    if "snapshot" in size.dims:  # a difference of flows may be their rounding alone at some times
        size = size + size.max("snapshot") / 10
    wrong = abs(found - wanted) > _ROUNDING * size + _UNDERFLOW
    if "steps_done" not in result:  # a partial result may have one form before the other
        wrong = wrong | (found.isnull() != wanted.isnull())
    verdict = bool(wrong.any())
    if key:
        if len(_lazy_verdicts) >= _MOST_REMEMBERED:
            _lazy_verdicts.clear()
        _lazy_verdicts[key] = verdict
    return verdict


def _velocity_differs(result: xr.Dataset) -> bool:
    """Whether the velocity is not that of ψ. False if cuts have left no way to compare them."""
    series = series_of_coefficients(result)
    try:
        psi = tidy.whole_series(result[PSI], series.dims)
        velocity = _at_own_nodes(result[VELOCITY], NodalValues.flow_dims, 2)
    except ValueError:
        return False
    count, x, y = psi.sizes[series.dims[0]], velocity["x"].values, velocity["y"].values
    by_component = {
        "u": (series.at(y, count, 1), series.at(x, count)),
        "v": (-series.at(y, count), series.at(x, count, 1)),
    }
    tables = [by_component.get(label) for label in velocity["component"].values.tolist()]
    if not velocity.size or any(table is None for table in tables):
        return False
    return _differ(result, velocity.transpose(..., *NodalValues.flow_dims), psi, tables)


def pressure_differs(result: xr.Dataset) -> bool:
    """Whether a result has P both on the grid and as coefficients, and the two disagree."""
    if PRESSURE not in result or PRESSURE_COEFFICIENTS not in result:
        return False
    series, dims = series_of_coefficients(result), NodalValues.pressure_dims
    try:
        coefficients = tidy.whole_series(result[PRESSURE_COEFFICIENTS], series.dims)
        pressure = _at_own_nodes(result[PRESSURE], dims, 1)
    except ValueError:
        return False
    if not pressure.size:
        return False
    table = [series.at(pressure[dim].values, coefficients.sizes[series.dims[0]]) for dim in dims]
    values = pressure.expand_dims("component").transpose(..., "component", *dims)
    return _differ(result, values, coefficients, [table])


def _records_of_psi(result: xr.Dataset) -> dict[str, bool]:
    """Whether ψ gives the "energy" and the "probes" that a result holds for the snapshots' times.

    A record that the result lacks is left out, and so are probes at which nothing moves.
    """
    series = series_of_coefficients(result)
    psi = tidy.whole_series(result[PSI], series.dims)
    if "time" not in result.coords or "snapshot" not in result.coords:
        return {}
    psi, record = tidy.restored(psi, "snapshot"), tidy.restored(result, "time")
    record = record.drop_dims("snapshot", errors="ignore").drop_vars("snapshot", errors="ignore")
    psi = psi.isel(snapshot=np.isin(psi["snapshot"], record["time"]))
    record = record.drop_duplicates("time").sel(time=psi["snapshot"].variable)

    def energy(values: Array) -> Array:
        return series.squared_norm(series.curl(values.astype(float))).sum(axis=-1) / 2

    energies = _mapped(energy, psi, series.dims).variable.compute()
    gaps = {}  # each with the largest that rounding explains
    if "energy" in record:
        gaps["energy"] = abs(record["energy"].variable - energies), 1e-3 * energies
    if {"probe_velocity", "probe_x", "probe_y"} <= set(record.variables):
        x, y = (np.atleast_1d(record[name]) for name in ("probe_x", "probe_y"))
        sizes = {"component": 2, "probe": len(x)}
        probes = _mapped(lambda c: series.at_points(series.curl(c), x, y), psi, series.dims, sizes)
        probes = probes.assign_coords(component=["u", "v"]).sel(
            component=record["component"].values
        )
        recorded, speeds = record["probe_velocity"].variable, energies**0.5
        if (abs(recorded) > 1e-2 * speeds).any():
            gaps["probes"] = abs(recorded - probes.variable), 1e-3 * speeds
    if not psi.size:
        return {}
    return {name: not (gap > most + _UNDERFLOW).any() for name, (gap, most) in gaps.items()}


def _with_psi_of_velocity(result: xr.Dataset) -> xr.Dataset:
    """The result with the coefficients of its velocity, or with none if that has no such form."""
    series = series_of_coefficients(result)
    psi = tidy.whole_series(result[PSI], series.dims)
    count = psi.sizes[series.dims[0]]
    modes = series.modes(count)
    with contextlib.suppress(ValueError):  # whatever needs the whole velocity says what it lacks
        velocity = tidy.whole_velocity(result[VELOCITY], series.periodic)
        if grid_suffices(series, velocity.sizes["x"], modes):
            fitted = _mapped(
                lambda values: recovered(series, values.astype(float), modes),
                velocity,
                NodalValues.flow_dims,
                dict.fromkeys(series.dims, count),
            )
            sorted_result = tidy.ordered(result, *series.dims)
            refitted = sorted_result.assign({PSI: fitted.variable})
            if not _velocity_differs(refitted):
                return refitted
        else:
            warn(
                f"The grid of this edited velocity is too coarse for its {modes} modes, and is "
                f"interpolated. For exact values, raise cells, or edit {PSI} alike."
            )
    return result.drop_vars(PSI)


def _with_velocity_of_psi(result: xr.Dataset) -> xr.Dataset:
    """The result with the velocity that its coefficients give."""
    series = series_of_coefficients(result)
    psi = tidy.whole_series(result[PSI], series.dims)
    if not set(NodalValues.flow_dims) <= set(result.dims):  # a part, which nothing reads as a flow
        return result.drop_vars(VELOCITY)
    x, y = result["x"].values, result["y"].values
    sizes = {"component": 2, "y": len(y), "x": len(x)}
    velocity = _mapped(lambda c: series.on_grid(series.curl(c), x, y), psi, series.dims, sizes)
    velocity = velocity.assign_coords(component=["u", "v"]).sel(
        component=result["component"].values
    )
    return result.assign({VELOCITY: velocity.variable})


def with_one_flow(result: xr.Dataset) -> xr.Dataset:
    """A result whose velocity and coefficients are one flow: the one that was edited, if either.

    Where the coefficients still give the recorded energy and probes, the velocity was edited. If
    they give only one of the two, it counts with a warning. Otherwise the coefficients do.
    """
    if VELOCITY not in result or PSI not in result or not _velocity_differs(result):
        return result
    records = _records_of_psi(result)
    if records == {"energy": True, "probes": True}:
        return _with_psi_of_velocity(result)
    # The probes count first: the energy of a mean flow is not the mean energy.
    was_velocity = records.get("probes", records.get("energy", False))
    used, stale = ("velocity", PSI) if was_velocity else ("coefficients", VELOCITY)
    warn(
        f"{VELOCITY} and {PSI} are no longer one flow, as one of them was edited. This goes by "
        f"the {used}. Say which is stale by dropping it, as with drop_vars({stale!r})."
    )
    return _with_psi_of_velocity(result) if was_velocity else _with_velocity_of_psi(result)
