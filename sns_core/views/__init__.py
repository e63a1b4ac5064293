"""Each picture, once: as HoloViews objects for Bokeh and Matplotlib, and as the player's films."""

from .charts.budget import budget
from .charts.convergence import convergence
from .charts.density import density
from .charts.flow import flow
from .charts.flux import flux
from .charts.gap import gap
from .charts.over_time import energy, enstrophy, observable
from .charts.probability import error_in_probability
from .charts.settling import long_times
from .charts.spectrum import spectrum
from .charts.sweep import sweep
from .player.film_files import film
from .player.live.live_files import live

__all__ = [
    "budget",
    "convergence",
    "density",
    "energy",
    "enstrophy",
    "error_in_probability",
    "film",
    "flow",
    "flux",
    "gap",
    "live",
    "long_times",
    "observable",
    "spectrum",
    "sweep",
]
