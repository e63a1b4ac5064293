"""What the two engines on the elements share: how they record a run, and their costs."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..discretisations.elements import Elements
from ..observables.base import ObservedFlow
from ..settings.experiment import Experiment, formulation_of
from .base import Engine, Fields, Start, StepCost, resumes
from .ledger import Ledger
from .model import Model


def _evaluated(matrix: Any, fields: Fields, count: int) -> Array:
    """(path, 1, point, component): the first `count` lanes' velocity, by an evaluation matrix."""
    values = np.array([matrix @ component for component in fields.whole_flow()])
    return values.T[:count, None]


class ElementEngine(Engine):
    """An engine that yields nodal values after every step."""

    step_seconds: ClassVar[float]  # for a path at 16 cells, from docs/performance.md

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        assert isinstance(model.discretisation, Elements)
        self.elements = model.discretisation

    @classmethod
    def step_cost(cls, experiment: Experiment, paths: int) -> StepCost:
        cells, lanes = float(experiment.cells), cls.batch_size()
        seconds = cls.step_seconds * max((cells / 16) ** 2, (cells / 16) ** 2.7)
        seconds *= lanes * math.ceil(paths / lanes)
        if experiment.noise == "none":  # the factors of one step serve many
            seconds *= 0.3
        formulation = formulation_of(experiment)
        calls_numpy_in_each_correction = formulation.noise.own_code and not formulation.ito
        if calls_numpy_in_each_correction:
            seconds *= 4
        factors = 450 * cells**2 * max(math.log2(cells) - 2.2, 1)  # entries of L and U
        memory = lanes * (6 * factors + 6000 * cells**2) + 3e4 * cells**2
        pattern = formulation.pattern  # whose fields each cover one tile
        memory += 400 * cells**2 * pattern.count / pattern.tiles**2
        return StepCost(seconds, memory + cls.process_memory)

    def _observed(self, fields: Fields, at_probes: Any, count: int, ledger: Ledger) -> ObservedFlow:
        """The first `count` lanes, as observables see them."""

        def velocity_at(x: Array, y: Array) -> Array:
            return _evaluated(self.elements.evaluation_matrix(x, y), fields, count)

        def velocity_on_grid() -> Array:
            return self.elements.on_grid(fields.flow, self.elements.cells)[:count, None]

        energy = fields.energy[:count, None]
        enstrophy = None if fields.enstrophy is None else fields.enstrophy[:count, None]
        work = {quantity: values[:count, None] for quantity, values in fields.work.items()}
        budgets = ledger.add(work, energy, enstrophy)
        probed = _evaluated(at_probes, fields, count)
        return ObservedFlow(energy, enstrophy, probed, velocity_at, velocity_on_grid, budgets)

    def _record(
        self, increments: Array, snapshots: list[int], out: dict[str, Any], start: Start | None
    ) -> Iterator[int]:
        model, count = self.model, len(increments)
        at_probes = self.elements.evaluation_matrix(*np.transpose(model.experiment.probes))
        snapshot_of = {step: k for k, step in enumerate(snapshots)}
        integral: Any = 0.0
        if resumes(start):
            integral = start.stored["pressure_integral"].reshape(count, -1).T
        ledger = Ledger(model, start)
        for n, fields in enumerate(self.states(increments, start)):
            if resumes(start) and n == 0:
                continue
            integral = integral + model.tau * fields.pressure[:, :count]
            flow = self._observed(fields, at_probes, count, ledger)
            for observable in model.observables:
                out[observable.name][:, n : n + 1] = observable.measure(flow)
            if n in snapshot_of:
                stored = {
                    "velocity": fields.flow,
                    "pressure": fields.pressure,
                    "pressure_integral": integral,
                }
                if fields.split is not None:
                    stored["split_velocity"] = fields.split
                for name, field in stored.items():
                    target = out[name][:, snapshot_of[n]]
                    target[:] = np.moveaxis(field, -1, 0)[:count].reshape(target.shape)
            out["failed"][:] = np.isnan(fields.energy[:count])
            out["rescued"][:] = fields.rescued[:count]
            yield n
