"""A dataset that a user hands in as the whole of a run, checked against its own settings."""

import contextlib
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...cases import as_run
from ...discretisations.edits import PSI, with_one_flow
from ...engines import engine_of
from ...engines.model import Model
from ...observables.budget import TERMS
from ...settings.experiment import Experiment, first_steps, formulation_of
from ...storage import layout
from ...version import NUMERICS
from ..code_signatures import check_same_code
from ..given.starting import StartingFlows, own_start

FIRST_STEPS = 4  # which `check_origin` computes again


class LoadedRun(NamedTuple):
    """Some paths of one run, with all their times and fields."""

    experiment: Experiment
    numbers: Array  # of the paths
    arrays: dict[str, Any]  # as `layout.variables` has them; they may be lazy
    flows: StartingFlows | None = None  # its first snapshot, if it had a start

    def rows(self, paths: range) -> dict[str, Array]:
        """The arrays of some paths, which are chosen by their place and not by their number."""
        return {name: np.asarray(a[paths.start : paths.stop]) for name, a in self.arrays.items()}


def _with_probes_in_order(result: xr.Dataset, experiment: Experiment) -> xr.Dataset:
    """The result with its probes as the experiment lists them, if it still has them all."""
    if "probe_x" not in result.coords or "probe_y" not in result.coords:
        return result
    if "probe" not in result.dims:
        result = result.expand_dims("probe")
    points = np.column_stack([np.atleast_1d(result[name]) for name in ("probe_x", "probe_y")])
    with contextlib.suppress(ValueError):  # `_whole` names a probe that is missing
        result = result.isel(probe=[points.tolist().index(list(p)) for p in experiment.probes])
    return result


def _whole(result: xr.Dataset, experiment: Experiment) -> xr.Dataset:
    """The result in order. Raises ValueError if it lacks some of the experiment's coordinates."""
    wanted = layout.coordinates(experiment)
    dims = [name for name, (dim, _, _) in wanted.items() if name == dim]
    result = _with_probes_in_order(tidy.ordered(result, *dims), experiment)
    if "term" in wanted and set(result.coords.get("term", xr.DataArray([])).values) == set(TERMS):
        result = result.sel(term=list(TERMS))
    if experiment.boundary == "periodic":
        result = tidy.with_repeated_edges(result, "y", "x", "y_vertex", "x_vertex")
    for name, (_, values, _) in wanted.items():
        found = result[name].values if name in result.coords else np.empty(0)
        same_size = found.shape == np.shape(values)
        if not (same_size and (name in ("component", "term") or np.allclose(found, values))):
            raise ValueError(
                f"this is only a part of a run, which lacks some {name}: give all of it"
            )
    return result


def _with_edits(result: xr.Dataset) -> xr.Dataset:
    """The result with an edited velocity in its coefficients too. Raises ValueError."""
    edited = with_one_flow(result)
    if PSI in result and PSI not in edited:
        raise ValueError(
            f"its velocity was edited, and the grid does not give {PSI} for it: edit those too. "
            "An edit that is free of divergence and fits the modes needs only more cells"
        )
    return edited


def loaded_run_of(result: Any) -> LoadedRun:
    """A single run, which may hold only some of the paths. Raises ValueError."""
    tidy.variable(result, "energy", "this")
    result = as_run(result)
    if result.attrs.get("increments") == "given":
        raise ValueError("this run had given increments, and its seed does not decide its noise")
    settings = layout.settings_of(result)
    if result.attrs.get("numerics_version") != NUMERICS:
        raise ValueError("this result comes from other numerics than this version's: run it again")
    result = tidy.ordered(result, "sample")
    numbers = result["sample"].values
    if numbers.dtype.kind not in "iu" or numbers.min() < 0:
        raise ValueError(
            "the coordinate 'sample' no longer holds the paths' numbers: keep it as it was"
        )
    experiment = Experiment(**settings | {"samples": len(numbers)})
    check_same_code(experiment, result.attrs)
    result = _with_edits(_whole(result, experiment))
    arrays = {}
    for name, variable in layout.variables(experiment).items():
        values = tidy.only(tidy.variable(result, name, "this"), "sample", *variable.sizes)
        arrays[name] = values.astype(variable.dtype, copy=False).data
    return LoadedRun(experiment, numbers, arrays, own_start(result))


def _first_energies(
    model: Model, numbers: list[int], steps: int, flows: StartingFlows | None
) -> Array:
    """(path, time): the energy of the paths with these numbers, up to so many steps."""
    found = []
    with contextlib.closing(engine_of(model.experiment)(model)) as engine:
        count = engine.batch_size_for(model.experiment)
        for first in range(0, len(numbers), count):
            batch = numbers[first : first + count]
            start = flows.start_of(range(first, first + len(batch)), model) if flows else None
            states = engine.states(model.driving(model.increments(batch)[:, :steps]), start)
            found.append(np.array([fields.energy[: len(batch)] for fields in states]).T)
    return np.vstack(found)


def check_origin(loaded: LoadedRun) -> None:
    """Raise ValueError unless every path begins as its settings say, which joining can undo."""
    experiment = loaded.experiment
    if not formulation_of(experiment).only_on_firedrake():  # both engines give the same paths
        experiment = experiment.replace(engine="native")
    engine_of(experiment).check(experiment)
    flows, steps = loaded.flows, min(FIRST_STEPS, first_steps(experiment))
    model = Model(experiment, restarts=flows.restarts if flows else 0)
    numbers = loaded.numbers if model.random or flows else loaded.numbers[:1]
    stored = np.asarray(loaded.arrays["energy"][:, : steps + 1])
    again = np.broadcast_to(_first_energies(model, numbers.tolist(), steps, flows), stored.shape)

    largest = np.fmax.reduce(again, axis=1, keepdims=True)
    allowed = model.discretisation.rounding_gap(experiment.tolerance) * largest
    wrong = (abs(again - stored) > allowed).any(axis=1)
    if wrong.any():
        raise ValueError(
            f"path {loaded.numbers[wrong][0]} is not one of {loaded.experiment}, whose settings it "
            "carries. If it was edited, or joined from other runs, take each original on its own"
        )
