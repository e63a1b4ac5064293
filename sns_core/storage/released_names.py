"""Where public functions and classes were when they were released.

A user's code enters a cache key with the full name of each of ours that it reaches. One that has
moved since keeps its old name there, so that stored runs are still found.
"""

_RELEASED_MODULES = {  # by today's module
    "sns_core.warning": "sns_core.ensemble.waiting",
    "sns_core.noise.patterns.shapes": "sns_core.noise.shapes",
    "sns_core.ensemble.restart.extend": "sns_core.ensemble.extending",
    "sns_core.analysis.fields.derived": "sns_core.analysis.fields",
    "sns_core.analysis.fields.points": "sns_core.analysis.fields",
    "sns_core.analysis.stats.moments": "sns_core.analysis.moments",
    "sns_core.analysis.stats.settling": "sns_core.analysis.settling",
    "sns_core.analysis.stats.spectra": "sns_core.analysis.spectra",
    "sns_core.analysis.studies.convergence": "sns_core.analysis.convergence",
    "sns_core.analysis.studies.probability": "sns_core.analysis.probability",
    "sns_core.analysis.studies.refinement": "sns_core.analysis.refinement",
    "sns_core.analysis.studies.sweeps": "sns_core.analysis.sweeps",
    "sns_core.views.charts.convergence": "sns_core.views.convergence_view",
    "sns_core.views.charts.density": "sns_core.views.density_view",
    "sns_core.views.charts.flow": "sns_core.views.flow_view",
    "sns_core.views.charts.over_time": "sns_core.views.energy_view",
    "sns_core.views.charts.probability": "sns_core.views.probability_view",
    "sns_core.views.charts.settling": "sns_core.views.settling_view",
    "sns_core.views.charts.spectrum": "sns_core.views.spectrum_view",
    "sns_core.views.charts.sweep": "sns_core.views.sweep_view",
    "sns_core.views.player.film_files": "sns_core.views.film_files",
}


def released_name(module: str, name: str) -> str:
    """The full name under which a function or class of this module enters a cache key."""
    return f"{_RELEASED_MODULES.get(module, module)}.{name}"
