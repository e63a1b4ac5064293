"""The kinds of control, as plain descriptions. static/scripts/controls.js builds and updates them.

A control sends its `name` and its value as text, which `take_input` applies.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from sns_core.settings.experiment import SETTINGS
from sns_core.settings.formats import as_text

from ..state.wording import label_of

Control = dict[str, Any]


def _control(kind: str, name: str, label: str, hint: str = "", **more: Any) -> Control:
    """What all kinds share. A setting's label and hint are those of its declaration."""
    if name in SETTINGS:
        hint = hint or SETTINGS[name].doc
    return {"kind": kind, "name": name, "label": label or label_of(name), "hint": hint} | more


def menu(
    name: str,
    value: str,
    options: Mapping[str, str],
    label: str = "",
    disabled: Collection[str] = (),
) -> Control:
    """A choice of one option. `options` has their labels by their values."""
    entries = [
        {"value": option, "label": text, "isDisabled": option in disabled}
        for option, text in options.items()
    ]
    return _control("menu", name, label, value=value, options=entries)


def ticks(
    name: str, ticked: Collection[str], options: Mapping[str, str], colours: Mapping[str, str]
) -> Control:
    """A choice of several options. It sends all that are ticked, with commas between."""
    entries = [
        {"value": option, "label": text, "colour": colours[option], "isTicked": option in ticked}
        for option, text in options.items()
    ]
    return _control("ticks", name, "", options=entries)


def slider(
    name: str, value: Any, stops: Sequence[Any], label: Callable[[Any], str], sends_at_once: bool
) -> Control:
    """A slider that snaps to some values. It sends one when let go, or else during the drag.

    A value is a number, or a band as a pair of them. A link or a typed number may give a value that
    is none of the `stops`. That gets a stop of its own, so that the thumb always stands for it.
    """
    stops = sorted({*stops, value})
    entries = [{"value": as_text(stop), "label": label(stop)} for stop in stops]
    stop = stops.index(value)
    return _control(
        "slider", name, label(value), stop=stop, options=entries, sendsAtOnce=sends_at_once
    )


def switch(name: str, is_on: bool, label: str = "", hint: str = "") -> Control:
    """A switch. It sends "yes" or "no"."""
    return _control("switch", name, label, hint, isOn=is_on)


def text_box(name: str, value: str, placeholder: str = "", hint: str = "") -> Control:
    """A box to type in. It sends its text on Enter, and when it is left."""
    return _control("text", name, "", hint, value=value, placeholder=placeholder)


def number_box(name: str, value: int, most: int, hint: str = "") -> Control:
    """A box for a whole number from 0 to `most`, with arrows."""
    return _control("number", name, "", hint, value=str(value), most=most)


def button(
    name: str, label: str, hint: str = "", is_enabled: bool = True, is_main: bool = False
) -> Control:
    """A button. It sends no value."""
    return _control("button", name, label, hint, isEnabled=is_enabled, isMain=is_main)
