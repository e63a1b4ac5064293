"""Sums over shells of wave numbers, on the torus."""

import numpy as np

from ..arrays import Array


def in_shells(energies: Array, waves: Array, highest: int) -> Array:
    """(..., shell) up to `highest`, from energies (..., j, i) of the wave numbers `waves`."""
    shells = np.rint(np.hypot(waves[:, None], waves)).ravel()
    belongs = shells[:, None] == np.arange(highest + 1)
    return energies.reshape(*energies.shape[:-2], -1) @ belongs
