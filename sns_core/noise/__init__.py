"""Brownian paths, the patterns that they drive, and the ways in which noise enters the equation."""

from ..registry import Registry
from .additive import Additive, NoNoise
from .base import NoiseTerm
from .multiplicative import Multiplicative
from .salt import Salt
from .stretching import Stretching
from .transport import Transport
from .two_scale import TwoScale

_ALL = NoNoise(), Additive(), Multiplicative(), Transport(), Stretching(), Salt(), TwoScale()
NOISES: Registry[NoiseTerm] = Registry({term.name: term for term in _ALL})
COMPARED = ("none", "additive", "multiplicative", "transport")  # unless others are named
