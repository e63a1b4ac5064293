"""What each control of the page does to a visitor's state.

The browser sends an input as a name and a value. Most names are those of a setting or of a choice
of view. The others are in ACTIONS.
"""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import parse_qsl

from sns_core.ensemble.restart.extend import extended
from sns_core.noise import NOISES
from sns_core.settings.experiment import SETTINGS, Experiment, first_steps, original
from sns_core.settings.presets import resolution

from ..computing import limits
from ..computing.stored import stored_runs
from .cases import companion_settings, twin_of, under_other_calculus
from .link import PageState
from .session import Session
from .view import READERS, has_chart, sweeps
from .wording import in_words, label_of

NO_PRESET = "own"
_NONE_IF_EMPTY = ("time", "window")


def read_link(query: Mapping[str, Any]) -> tuple[PageState, list[str]]:
    """The state of a link, and a message for each parameter that had to be left out."""
    try:
        limits.check_link(query)
    except ValueError as error:
        return PageState.from_query({})[0], [f"{in_words(str(error))} This is the opening page."]
    state, problems = PageState.from_query(query)
    return state, [f"Left out of the link: {in_words(problem)}" for problem in problems]


def query_of(search: str) -> dict[str, str]:
    """The parameters in the end of a link, from its question mark on."""
    return dict(parse_qsl(search.removeprefix("?"), keep_blank_values=True))


def longer(experiment: Experiment) -> Experiment:
    """The experiment carried on for as long again as it first ran. Raises ValueError."""
    return extended(experiment, experiment.end_time + original(experiment).end_time)


def _replace_state(session: Session, state: PageState, errors: list[str], cause: str) -> None:
    """Open another state, and say so if the visitor's own pin goes with the old one."""
    old = session.state
    presets_pin = PageState.of_preset(old.preset).view.pin if old.preset else None
    session.open(state, errors)
    if old.view.pin not in (None, presets_pin, state.view.pin):
        session.notes = [f"{cause} has removed your pin. The browser's Back button restores it."]


def _choose_preset(session: Session, name: str) -> None:
    if name == NO_PRESET:
        session.state = dataclasses.replace(session.state, preset=None)
    else:
        _replace_state(session, PageState.of_preset(name), [], "The preset")


def _open_stored_run(session: Session, label: str) -> None:
    runs = stored_runs()
    if label not in runs:
        raise ValueError("that run is no longer in the cache: compute it again with `sns run`")
    _replace_state(session, *read_link(runs[label]), "The stored run")


def _tick_noises(session: Session, text: str) -> None:
    """Take the ticked noises. One that has an amplitude of its own may run away at a higher one."""
    noises = READERS["noises"]("noises", text)
    added = [noise for noise in noises if noise not in session.state.view.noises]
    gentlest = min((NOISES[n].defaults.get("amplitude", math.inf) for n in added), default=math.inf)
    if session.state.experiment.amplitude <= gentlest:
        session.change(noises=noises)
        return
    session.change(noises=noises, amplitude=gentlest, unasked=["amplitude"])
    if session.notes:
        session.notes[0] += " That holds for all noises, as the new one would run away at more."


def _switch_paper(session: Session, text: str) -> None:
    """Go to the paper's elements, or back to what was there before. An extension stays."""
    now = session.state.experiment
    if text == "yes":
        settings = {"scheme": "crank_nicolson"} | resolution("paper", now.problem)
        kept = ("scheme", "cells", "modes", "interpolation")
        session.before_paper = {name: getattr(now, name) for name in kept}
        session.before_paper["steps"] = first_steps(now)
    else:
        settings = session.before_paper or resolution("fine", now.problem)
    steps, rest = divmod(settings["steps"] * now.steps, first_steps(now))
    if now.extended_from and not rest:
        settings = settings | {"steps": steps, "extended_from": now.extended_from}
    session.change(**settings)


def _switch_more(session: Session, text: str) -> None:
    session.more = text == "yes"


def _change_with_companion(session: Session, **settings: Any) -> None:
    """Change the present run, and with it a pin that is its twin or its other calculus."""
    its_own = companion_settings(session.state)
    session.change(**settings)
    if its_own:
        state = session.state
        view = dataclasses.replace(state.view, pin=state.experiment.replace(**its_own))
        session.state = dataclasses.replace(state, view=view)  # `change` would drop the notes


def _double_paths(session: Session, _text: str) -> None:
    samples = session.state.experiment.samples
    doubled = max(min(2 * samples, limits.server_limits().samples), samples)
    _change_with_companion(session, samples=doubled)


def _carry_on(session: Session, _text: str) -> None:
    later = longer(session.state.experiment)
    _change_with_companion(
        session, end_time=later.end_time, steps=later.steps, extended_from=later.extended_from
    )


def _pin_beside(session: Session, experiment: Experiment) -> None:
    """Pin an experiment that the visitor has not set, unless that would replace their own pin."""
    if session.state.view.pin not in (None, experiment):
        raise ValueError("this would replace your pin: press Unpin first")
    session.change(pin=experiment)


def _pin_other_calculus(session: Session, _text: str) -> None:
    other = under_other_calculus(session.state)
    if other is None:
        raise ValueError("the calculus changes none of these runs: tick multiplicative noise")
    _pin_beside(session, other)


def _pin_twin(session: Session, _text: str) -> None:
    _pin_beside(session, twin_of(session.state.experiment))


ACTIONS: dict[str, Callable[[Session, str], None]] = {
    "preset": _choose_preset,
    "stored_run": _open_stored_run,
    "noises": _tick_noises,
    "paper": _switch_paper,
    "more": _switch_more,
    "more_paths": _double_paths,
    "longer": _carry_on,
    "pin": lambda session, _text: session.change(pin=session.state.experiment),
    "unpin": lambda session, _text: session.change(pin=None),
    "both_calculi": _pin_other_calculus,
    "twin": _pin_twin,
}


def _choose(session: Session, name: str, text: str) -> None:
    """Change a choice of view. Raises ValueError."""
    value: Any = None
    if text.strip() or name not in _NONE_IF_EMPTY:
        value = READERS[name](name, text)
    if name == "chart" and not has_chart(session.state.experiment, str(value)):
        raise ValueError("these settings have no such chart: choose the torus first")
    if name == "sweep" and value not in sweeps(session.state.experiment):
        raise ValueError("this pattern has no scale to sweep: choose another pattern first")
    session.change(**{name: value})
    session.errors = [one for one in session.errors if not one.startswith(label_of(name) + " ")]


def _enter(session: Session, name: str, text: str) -> None:
    """Change a setting. Text that is no value of it stays in its box, beside the error."""
    value: Any = text
    with contextlib.suppress(ValueError):
        value = SETTINGS[name].read(text)
    session.change(**{name: value})


def take_input(session: Session, name: str, text: str) -> None:
    """Apply one input. If it cannot be taken, the session's `errors` say why."""
    try:
        if name in ACTIONS:
            ACTIONS[name](session, text)
        elif name in READERS:
            _choose(session, name, text)
        elif name in SETTINGS:
            _enter(session, name, text)
        else:
            raise ValueError("this page is older than the server: reload it")
    except ValueError as error:
        of_the_settings = session.errors[:1] if session.refused else []
        session.errors = [*of_the_settings, in_words(str(error))]
