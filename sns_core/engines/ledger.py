"""Sums the work of each term over a run's steps, and gives the rest to the scheme."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..observables.budget import TERMS
from .base import Start, resumes
from .model import Model


class Ledger:
    """The budgets of one batch of paths, from time 0 or from what a `start` has stored."""

    def __init__(self, model: Model, start: Start | None) -> None:
        self._quantities = model.budgets
        self._sums: dict[str, Array] = {}  # (path, term)
        self._last: dict[str, Array] = {}  # (path,): the quantity after the last step
        if resumes(start):
            for observable in model.observables:
                if quantity := observable.budget_of:
                    self._sums[quantity] = start.stored[observable.name]
                    self._last[quantity] = start.stored[quantity]

    def add(
        self, work: Mapping[str, Array], energy: Array, enstrophy: Array | None
    ) -> dict[str, Array]:
        """The budgets (path, step, term) after some more steps, by quantity.

        `work` holds each step's own work (path, step, computed term). It is empty at time 0.
        """
        budgets = {}
        for quantity in self._quantities:
            values = energy if quantity == "energy" else enstrophy
            assert values is not None
            if work:
                change = np.diff(values, prepend=self._last[quantity][:, None])
                rest = change - work[quantity].sum(axis=-1)
                gains = np.concatenate([work[quantity], rest[..., None]], axis=-1)
                gains[:, 0] += self._sums[quantity]
            else:
                gains = np.zeros((*values.shape, len(TERMS)))
            gains[np.isnan(values)] = np.nan
            budgets[quantity] = gains.cumsum(axis=1)
            self._sums[quantity], self._last[quantity] = budgets[quantity][:, -1], values[:, -1]
        return budgets
