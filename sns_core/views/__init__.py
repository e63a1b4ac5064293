"""Each picture, once: as HoloViews objects for Bokeh and Matplotlib, and as the player's films."""

from .convergence_view import convergence
from .density_view import density
from .energy_view import energy, enstrophy
from .film_files import film
from .flow_view import flow
from .probability_view import error_in_probability
from .settling_view import long_times
from .spectrum_view import spectrum
from .sweep_view import sweep

__all__ = [
    "convergence",
    "density",
    "energy",
    "enstrophy",
    "error_in_probability",
    "film",
    "flow",
    "long_times",
    "spectrum",
    "sweep",
]
