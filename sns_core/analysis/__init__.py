"""Dataset in, Dataset out: statistics and derived fields."""

from .fields.derived import squared_gradient, stream_function, vorticity
from .fields.points import velocity_at
from .stats.increments import increments
from .stats.moments import late_energy, statistics
from .stats.settling import long_times
from .stats.spectra import spectrum
from .studies.probability import error_in_probability
from .studies.refinement import resolution
from .studies.sweeps import sweep

__all__ = [
    "error_in_probability",
    "increments",
    "late_energy",
    "long_times",
    "resolution",
    "spectrum",
    "squared_gradient",
    "statistics",
    "stream_function",
    "sweep",
    "velocity_at",
    "vorticity",
]
