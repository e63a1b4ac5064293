"""What a user should be told before trusting an experiment."""

from .experiment import SETTINGS, Experiment, formulation_of


def cautions(experiment: Experiment) -> list[str]:
    """The cautions of an experiment's noise, problem, pattern and scheme."""
    formulation = formulation_of(experiment)
    discretisation, pattern = formulation.discretisation, formulation.pattern
    notes = [
        *formulation.noise.cautions(formulation.settings, pattern),
        *formulation.problem.cautions(discretisation),
        *pattern.cautions(discretisation),
    ]
    if formulation.noise.stirs:
        notes += pattern.transport_cautions(discretisation.series.periodic)
    known = formulation.scheme.knowledge(formulation.regime())
    if known.status == "different_equation":
        notes.append(
            f"The scheme {experiment.scheme} with Stratonovich {experiment.noise} noise converges "
            f"to a different equation: {known.remark}."
        )
    for name, scheme in discretisation.ignored_settings.items():
        value = getattr(experiment, name)
        if value != SETTINGS[name].default:
            notes.append(
                f"{name}={value} has no effect on the scheme {experiment.scheme}, which goes by "
                f"{discretisation.setting}. Choose the scheme {scheme}, or leave {name} out."
            )
    return notes
