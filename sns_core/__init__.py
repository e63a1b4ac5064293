"""Monte-Carlo ensembles of the 2D stochastic Stokes and Navier-Stokes equations."""

from .analysis.studies.convergence import convergence
from .ensemble.api import compare, run, stream
from .ensemble.restart.extend import extend
from .noise import register_noise
from .noise.patterns import register_pattern
from .noise.patterns.shapes import register_shape
from .observables import register_observable
from .schemes import register_scheme
from .settings.experiment import Experiment
from .settings.own_problems import register_problem
from .storage.saved import load, save
from .version import __version__
from .warning import ResultWarning

__all__ = [
    "Experiment",
    "ResultWarning",
    "__version__",
    "compare",
    "convergence",
    "extend",
    "load",
    "register_noise",
    "register_observable",
    "register_pattern",
    "register_problem",
    "register_scheme",
    "register_shape",
    "run",
    "save",
    "stream",
]
