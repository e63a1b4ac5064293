"""What an engine does: (model, increments) -> states."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..fem.space import taylor_hood
from ..fem.split import split_velocity_at
from ..settings.experiment import Experiment
from .model import Model

BLOWN_UP = 1e60  # beyond this energy, a velocity would not fit the stored float32


class Fields(NamedTuple):
    """A batch of paths at one time. The last axis may hold more lanes than there are paths.

    A path with a step that could not be solved is NaN from there on. The spectral engine gives
    ψ in place of the velocity, and both ψ and p as (j, i, lane) in its series.
    """

    velocity: Array  # (component, node, lane)
    pressure: Array  # (vertex, lane); zero at time 0
    energy: Array  # (lane,)
    rescued: Array  # (lane,): the solves so far that needed the fallback
    enstrophy: Array | None = None  # (lane,): of the elements, on the torus
    split: Array | None = None  # (component, node, lane): at the further nodes of a split mesh

    def mark_failed(self, lanes: Array) -> None:
        """Overwrite these lanes with NaN."""
        for array in (self.velocity, self.pressure, self.energy, self.enstrophy, self.split):
            if array is not None:
                array[..., lanes] = float("nan")


class Start(NamedTuple):
    """Stored fields, from which some paths go on."""

    step: int
    w: Array  # (path,): the first Brownian motion
    flow: Array  # (path, component, y, x); or for the spectral engine ψ (path, j, i)
    integral: Array  # P: (path, y_vertex, x_vertex), or (path, j, i)
    rest: Array | None = None  # the ψ of the small scales, or the velocity on the split mesh


class Engine:
    """Advances batches of paths of one model, for one thread."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @classmethod
    def check(cls, experiment: Experiment) -> None:
        """Raise ValueError for what this engine does not cover."""

    @classmethod
    def batch_size(cls) -> int:
        """The most paths that `states` takes at once."""
        raise NotImplementedError

    @classmethod
    def lanes_for(cls, paths: int) -> int:
        """The length of the last axis that `states` gives for so many paths."""
        return cls.batch_size()

    def states(self, increments: Array, start: Start | None = None) -> Iterator[Fields]:
        """The fields at time 0 or `start`, and after each step of increments (path, step, mode)."""
        raise NotImplementedError

    def record(
        self,
        increments: Array,
        snapshots: list[int],
        out: dict[str, Any],
        start: Start | None = None,
    ) -> Iterator[int]:
        """Fill a run's variables for these paths, and yield the steps done every so often.

        Steps and `out` count from `start`, whose own time is left as it is.
        """
        e, count = self.model.experiment, len(increments)
        at_probes = taylor_hood(e.cells).velocity_at(*np.transpose(e.probes))
        if e.element == "scott_vogelius":
            at_probes = split_velocity_at(e.cells, *np.transpose(e.probes))
        snapshot = {step: k for k, step in enumerate(snapshots)}
        integral: Any = start.integral.reshape(count, -1).T if start else 0.0
        for n, fields in enumerate(self.states(increments, start)):
            if start and not n:
                continue
            integral = integral + self.model.tau * fields.pressure[:, :count]
            out["energy"][:, n] = fields.energy[:count]
            if fields.enstrophy is not None:
                out["enstrophy"][:, n] = fields.enstrophy[:count]
            u, split = fields.velocity, fields.split
            for c, values in enumerate(u if split is None else np.append(u, split, axis=1)):
                out["probe_velocity"][:, n, :, c] = (at_probes @ values).T[:count]
            if n in snapshot:
                stored = {"velocity": u, "pressure": fields.pressure, "pressure_integral": integral}
                stored |= {} if split is None else {"split_velocity": split}
                for name, field in stored.items():
                    target = out[name][:, snapshot[n]]
                    target[:] = np.moveaxis(field, -1, 0)[:count].reshape(target.shape)
            out["failed"][:] = np.isnan(fields.energy[:count])
            out["rescued"][:] = fields.rescued[:count]
            yield n

    def close(self) -> None:
        """Release what the engine holds."""
