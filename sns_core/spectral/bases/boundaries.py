"""The series and the basis of each boundary."""

from .basis import Basis
from .fourier import fourier
from .legendre import legendre
from .series import Series
from .shen import shen
from .torus import torus

SERIES: dict[str, Series] = {"walls": legendre, "periodic": fourier}


def basis_of(boundary: str, modes: int) -> Basis:
    """The basis for "walls" or "periodic", with this many modes a side."""
    return torus(modes) if boundary == "periodic" else shen(modes)
