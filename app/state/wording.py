"""Settings, their values and the core's messages, in the words of the page's controls."""

import re
from typing import Any

from sns_core.noise import NOISES
from sns_core.noise.patterns import Lattice, Pattern, Waves
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.experiment import SETTINGS, Experiment, formulation_of
from sns_core.settings.formats import as_fraction, as_text
from sns_core.views.charts.look.labels import name_label, value_label

from .view import READERS

_VIEW_LABELS = {"window": "Pool time", "shared": "Same colours"}
_FRACTIONS = ("viscosity", "epsilon")  # settings whose values are written like 1/100
_QUOTES = "'\""
_NAME_AND_VALUE = re.compile(r"""\b([a-z_]+)=('[^']*'|"[^"]*"|[\w./+-]*\w)""")
_SINGLE_WORDS = "samples|epsilon|chorin|milstein|salt|(?<=, )spectral"
_IDENTIFIER = re.compile(rf"(?<![\w“=-])'?([a-z]+(?:_[a-z]+)+|{_SINGLE_WORDS})\b'?(?!=)")
# What stays as it is: a command, and the spellings that a link may use.
_LITERAL = re.compile(r"(`[^`]*`|(?:[Dd]id you mean|[Cc]hoose from).*)")
# The core's words for the noise's fields. Other vortices are the flow's, and keep their name.
_ONE_VORTEX = re.compile(r"\bsmall vortex\b")
_VORTICES = re.compile(r"(\bsmall |(?<=own )|(?<=along the )|(?<=for ))vortices")


def label_of(name: str) -> str:
    """The label of the control for a setting, or for a choice of view."""
    if name in SETTINGS:
        return str(SETTINGS[name].label)
    return _VIEW_LABELS.get(name, name_label(name))


def value_in_words(name: str, value: Any) -> str:
    """A setting's value as its control shows it."""
    if name == "boundary" and value == "periodic":
        return "Torus"
    if name == "noise" and value in NOISES:
        return NOISES[value].label
    if isinstance(value, str):
        is_an_option = name in SETTINGS and value in getattr(SETTINGS[name], "options", ())
        return value_label(name, value) if is_an_option else value
    if name in _FRACTIONS:
        return as_fraction(value)
    return as_text(value) or "none"


def _setting_in_words(match: re.Match[str]) -> str:
    name, text = match.groups()
    if name not in SETTINGS and name not in READERS and name != "preset":
        return match[0]
    is_a_word = text[0] in _QUOTES or text.isidentifier()
    if is_a_word:
        return f"{label_of(name)} “{value_in_words(name, text.strip(_QUOTES))}”"
    return f"{label_of(name)} {text}"


def _identifier_in_words(match: re.Match[str]) -> str:
    name = match[1]
    if name == "epsilon":
        return "ε"
    if name in SETTINGS:
        return label_of(name)
    for registry in (SCHEMES, PROBLEMS, NOISES):
        if name in registry:
            return registry[name].label or name
    return match[0]


def in_words(message: str) -> str:
    """A message of the core as a sentence, with the controls' labels for Python's names."""
    pieces = _LITERAL.split(message)
    for place in range(0, len(pieces), 2):  # the literal pieces stand between these
        piece = _NAME_AND_VALUE.sub(_setting_in_words, pieces[place])
        pieces[place] = _IDENTIFIER.sub(_identifier_in_words, piece)
    text = "".join(pieces).strip()
    if not text.endswith((".", "?", "!")):
        text += "."
    return text[0].upper() + text[1:]


def for_pattern(text: str, pattern: Pattern) -> str:
    """A text of the core that calls the noise's fields vortices, in the word for this pattern's."""
    if isinstance(pattern, Lattice) and not pattern.is_users:
        return text
    word = "wave" if isinstance(pattern, Waves) else "field"
    return _VORTICES.sub(f"{word}s", _ONE_VORTEX.sub(word, text))


def differences(one: Experiment, other: Experiment) -> dict[str, tuple[str, str]]:
    """By setting: its value in each of two experiments, in words, where they differ.

    Settings are left out that either discretisation ignores, and the mark of an extension, which
    shows in the end time.
    """
    left_out = {"extended_from"}
    for experiment in (one, other):
        left_out.update(formulation_of(experiment).discretisation.ignored_settings)
    others = other.to_dict()
    return {
        name: (value_in_words(name, value), value_in_words(name, others[name]))
        for name, value in one.to_dict().items()
        if value != others[name] and name not in left_out
    }


def pin_in_words(pinned: Experiment, current: Experiment) -> str:
    """A sentence that says what the dashed lines are."""
    found = differences(pinned, current)
    if not found:
        return "Pinned. Now change a setting, and this result stays, dashed."
    clauses = [f"{label_of(name)} = {its}" for name, (its, _) in found.items()]
    return f"Dashed: pinned, with {', '.join(clauses)}."
