"""The variables, coordinates and attributes of a result."""

import bisect
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..cases import LABELS, case_of, lost_case, record_of
from ..noise import NOISES
from ..schemes import discretisation_of
from ..settings.experiment import Experiment, first_steps, formulation_of
from ..settings.rounding import even_points
from ..variables import Coordinate, Variable
from ..version import FORMAT, NUMERICS, __version__

FAILED = Variable("whether a step could not be solved", {}, bool)
RESCUED = Variable("solves that needed the fallback", {}, np.int32)
RESTARTS = "restarts"  # the coordinate of a run that began at the flows of another
AS_STRATONOVICH = "run_as_stratonovich"  # the attribute that lists the noises not run as Itô's


def lap_snapshots(experiment: Experiment) -> int:
    """The number of stored times; of an extended run, those of the original."""
    return min(experiment.snapshots, first_steps(experiment) + 1)


def snapshot_count(experiment: Experiment) -> int:
    """The number of stored times. For a run far beyond any limit, a bound on it."""
    lap, in_a_lap = first_steps(experiment), lap_snapshots(experiment) - 1
    whole_laps, further_steps = divmod(experiment.steps, lap)
    if experiment.steps > 2**24:
        further = min(further_steps, in_a_lap)
    else:  # those of `snapshot_steps` before the last step, counted without its arrays
        spacing = lap / in_a_lap
        further = bisect.bisect_left(
            range(in_a_lap), further_steps, key=lambda k: round(k * spacing)
        )
    return whole_laps * in_a_lap + further + 1


def snapshot_steps(experiment: Experiment) -> Array:
    """The steps after which fields are stored. An extended run repeats those of the original."""
    lap, steps = first_steps(experiment), experiment.steps
    in_a_lap = np.rint(np.linspace(0, lap, lap_snapshots(experiment))).astype(int)[:-1]
    repeated = (np.arange(0, steps, lap)[:, None] + in_a_lap).ravel()
    return np.append(repeated[repeated < steps], steps)


def times(experiment: Experiment) -> Array:
    """Time 0, and the time after every step."""
    lap_time = experiment.extended_from or experiment.end_time
    return even_points(lap_time, first_steps(experiment), experiment.steps)


def variables(experiment: Experiment) -> dict[str, Variable]:
    """The variables of a run. Their order is fixed: it enters the key of an extended file."""
    formulation, snapshots = formulation_of(experiment), snapshot_count(experiment)
    discretisation, time = formulation.discretisation, {"time": experiment.steps + 1}
    observed = {
        observable.name: Variable(
            observable.long_name, time | observable.sizes(formulation.settings)
        )
        for observable in formulation.observables
    }
    return {
        "energy": observed.pop("energy"),
        "probe_velocity": observed.pop("probe_velocity"),
        **discretisation.grid_variables(snapshots),
        "failed": FAILED,
        "rescued": RESCUED,
        **observed,
        **discretisation.own_variables(snapshots, small_scales=formulation.noise.relaxation > 0),
    }


def coordinates(experiment: Experiment) -> dict[str, Any]:
    """The coordinates of a run, but for "sample", each as (dimension, values, attributes)."""
    formulation, time = formulation_of(experiment), times(experiment)
    nodes, vertices = even_points(1, 2 * experiment.cells), even_points(1, experiment.cells)
    table = {
        "time": Coordinate("time", time, "time"),
        "snapshot": Coordinate(
            "snapshot", time[snapshot_steps(experiment)], "time of the snapshot"
        ),
        "component": Coordinate("component", ["u", "v"], "velocity component"),
        "x": Coordinate("x", nodes, "x of the velocity nodes"),
        "y": Coordinate("y", nodes, "y of the velocity nodes"),
        "x_vertex": Coordinate("x_vertex", vertices, "x of the pressure nodes"),
        "y_vertex": Coordinate("y_vertex", vertices, "y of the pressure nodes"),
    }
    for observable in formulation.observables:
        table |= observable.coordinates(formulation.settings)
    table |= formulation.discretisation.own_coordinates()
    return {
        name: (dim, values, {"long_name": long_name} | formulation.discretisation.marks(name))
        for name, (dim, values, long_name) in table.items()
    }


