"""The sliders and menus of the sidebar, each tied to one setting or choice of view."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import panel_material_ui as pmui
import param

from sns_core.schemes import SCHEMES
from sns_core.settings.experiment import SETTINGS

from ...state.session import Session
from ..panel_internals import report_at_once

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (7, 12), "size": "small"}


def scheme_options(hidden: Collection[Any] = ()) -> dict[str, str]:
    """The schemes' names by their labels, a user's own included, and the `hidden` left out."""
    return {scheme.label or name: name for name, scheme in SCHEMES.items() if scheme not in hidden}


def select(session: Session, name: str, label: str, options: Any, **more: Any) -> Any:
    """A menu that is tied to the setting or choice of this name."""
    return session.bind(pmui.Select(label=label, options=options, **WIDE | more), name)


def switch(label: str) -> Any:
    """A switch in the sidebar's style. The caller ties it to the state."""
    return pmui.Switch(label=label, size="small", margin=(4, 0, 4, 20))


def _nearest_stop(stops: Sequence[float], value: float) -> int:
    """The index of the stop that is nearest to a value by ratio."""
    tiny = 1e-9  # so that 0 has a logarithm
    gaps = [abs(math.log((stop + tiny) / (value + tiny))) for stop in stops]
    return gaps.index(min(gaps))


def slider(session: Session, name: str, stops: Sequence[Any], label: Callable[[Any], str]) -> Any:
    """A slider that snaps to some values of a setting.

    Its label tells the exact value, which a link or a typed number may put between two stops.
    """
    widget = pmui.IntSlider(
        start=0,
        end=len(stops) - 1,
        show_value=False,
        tooltips=False,
        css_classes=[name],
        **WIDE | {"margin": (0, 18)},
    )
    widget.description = SETTINGS[name].doc
    report_at_once(widget, "value", "value_throttled")

    def follow() -> None:
        value = session.value(name)
        if isinstance(value, str):  # typed, and refused
            value = getattr(session.state.experiment, name)
        if widget.label != label(value):
            index = _nearest_stop(stops, value)
            with param.edit_constant(widget):
                widget.param.update(value=index, value_throttled=index, label=label(value))

    def dragged(index: int) -> None:
        widget.label = label(stops[index])
        if session.state.view.tab == "live":  # running flows follow the slider before it is let go
            session.change(**{name: stops[index]})

    def let_go(index: int) -> None:
        session.change(**{name: stops[index]})

    session.follow(follow)
    session.on(widget, dragged)
    session.on(widget, let_go, "value_throttled")
    return widget
