"""Monte-Carlo ensembles of the 2D stochastic Stokes and Navier-Stokes equations."""

from .analysis.convergence import convergence
from .ensemble.api import compare, run, stream
from .ensemble.waiting import ResultWarning
from .experiment import Experiment
from .noise.shapes import register_shape
from .schemes import register_scheme
from .storage.files import load, save
from .version import __version__

__all__ = [
    "Experiment",
    "ResultWarning",
    "__version__",
    "compare",
    "convergence",
    "load",
    "register_scheme",
    "register_shape",
    "run",
    "save",
    "stream",
]