def marks(coordinate: str, settings: Mapping[str, Any]) -> dict[str, int]:
    """A coordinate's attributes, by which a field on its own still knows its whole grid."""
    return discretisation_of(settings).marks(coordinate)


def attributes(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes of every stored dataset."""
    return {
        "title": "SNS Explorer: stochastic Navier-Stokes ensemble",
        "settings": json.dumps(dict(settings)),
        "package_version": __version__,
        "format_version": FORMAT,
        "numerics_version": NUMERICS,
    }


def assemble(
    layout: Mapping[str, Variable], arrays: Mapping[str, Any], first: int, coords: dict[str, Any]
) -> xr.Dataset:
    """The dataset of these arrays, whose first path has the number `first`."""
    data = {
        name: (("sample", *variable.sizes), arrays[name], {"long_name": variable.long_name})
        for name, variable in layout.items()
    }
    sample = "sample", first + np.arange(len(arrays["failed"])), {"long_name": "number of the path"}
    return xr.Dataset(data, {"sample": sample} | coords)


def stored_settings(result: xr.Dataset | xr.DataArray) -> dict[str, Any]:
    """The stored settings, with the noise that was selected from a comparison; None if unknown.

    A selected case has its own. Several cases have a list for each setting in which they differ.
    """
    if case_of(result) is not None:
        return dict(json.loads(record_of(result)["attributes"]["settings"]))
    if "settings" not in result.attrs:
        raise ValueError(
            "this dataset has lost its attribute 'settings': use assign_attrs(result.attrs)"
        )
    settings = dict(json.loads(result.attrs["settings"]))
    compared = result.attrs.get("noises", "").split(",")
    if "noise" in result.coords and result["noise"].ndim == 0:
        settings["noise"] = result["noise"].item()
    elif "noise" not in result.dims and any(compared):
        settings["noise"] = compared[0] if len(compared) == 1 else None
    # A sweep has a list for each setting that it varies.
    noise = NOISES.get(settings["noise"]) if isinstance(settings["noise"], str) else None
    if noise and settings["calculus"] == "ito" and "ito" not in noise.calculi:
        settings["calculus"] = noise.calculi[0]
    return settings


def restarts_of(data: xr.Dataset | xr.DataArray) -> int:
    """How many runs came before this one, each of which was the `start` of the next."""
    return int(data[RESTARTS].max()) if RESTARTS in data.coords else 0


def not_run_as_ito(calculus: str, noises: Iterable[str]) -> list[str]:
    """The noises that a comparison under this calculus runs as Stratonovich's instead."""
    if calculus != "ito":
        return []
    return [noise for noise in noises if noise in NOISES and "ito" not in NOISES[noise].calculi]


def calculus_attributes(calculus: str, noises: Iterable[str]) -> dict[str, str]:
    """The attribute that names the noises `not_run_as_ito`, if there are any."""
    swapped = not_run_as_ito(calculus, noises)
    return {AS_STRATONOVICH: ",".join(swapped)} if swapped else {}


def calculus_attributes_of(result: xr.Dataset | xr.DataArray) -> dict[str, str]:
    """The `calculus_attributes` of a result. In an older file they follow from the settings."""
    if AS_STRATONOVICH in result.attrs:
        return {AS_STRATONOVICH: result.attrs[AS_STRATONOVICH]}
    calculus = json.loads(result.attrs.get("settings", "{}")).get("calculus")
    return calculus_attributes(calculus, result.attrs.get("noises", "").split(","))


def noise_label(noise: str, result: xr.Dataset | xr.DataArray) -> str:
    """A noise's name in a picture of a result, with its calculus if that is not the one asked."""
    label = NOISES[noise].label
    if noise in calculus_attributes_of(result).get(AS_STRATONOVICH, "").split(","):
        return f"{label} (Stratonovich)"
    return label


def settings_of(result: xr.Dataset | xr.DataArray) -> dict[str, Any]:
    """The `stored_settings` of a result. Raises ValueError if its noise or case is not known."""
    if LABELS in result.attrs and case_of(result) is None:
        raise lost_case()
    settings = stored_settings(result)
    if settings["noise"] is None:
        raise ValueError(
            "this part of a comparison no longer says which noise it is: select it without "
            "drop=True, or name it as in assign_coords(noise='transport')"
        )
    return settings
