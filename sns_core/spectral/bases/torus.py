"""The basis for the torus: waves up to the number modes/2 along each axis, and the two mean flows.

They are the Stokes operator's own modes, so viscosity is diagonal.
"""

from functools import lru_cache

import numpy as np

from .basis import Basis
from .fourier import fourier


class Torus(Basis):
    """The functions of the Fourier series themselves, with each wave scaled to norm 1."""

    series = fourier

    def __init__(self, modes: int) -> None:
        count = fourier.count(modes)
        normal = np.diag(np.append([1.0, 1.0], np.full(count - 2, np.sqrt(2))))
        rates = (2 * np.pi * np.arange(count // 2)) ** 2
        self.damping = np.tile(rates[:, None] + rates, (2, 2, 1, 1))
        mass = self.damping.copy()
        mass[1, :, :, 0] = mass[:, 1, 0, :] = 0  # x − ½ times a wave is not periodic
        mass[1, 0, 0, 0] = mass[0, 1, 0, 0] = 1  # the mean flows
        functions = np.stack([normal[:, ::2], normal[:, 1::2]])
        no_lid = np.zeros(count)
        super().__init__(modes, functions, mass, no_lid, no_lid)


@lru_cache(maxsize=8)
def torus(modes: int) -> Torus:
    """The basis with this many modes a side, shared by all who ask."""
    return Torus(modes)
