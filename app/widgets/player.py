"""The player of `sns_core.views` on the page, and the controls that both of its tabs give it."""

from typing import Any

import panel_material_ui as pmui
import param
from panel.custom import Child

from ..state.session import Session
from .panel_internals import Component
from .static import read, script
from .text import SMALL


class FlowPlayer(Component):
    """Plays `film_data` in the browser, where the visitor sets `time`, `probe` and `zoom`.

    A `live` player gets its film data in messages instead. It asks for each piece with the `speed`
    of playing and the `strokes` of a drag, and is sent `film_data` or the seconds to `wait`.
    """

    markup = param.String(read("player.html"))
    live = param.Boolean()
    film_data = param.Bytes(b"")
    verdicts = param.Dict({}, doc="By noise: the resolution check's verdict, as a list.")
    choices = Child(doc="Further controls for the player's toolbar.")
    time = param.Number(None, allow_None=True, doc="None follows the computation.")
    probe = param.List([], doc="x and y; empty if the player has no probe.")
    zoom = param.List([0, 0, 1], doc="The left edge, bottom edge and side of the square in view.")

    _esm = script("components/flows.js")
    _stylesheets = [read("player.css"), read("components/flows.css")]  # noqa: RUF012 (Panel's own)

    def __init__(self, **options: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width", **options)


def drawing_switches(session: Session) -> list[Any]:
    """The switches for shared colours and for the lattice, which every player's toolbar has."""
    lattice = pmui.Switch(label="Lattice", **SMALL)
    shared = pmui.Switch(label="Same colours", **SMALL)
    return [session.bind(shared, "shared"), session.bind(lattice, "lattice")]


def bind_zoom(session: Session, player: FlowPlayer) -> None:
    """Tie a player's zoom to the visitor's state."""
    session.follow(lambda: player.param.update(zoom=list(session.state.view.zoom)))
    session.on(player, lambda zoom: session.read(zoom=zoom), "zoom")
