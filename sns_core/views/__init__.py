"""Each picture, once: as HoloViews objects for Bokeh and Matplotlib, and as the player's films."""

from .convergence_view import convergence
from .density_view import density
from .energy_view import energy
from .film_files import film
from .flow_view import flow
from .sweep_view import sweep

__all__ = ["convergence", "density", "energy", "film", "flow", "sweep"]
