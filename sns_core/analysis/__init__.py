"""Dataset in, Dataset out: statistics and derived fields."""

from .fields import squared_gradient, stream_function, velocity_at, vorticity
from .moments import late_energy, statistics
from .refinement import resolution
from .sweeps import sweep

__all__ = [
    "late_energy",
    "resolution",
    "squared_gradient",
    "statistics",
    "stream_function",
    "sweep",
    "velocity_at",
    "vorticity",
]
