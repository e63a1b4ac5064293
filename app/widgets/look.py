"""Colours, type and text."""

import html
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from sns_core.views.colours import INK

ACCENT, MUTED = "#23395b", "#5a6572"
FONT = "Roboto, Helvetica, Arial, sans-serif"
# Without animations: on a laptop that is computing, they take the time that pictures need.
THEME = {
    "palette": {"primary": {"main": ACCENT}},
    "typography": {"fontSize": 13},
    "transitions": {"duration": dict.fromkeys(("shortest", "shorter", "short", "standard"), 0)},
    "components": {
        "MuiButtonBase": {"defaultProps": {"disableRipple": True}},
        # Beside its button, a tip would cover the next one.
        "MuiTooltip": {
            "defaultProps": {
                "disableInteractive": True,
                "slotProps": {"popper": {"placement": "top"}},
            },
            "styleOverrides": {"tooltip": {"width": "max-content", "maxWidth": 200}},
        },
    },
}
TEXT = {"font-family": FONT, "font-size": "13px", "color": INK, "line-height": "1.35"}
# Drawn, so that no button waits for an icon font.
_SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-2 -2 16 16"><path d="{}"/></svg>'
PLAY, PAUSE = _SVG.format("M2 1l9 5-9 5z"), _SVG.format("M2 1h3v10H2zM7 1h3v10H7z")
DOWNLOAD = _SVG.format("M5 1h2v4h3L6 9 2 5h3zM2 10h8v1H2z")
_BOXES = {
    "note": ("#eef3fa", ACCENT),
    "warning": ("#fff6e0", "#c98500"),
    "error": ("#fdecec", "#c0392b"),
}


def text(markup: str = "", **options: Any) -> Any:
    """A pane of our own HTML. Whatever else goes into it passes through `escape` first."""
    defaults = {"margin": 0, "sizing_mode": "stretch_width", "disable_math": True}
    return pn.pane.HTML(markup, **defaults | options | {"styles": TEXT | options.get("styles", {})})


def escape(plain: str) -> str:
    """Text as text."""
    return html.escape(plain)


def box(kind: str, plain: str) -> str:
    """A note, a warning or an error."""
    background, edge = _BOXES[kind]
    style = f"background:{background};border-left:3px solid {edge};padding:5px 10px;margin:4px 0"
    role = "note" if kind == "note" else "alert"
    return f'<div role="{role}" style="{style};overflow-wrap:anywhere">{escape(plain)}</div>'


def heading(title: str, remark: str, wrap: bool = True) -> str:
    """A plot's title, and how to read it. Unwrapped, the pointer reveals what is cut."""
    line = "" if wrap else "white-space:nowrap;overflow:hidden;text-overflow:ellipsis"
    return (
        f'<div title="{escape(title)}" style="{line};font-weight:bold">{escape(title)}</div>'
        f'<div title="{escape(remark)}" '
        f'style="{line};color:{MUTED};font-size:12px">{escape(remark)}</div>'
    )


class LiveText(JSComponent):
    """Our own HTML in a box of fixed height, for text that changes with every frame.

    A change to an ordinary pane makes Bokeh lay out and paint the whole page again.
    """

    markup = param.String()
    _esm = """
    export function render({model}) {
        const div = document.createElement("div")
        const show = () => { div.innerHTML = model.markup }
        model.on("markup", show)
        show()
        return div
    }
    """

    def __init__(self, **options: Any) -> None:
        sizing = None if "width" in options else "stretch_width"
        super().__init__(**{"margin": 0, "sizing_mode": sizing, "styles": TEXT} | options)
