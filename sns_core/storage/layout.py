"""The variables, coordinates and attributes of a result."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..arrays import Array
from ..fem.split import split_nodes
from ..noise import NOISES
from ..schemes import resolved_by
from ..settings.experiment import Experiment, first_steps, problem_of
from ..settings.rounding import even_points
from ..spectral.bases.boundaries import SERIES
from ..spectral.bases.series import Series
from ..version import FORMAT, NUMERICS, __version__


class Variable(NamedTuple):
    """What is stored for each path."""

    long_name: str
    sizes: dict[str, int]  # the dimensions after "sample"
    dtype: Any = np.float64

    def blank(self, paths: int) -> Array:
        """Room for some paths, filled with what stands for "not computed"."""
        fill = np.nan if np.issubdtype(self.dtype, np.floating) else 0
        return np.full((paths, *self.sizes.values()), fill, self.dtype)

    @property
    def nbytes(self) -> float:
        """The size of one path."""
        return float(
            np.prod(list(self.sizes.values()), dtype=float) * np.dtype(self.dtype).itemsize
        )


FAILED = Variable("whether a step could not be solved", {}, bool)


def series_of(settings: Mapping[str, Any]) -> Series:
    """That of a run's coefficients. Files from before the torus do not name their boundary."""
    return SERIES[settings.get("boundary", "walls")]


def series_in(data: xr.Dataset | xr.DataArray) -> Series | None:
    """That whose coefficients these data have, by their dimensions."""
    names = {*data.dims, *data.coords}
    return next((series for series in SERIES.values() if names & set(series.dims)), None)


def lap_snapshots(experiment: Experiment) -> int:
    """The number of stored times; of an extended run, those of the original."""
    return min(experiment.snapshots, first_steps(experiment) + 1)


