"""The Download menu. A file is written to disk, and goes to the browser a piece at a time."""

import asyncio
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import param

from ..pictures.exports import EXPORTS, Export, Scene
from .panel_internals import Component
from .static import parts, read, script

PIECE_BYTES = 2**20  # the browser asks for the next piece when it has the last


class Downloads(Component):
    """The menu of the EXPORTS. It is made with a function that gives the scene on show.

    The browser asks with the index of an `export` and an `offset` in its file, and is sent a
    `piece` or an `error`. These take the page's own connection, so they pass any proxy that the
    page does.
    """

    markup = param.String(str(parts.downloads(EXPORTS)))
    obstacles = param.List([], doc="For each export, why it cannot be had now.")

    _esm = script("components/downloads.js")
    _stylesheets = [read("components/downloads.css")]  # noqa: RUF012 (Panel's own)

    def __init__(self, scene: Callable[[], Scene]) -> None:
        super().__init__(margin=0)
        self._scene = scene
        self._writing = False
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self.on_msg(self._answer)

    def offer(self, scene: Scene) -> None:
        """Enable the exports that this scene can give, and disable the others."""
        self.obstacles = [export.obstacle(scene) for export in EXPORTS]

    def discard(self) -> None:
        """Remove the file that was written last, if it is still there."""
        folder, self._folder = self._folder, None
        if folder:
            folder.cleanup()

    async def _answer(self, event: Any) -> None:
        """Send the piece that the browser asks for. The file is written when that is its first."""
        if self._writing:
            return
        try:
            export = EXPORTS[int(event.data["export"])]
            offset = int(event.data["offset"])
            if offset == 0:
                await self._write(export)
            self._send_piece(export, offset)
        except Exception as error:  # without an answer, the menu would stay locked
            self.discard()
            self.send({"error": f"Not written: {str(error) or type(error).__name__}"})
            if not isinstance(error, OSError | ValueError):
                raise  # for the server's log

    async def _write(self, export: Export) -> None:
        scene = self._scene()
        if obstacle := export.obstacle(scene):
            raise ValueError(obstacle)
        self.discard()
        self._folder = tempfile.TemporaryDirectory(prefix="sns-")
        self._writing = True
        try:
            await asyncio.to_thread(export.write, scene, Path(self._folder.name, export.filename))
        finally:
            self._writing = False

    def _send_piece(self, export: Export, offset: int) -> None:
        if self._folder is None:
            raise ValueError("the server has given the file up: try again")
        file = Path(self._folder.name, export.filename)
        size = file.stat().st_size
        with file.open("rb") as source:
            source.seek(offset)
            piece = source.read(PIECE_BYTES)
        if offset + PIECE_BYTES >= size:
            self.discard()
        self.send({"piece": piece, "size": size, "filename": export.filename})
