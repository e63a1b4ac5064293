"""Brownian paths, the patterns that they drive, and the ways in which noise enters the equation."""

import zlib

from ..registry import Registry
from .additive import Additive, NoNoise
from .base import NoiseTerm
from .multiplicative import Multiplicative
from .own import Force, OwnNoise
from .salt import Salt
from .stretching import Stretching
from .transport import Transport
from .two_scale import TwoScale

# For users' noises. They stay apart from the built-in ones, and can be read as text on white.
OWN_COLOURS = ("#882255", "#6B6B00", "#332288", "#8C510A", "#AA3377", "#005F60")


class _Noises(Registry[NoiseTerm]):
    """The noises by name. A saved result that names an unregistered one is still drawn."""

    def __missing__(self, name: str) -> NoiseTerm:
        """A stand-in with a label and a colour. No experiment can name it."""
        return OwnNoise(name, _unknown_force, self.colour_for(name), "")

    def colour_for(self, name: str) -> str:
        """A colour for a user's noise. It follows from the name, unless another noise has it."""
        first = zlib.crc32(name.encode()) % len(OWN_COLOURS)
        in_turn = OWN_COLOURS[first:] + OWN_COLOURS[:first]
        taken = {noise.colour for other, noise in self.items() if other != name}
        return next((colour for colour in in_turn if colour not in taken), in_turn[0])


def _unknown_force(*_values: object) -> None:
    raise ValueError("it is not registered")


_ALL = NoNoise(), Additive(), Multiplicative(), Transport(), Stretching(), Salt(), TwoScale()
NOISES = _Noises({term.name: term for term in _ALL})
COMPARED = ("none", "additive", "multiplicative", "transport")  # unless others are named


def register_noise(name: str, force: Force, *, description: str = "") -> str:
    """Make the noise Σ σ(g, u) dβ available as ``Experiment(noise=name)``. Gives the name.

    Parameters
    ----------
    force : function (g, u)
        σ, in NumPy. It gets the values of a field and of the velocity at many points, each as an
        array (component, ...), and gives an array like those. It must be linear in g. It serves
        both calculi, and needs no derivative.
    description : str
        For the dashboard's Equations tab.
    """
    if not isinstance(name, str) or not callable(force):
        raise ValueError(
            "a noise needs a name and a function: write "
            "register_noise('damping', force=lambda g, u: g * u)"
        )
    noise = OwnNoise(name, force, NOISES.colour_for(name), description)
    noise.check()
    NOISES.add(name, noise)
    return name
