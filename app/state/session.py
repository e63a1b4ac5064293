"""One visitor's state, how it changes, and what they are to be told of a change."""

import contextlib
import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from sns_core.schemes import SCHEMES
from sns_core.settings.experiment import SETTINGS, Experiment, formulation_of

from .changes import discretisation_settings, side_effects
from .link import PageState
from .view import READERS, charts
from .wording import in_words


class Session:
    """One visitor's state. Every change goes through `change` or `open`.

    Attributes
    ----------
    errors : list of str
        What is wrong with the link, or with what was last entered.
    refused : dict
        Settings that the visitor has entered, but that do not fit together yet.
    notes : list of str
        What else the visitor's last change has changed.
    more : bool
        Whether the visitor has opened More settings, which shows the rarer choices everywhere.
    openings : int
        How often the whole state has been replaced.
    before_paper : dict
        The settings that the switch for the paper's discretisation has replaced.
    """

    def __init__(self, state: PageState, errors: list[str]) -> None:
        self.more = False
        self.openings = 0
        self.open(state, errors)

    def open(self, state: PageState, errors: list[str] | None = None) -> None:
        """Replace the whole state."""
        self.state = state
        self.errors = errors or []
        self.refused: dict[str, Any] = {}
        self.notes: list[str] = []
        self.before_paper: dict[str, Any] = {}
        # By the setting that counts a discretisation's size: what the visitor last had there.
        self._left_behind: dict[str, dict[str, Any]] = {}
        self.openings += 1

    def value(self, name: str) -> Any:
        """A setting or a choice of view, as the visitor has entered it."""
        if name in READERS:
            return getattr(self.state.view, name)
        return self.refused.get(name, getattr(self.state.experiment, name))

    def change(self, *, unasked: Collection[str] = (), **changes: Any) -> None:
        """Change settings or choices of view. Settings that clash are kept in `refused`.

        The visitor is told of the `unasked` ones among them, and of any that follow from them.
        """
        choices = {name: value for name, value in changes.items() if name in READERS}
        view = dataclasses.replace(self.state.view, **choices)
        self.state = dataclasses.replace(self.state, view=view)
        settings = {name: value for name, value in changes.items() if name in SETTINGS}
        if not settings:
            if choices.keys() & {"pin", "chart"}:  # a note on the last one no longer holds
                self.notes = []
            return
        self.refused |= settings  # the new settings may mend those refused before
        try:
            state = self._state_with(self.refused)
        except ValueError as error:
            reasons = _unreadable(self.refused) or [in_words(str(error))]
            self.errors = [" ".join([*reasons, "The pictures are of the last good settings."])]
            self.notes = []
            return
        self.notes = _side_notes(self.state, state, self.refused.keys() - set(unasked))
        self._remember(self.state.experiment, state.experiment)
        self.state = state
        self.refused = {}
        self.errors = []

    def _state_with(self, settings: Mapping[str, Any]) -> PageState:
        """The state with these settings. A discretisation comes back as the visitor left it."""
        scheme = SCHEMES.get(settings.get("scheme", ""))
        left = self._left_behind.get(scheme.discretisation.setting) if scheme else None
        if left:
            # Walls that were chosen meanwhile rule out the hyperviscosity, but not the modes.
            for restored in (left, left | {"hyperviscosity": 0.0}):
                with contextlib.suppress(ValueError):  # they no longer fit
                    state = self.state.with_settings({**restored, **settings})
                    if state.experiment.problem == self.state.experiment.problem:
                        return state
        return self.state.with_settings(settings)

    def _remember(self, before: Experiment, after: Experiment) -> None:
        """Keep the settings of a discretisation that the visitor leaves."""
        old, new = (formulation_of(one).discretisation.setting for one in (before, after))
        if before.problem != after.problem:
            self._left_behind = {}
            self.before_paper = {}
        elif old != new:
            self._left_behind = {old: discretisation_settings(before, after)}


def _unreadable(settings: Mapping[str, Any]) -> list[str]:
    """A sentence for each of these values that its setting never takes, whatever the others are."""
    sentences = []
    for name, value in settings.items():
        try:
            SETTINGS[name].read(value)
        except ValueError as error:
            sentences.append(in_words(str(error)))
    return sentences


def _side_notes(before: PageState, after: PageState, entered: Collection[str]) -> list[str]:
    """Sentences on what has changed between two states, besides the settings `entered`."""
    notes = []
    if sentence := side_effects(before.experiment, after.experiment, entered):
        notes.append(sentence)
    if after.view.chart != before.view.chart:
        lost = charts()[before.view.chart]
        notes.append(f"These settings have no chart “{lost}”, so the energy is shown.")
    if after.view.sweep != before.view.sweep:
        notes.append("This pattern has no scale, so the sweep is against the viscosity.")
    return notes
