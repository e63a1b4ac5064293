"""What a job computes for each path, and the work of a plain run."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from ..engines import engine_of
from ..engines.base import Engine, Start
from ..engines.model import Model
from ..settings.cautions import cautions
from ..settings.experiment import Experiment
from ..settings.kinds import refusal
from ..settings.limits import Limits, memory_limit, size
from ..storage import layout
from ..storage.keys import digest, model_key, observable_keys
from ..variables import Variable, paths_at_once
from ..version import NUMERICS
from .code_signatures import signature_attributes
from .costs import check_limits, estimate, workers_that_fit
from .given.increments import checked_increments, increments_cautions
from .given.starting import StartingFlows

Arrays = dict[str, Any]  # by variable, each (path, ...)


class Checkpoint(NamedTuple):
    """Some paths of a shorter run, from which they can go on."""

    steps: int
    arrays: Arrays


class Work:
    """Per-path arrays that some engines produce. Subclasses say which, and how.

    Parameters
    ----------
    experiments : list
        All that a worker runs side by side. The first one names the work.
    restarts : int
        As `Model` takes them.
    """

    kind: str
    variables: dict[str, Variable]

    def __init__(self, experiments: list[Experiment], restarts: int = 0) -> None:
        self.experiment = experiments[0]
        self.numerics = NUMERICS  # of the process that made it, for a worker to compare
        self.engine = engine_of(self.experiment)
        for experiment in experiments:
            check_limits(experiment, Limits())
            self.engine.check(experiment)
        self.batch_size = min(map(self.engine.batch_size_for, experiments))
        self.memory = sum(estimate(experiment).memory for experiment in experiments)
        self.memory -= (len(experiments) - 1) * self.engine.process_memory  # they share one
        if workers_that_fit(self.memory) < 1:
            raise ValueError(
                f"this run would take {max(map(estimate, experiments))}, and the memory limit is "
                f"{size(memory_limit())}: lower cells, steps or snapshots, or set SNS_MEMORY_LIMIT"
            )
        self.models = [Model(experiment, restarts=restarts) for experiment in experiments]
        self.samples = self.experiment.samples if self.models[0].random else 1

    def key(self) -> str:
        """The cache key. Raises UntraceableCodeError."""
        raise NotImplementedError

    def cautions(self) -> list[str]:
        """What a user should be told before trusting its result."""
        return cautions(self.experiment)

    def description(self) -> dict[str, Any]:
        """What the cache writes in this work's settings.json."""
        return {"kind": self.kind, "settings": self.experiment.to_dict()}

    def checkpoint(self, paths: range, root: Path | None) -> Checkpoint | None:
        """What a shorter run has of these paths, in this work or in the cache at `root`."""
        return None

    def start(self, checkpoint: Checkpoint) -> Arrays:
        """Small arrays (path, ...). If `out` has them too, `fill` skips the checkpoint's steps."""
        raise NotImplementedError

    def restore(self, checkpoint: Checkpoint, out: Arrays) -> None:
        """Copy the steps that `fill` skips from the checkpoint to `out`."""
        raise NotImplementedError

    def fill(self, engines: list[Engine], paths: range, out: Arrays) -> Iterator[float]:
        """Compute one batch into `out`, yielding the fraction done after each step."""
        raise NotImplementedError

    def dataset(self, arrays: Arrays, first: int = 0) -> xr.Dataset:
        """The dataset of these arrays, whose first path has the number `first`."""
        result = layout.assemble(self.variables, arrays, first, self.coordinates())
        return result.assign_attrs(layout.attributes(self.experiment.to_dict()))

    def coordinates(self) -> dict[str, Any]:
        """The coordinates of `dataset`."""
        return {}

    def blank(self, paths: int) -> Arrays:
        """Arrays for so many paths, filled with what stands for values not computed yet."""
        return {name: variable.blank(paths) for name, variable in self.variables.items()}

    @property
    def nbytes(self) -> float:
        """The size of the whole result."""
        return self.experiment.samples * sum(v.nbytes for v in self.variables.values())

    @property
    def chunk_size(self) -> int:
        """The paths of the result that are read together."""
        return paths_at_once(max(variable.nbytes for variable in self.variables.values()))

    @contextlib.contextmanager
    def engines(self) -> Iterator[list[Engine]]:
        """An engine for each model, for the use of one thread."""
        with contextlib.ExitStack() as stack:
            first = stack.enter_context(contextlib.closing(self.engine(self.models[0])))
            others = (contextlib.closing(first.beside(model)) for model in self.models[1:])
            yield [first, *map(stack.enter_context, others)]


class RunWork(Work):
    """The observables and snapshots of each path of an experiment."""

    def __init__(
        self, experiment: Experiment, increments: Any = None, flows: StartingFlows | None = None
    ) -> None:
        """`increments` take the place of the seed's, and `flows` that of the problem's start."""
        super().__init__([experiment], flows.restarts if flows else 0)
        self.flows = flows
        if flows and flows.distinct > 1:
            if experiment.samples > flows.distinct:
                remedy = "leave samples out, or give a start of one path, which all then share"
                cause = f"is more than the {flows.distinct} paths of the start"
                raise refusal("samples", experiment.samples, f"{cause}: {remedy}")
            self.samples = experiment.samples  # even without noise
        self.variables = layout.variables(experiment)
        self.kind = "run" if increments is None else "given"
        if flows and increments is None:
            self.kind = "restart"  # its settings alone do not give it, so no link can open it
        self.given = None if increments is None else checked_increments(increments, self.models[0])
        self._signatures = signature_attributes(experiment)

    def cautions(self) -> list[str]:
        if self.given is None:
            return super().cautions()
        return super().cautions() + increments_cautions(self.given, self.models[0].tau)

    def key(self) -> str:
        stored = layout.lap_snapshots(self.experiment), self.experiment.probes
        model = self.models[0]
        added = observable_keys(model, [one for one in model.observables if not one.by_default])
        if self.flows:
            added.append(self.flows.key())
        return digest("run", model_key(model), stored, self.given, *added)

    def coordinates(self) -> dict[str, Any]:
        coordinates = layout.coordinates(self.experiment)
        if self.flows:
            meaning = {"long_name": "runs before this one, each the start of the next"}
            coordinates[layout.RESTARTS] = (), self.flows.restarts, meaning
        return coordinates

    def first_start(self, paths: range) -> Start | None:
        """Where these paths begin, unless that is the problem's own start."""
        return self.flows.start_of(paths, self.models[0]) if self.flows else None

    def dataset(self, arrays: Arrays, first: int = 0) -> xr.Dataset:
        source = "seed" if self.given is None else "given"
        return super().dataset(arrays, first).assign_attrs(self._signatures, increments=source)

    def fill(self, engines: list[Engine], paths: range, out: Arrays) -> Iterator[float]:
        if self.given is None:
            increments = self.models[0].increments(paths)
        else:
            increments = self.given[paths.start : paths.stop]
        snapshots = layout.snapshot_steps(self.experiment).tolist()
        driving = self.models[0].driving(increments)
        for step in engines[0].record(driving, snapshots, out, self.first_start(paths)):
            yield step / self.experiment.steps