def snapshot_count(experiment: Experiment) -> int:
    """The number of stored times. For a run far beyond any limit, a bound on it."""
    if experiment.extended_from and experiment.steps <= 2**24:
        return len(snapshot_steps(experiment))
    return 1 + (lap_snapshots(experiment) - 1) * -(-experiment.steps // first_steps(experiment))


def snapshot_steps(experiment: Experiment) -> Array:
    """The steps after which fields are stored. An extended run repeats those of the original."""
    lap, steps = first_steps(experiment), experiment.steps
    own = np.rint(np.linspace(0, lap, lap_snapshots(experiment))).astype(int)[:-1]
    repeated = (np.arange(0, steps, lap)[:, None] + own).ravel()
    return np.append(repeated[repeated < steps], steps)


def times(experiment: Experiment) -> Array:
    """Of every step."""
    e = experiment
    return even_points(e.extended_from or e.end_time, first_steps(e), e.steps)


def variables(experiment: Experiment) -> dict[str, Variable]:
    """The variables of a run."""
    time, snapshot = {"time": experiment.steps + 1}, {"snapshot": snapshot_count(experiment)}
    nodes = dict.fromkeys(("y", "x"), 2 * experiment.cells + 1)
    vertices = snapshot | dict.fromkeys(("y_vertex", "x_vertex"), experiment.cells + 1)
    probes = {"probe": len(experiment.probes), "component": 2}
    usual = {
        "energy": Variable("kinetic energy", time),
        "probe_velocity": Variable("velocity at the probes", time | probes),
        "velocity": Variable("velocity", snapshot | {"component": 2} | nodes, np.float32),
        "pressure": Variable("pressure", vertices, np.float32),
        "pressure_integral": Variable("time-integrated pressure", vertices, np.float32),
        "failed": FAILED,
        "rescued": Variable("solves that needed the fallback", {}, np.int32),
    }
    if (series := SERIES[experiment.boundary]).periodic:
        usual["enstrophy"] = Variable("enstrophy, half the integral of the squared vorticity", time)
    if experiment.element == "scott_vogelius":
        for name in ("pressure", "pressure_integral"):
            text = f"{usual[name].long_name}, projected on continuous linear elements"
            usual[name] = usual[name]._replace(long_name=text)
        text = "velocity at the grid's nodes, between which split_velocity has the split mesh's"
        usual["velocity"] = usual["velocity"]._replace(long_name=text)
        split = snapshot | {"component": 2, "split_node": 8 * experiment.cells**2}
        usual["split_velocity"] = Variable("velocity at the further nodes", split, np.float32)
    if resolved_by(experiment.scheme) != "modes":
        return usual
    degrees = snapshot | dict.fromkeys(series.dims, series.count(experiment.modes))
    if problem_of(experiment).noise_term().relaxation:
        text = "stream function of the small scales, as coefficients"
        usual["small_stream_coefficients"] = Variable(text, degrees, np.float32)
    return usual | {
        "stream_coefficients": Variable("stream function, as coefficients", degrees, np.float32),
        "pressure_integral_coefficients": Variable(
            "time-integrated pressure, as coefficients", degrees, np.float32
        ),
        "top_share": Variable("share of the energy in the highest modes", {}),
    }


def coordinates(experiment: Experiment) -> dict[str, Any]:
    """The coordinates of a run, but for "sample"."""
    time = times(experiment)
    nodes, vertices = (even_points(1, k * experiment.cells) for k in (2, 1))
    probe_x, probe_y = np.transpose(experiment.probes)
    table = {
        "time": ("time", time, "time"),
        "snapshot": ("snapshot", time[snapshot_steps(experiment)], "time of the snapshot"),
        "component": ("component", ["u", "v"], "velocity component"),
        "x": ("x", nodes, "x of the velocity nodes"),
        "y": ("y", nodes, "y of the velocity nodes"),
        "x_vertex": ("x_vertex", vertices, "x of the pressure nodes"),
        "y_vertex": ("y_vertex", vertices, "y of the pressure nodes"),
        "probe_x": ("probe", probe_x, "x of the probe"),
        "probe_y": ("probe", probe_y, "y of the probe"),
    }
    if resolved_by(experiment.scheme) == "modes":
        series = SERIES[experiment.boundary]
        for name in series.dims:
            count = series.count(experiment.modes)
            table[name] = name, np.arange(count), series.meaning.format(z=name[-1])
    if experiment.element == "scott_vogelius":
        for z, values in zip("xy", split_nodes(experiment.cells), strict=True):
            table[f"split_{z}"] = "split_node", values, f"{z} of the split mesh's further nodes"
    settings = experiment.to_dict()
    return {
        name: (dim, data, {"long_name": text} | marks(name, settings))
        for name, (dim, data, text) in table.items()
    }


def marks(coordinate: str, settings: Mapping[str, Any]) -> dict[str, int]:
    """The attributes by which a field on its own still knows its whole grid, and its kind."""
    if coordinate in (series := series_of(settings)).dims:
        return {"count": series.count(settings["modes"])}
    found = {"cells": settings["cells"]} if coordinate[0] in "xy" else {}
    kind = {
        "modes": settings["modes"] * (resolved_by(settings["scheme"]) == "modes"),
        "periodic": int(series.periodic),
        "split": int(settings.get("element") == "scott_vogelius"),
    }
    return found | {name: value for name, value in kind.items() if value and coordinate == "x"}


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


def stored_settings(result: xr.Dataset) -> dict[str, Any]:
    """The stored settings, with the noise that was selected from a comparison; None if unknown."""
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
    if (noise := NOISES.get(settings["noise"])) and settings["calculus"] not in noise.calculi:
        settings["calculus"] = noise.calculi[0]
    return settings


def settings_of(result: xr.Dataset) -> dict[str, Any]:
    """The same, of a result whose noise is known."""
    settings = stored_settings(result)
    if settings["noise"] not in NOISES:
        raise ValueError(
            "this part of a comparison no longer says which noise it is: select it without "
            "drop=True, or name it as in assign_coords(noise='transport')"
        )
    return settings
