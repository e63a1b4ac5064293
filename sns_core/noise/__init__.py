"""Brownian paths, the shapes that they drive, and the ways in which noise enters the equation."""

from ..registry import Registry
from .terms import Additive, Multiplicative, NoiseTerm, NoNoise, Transport

NOISES: Registry[NoiseTerm] = Registry(
    {term.name: term for term in (NoNoise(), Additive(), Multiplicative(), Transport())}
)
