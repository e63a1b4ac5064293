"""Dataset in, Dataset out: statistics and derived fields."""

from .fields.derived import squared_gradient, stream_function, vorticity
from .fields.points import velocity_at
from .stats.budgets import budget
from .stats.gaps import gap
from .stats.increments import increments
from .stats.moments import late_energy, statistics
from .stats.settling import long_times
from .stats.spectra import spectrum
from .studies.limit.api import limit
from .studies.lyapunov import lyapunov
from .studies.probability import error_in_probability
from .studies.refinement import resolution
from .studies.sweeps import sweep

__all__ = [
    "budget",
    "error_in_probability",
    "gap",
    "increments",
    "late_energy",
    "limit",
    "long_times",
    "lyapunov",
    "resolution",
    "spectrum",
    "squared_gradient",
    "statistics",
    "stream_function",
    "sweep",
    "velocity_at",
    "vorticity",
]
