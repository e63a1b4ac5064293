"""Dataset in, Dataset out: statistics and derived fields."""

from .fields import squared_gradient, stream_function, velocity_at, vorticity
from .moments import late_energy, statistics
from .probability import error_in_probability
from .refinement import resolution
from .settling import long_times
from .spectra import spectrum
from .sweeps import sweep

__all__ = [
    "error_in_probability",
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
