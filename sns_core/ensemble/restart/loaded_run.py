"""A dataset as the whole of a run, checked against its own settings."""

import contextlib
from typing import Any, NamedTuple

import numpy as np

from ... import tidy
from ...arrays import Array
from ...engines import engine_of
from ...engines.model import Model
from ...settings.experiment import Experiment, first_steps
from ...storage import layout
from ...version import NUMERICS

FIRST_STEPS = 4  # which `check_origin` computes again


class LoadedRun(NamedTuple):
    experiment: Experiment
    numbers: Array  # of the paths
    arrays: dict[str, Any]  # as `layout.variables` has them; they may be lazy

    def rows(self, paths: range) -> dict[str, Array]:
        """Some paths, by their place."""
        return {name: np.asarray(a[paths.start : paths.stop]) for name, a in self.arrays.items()}


def loaded_run_of(result: Any) -> LoadedRun:
    """Any paths of one run, with all their times and fields. Raises ValueError."""
    tidy.variable(result, "energy", "this")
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
    wanted = layout.coordinates(experiment)
    result = tidy.ordered(result, *(name for name, (dim, *_) in wanted.items() if name == dim))
    if "probe_x" in result.coords and "probe_y" in result.coords:
        result = result if "probe" in result.dims else result.expand_dims("probe")
        points = np.column_stack([np.atleast_1d(result[name]) for name in ("probe_x", "probe_y")])
        with contextlib.suppress(ValueError):  # a probe that is missing is named below
            result = result.isel(probe=[points.tolist().index(list(p)) for p in experiment.probes])
    for name, (_, values, _) in wanted.items():
        found = result[name].values if name in result.coords else np.empty(0)
        if found.shape != np.shape(values) or not (
            name == "component" or np.allclose(found, values)
        ):
            raise ValueError(
                f"this is only a part of a run, which lacks some {name}: give all of it"
            )
    arrays = {
        name: tidy.only(tidy.variable(result, name, "this"), "sample", *v.sizes)
        .astype(v.dtype, copy=False)
        .data
        for name, v in layout.variables(experiment).items()
    }
    return LoadedRun(experiment, numbers, arrays)


def check_origin(held: LoadedRun) -> None:
    """Raise ValueError unless every path begins as its settings say, which joining can undo."""
    e = held.experiment
    e = e.replace(engine="native") if e.element == "taylor_hood" else e
    engine_of(e).check(e)
    model, steps = Model(e), min(FIRST_STEPS, first_steps(e))
    engine, count = engine_of(e)(model), len(held.numbers) if model.random else 1
    energies = np.asarray(held.arrays["energy"][:, : steps + 1])
    found = []
    with contextlib.closing(engine):
        for first in range(0, count, engine.batch_size()):
            numbers = held.numbers[:count][first : first + engine.batch_size()].tolist()
            states = engine.states(model.increments(numbers)[:, :steps])
            found.append(np.array([fields.energy[: len(numbers)] for fields in states]).T)
    again = np.broadcast_to(np.vstack(found), energies.shape)
    # Another processor may round its way to other substeps, or to another last correction.
    slack = max(e.tolerance / 20 if model.spectral else 30 * e.tolerance, 1e-5)
    gaps = abs(again - energies) > slack * np.fmax.reduce(again, axis=1, keepdims=True)
    if (wrong := gaps.any(axis=1)).any():
        raise ValueError(
            f"path {held.numbers[wrong][0]} is not one of {held.experiment}, whose settings it "
            "carries. If it was edited, or joined from other runs, take each original on its own"
        )
