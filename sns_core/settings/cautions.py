"""What a user should be told before trusting an experiment."""

import math

from ..noise.patterns.own import OwnPattern
from .experiment import SETTINGS, Experiment, changed, formulation_of
from .formats import as_text
from .formulation import Formulation
from .limits import Limits

PATTERN_SETTINGS = ("scale", "shape", "wavenumbers", "slope")  # each is read by some patterns only
_FAR_STRONGER = 10  # times the usual noise
_LONG_MEMORY = 10  # steps, beyond which a scheme no longer takes coloured noise for white


def _unused_pattern_settings(experiment: Experiment, formulation: Formulation) -> list[str]:
    """A caution for each setting that was chosen for another pattern."""
    if not formulation.random or formulation.problem.own_pattern():
        return []
    subject = f"the pattern {experiment.pattern}"
    if "wavenumbers" in formulation.pattern.parameters:
        subject += " with wavenumbers"
    return [
        f"{name}={as_text(value)} has no effect on {subject}. Leave {name} out, or change the "
        "pattern."
        for name, value in changed(experiment).items()
        if name in PATTERN_SETTINGS and name not in formulation.pattern.parameters
    ]


def _strong_fields(experiment: Experiment, formulation: Formulation) -> list[str]:
    """A caution if a user's large fields meet the default amplitude, which suits a small vortex."""
    usual = SETTINGS["amplitude"].default
    if not isinstance(formulation.pattern, OwnPattern) or experiment.amplitude != usual:
        return []
    strength = formulation.pattern.relative_strength
    if not formulation.random or strength < _FAR_STRONGER:
        return []
    return [
        f"With amplitude={usual:g}, the pattern {experiment.pattern} is {strength:.0f} times as "
        f"strong as the usual noise. For that strength, set amplitude={usual / strength:.2g}."
    ]


def _nearly_white(formulation: Formulation) -> list[str]:
    """A caution if a scheme that mistreats white noise gets one whose memory is as short."""
    settings, scheme = formulation.settings, formulation.scheme
    needed = _LONG_MEMORY * settings["end_time"] / settings["correlation_time"]
    known = scheme.knowledge(formulation.noise.regime(formulation.pattern))
    if known.status != "different_equation" or settings["steps"] >= needed:
        return []
    remedy = "Use crank_nicolson"
    if needed <= Limits.steps:
        remedy = f"Raise steps to {math.ceil(needed)}, or use crank_nicolson"
    return [
        f"The scheme {scheme.name} loses energy with this noise until its step is far shorter than "
        f"correlation_time. {remedy}."
    ]


def cautions(experiment: Experiment) -> list[str]:
    """The cautions of an experiment's noise, problem, pattern and scheme."""
    formulation = formulation_of(experiment)
    discretisation, pattern = formulation.discretisation, formulation.pattern
    notes = [
        *formulation.noise.cautions(formulation.settings, pattern),
        *formulation.problem.cautions(discretisation),
        *pattern.cautions(discretisation),
        *_unused_pattern_settings(experiment, formulation),
        *_strong_fields(experiment, formulation),
    ]
    if formulation.is_coloured:
        notes += _nearly_white(formulation)
    if formulation.noise.stirs:
        notes += pattern.transport_cautions(discretisation.series.periodic)
    known = formulation.knowledge()
    if known.status == "different_equation":
        notes.append(
            f"The scheme {experiment.scheme} with Stratonovich {experiment.noise} noise converges "
            f"to a different equation: {known.remark}."
        )
    if not formulation.power_law and "regularisation" in changed(experiment):
        notes.append(
            f"regularisation={experiment.regularisation:g} has no effect on a Newtonian fluid. "
            "Leave it out, or choose a power other than 2."
        )
    for name, scheme in discretisation.ignored_settings.items():
        value = getattr(experiment, name)
        if value != SETTINGS[name].default:
            notes.append(
                f"{name}={value} has no effect on the scheme {experiment.scheme}, which goes by "
                f"{discretisation.setting}. Choose the scheme {scheme}, or leave {name} out."
            )
    return notes
