"""The Download menu. A file is written to disk, and goes to the browser a piece at a time."""

import asyncio
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

from ..computing.exports import EXPORTS, Scene
from .static import parts, read, script

PIECE = 2**20  # bytes; the browser asks for the next when it has the last


class Downloads(JSComponent):
    """The pieces take the page's own connection, so they pass any proxy that the page does."""

    markup = param.String(str(parts.downloads(EXPORTS)))
    obstacles = param.List([], doc="For each export, why it cannot be had now.")
    _esm, _stylesheets = script("components/downloads.js"), [read("components/downloads.css")]

    def __init__(self, scene: Callable[[], Scene]) -> None:
        super().__init__(margin=0)
        self._scene, self._writing = scene, False
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def offer(self, scene: Scene) -> None:
        """What there is."""
        self.obstacles = [export.obstacle(scene) for export in EXPORTS]

    async def _handle_msg(self, data: Any) -> None:  # type: ignore[override]
        if self._writing:
            return
        try:
            export, offset = EXPORTS[int(data["export"])], int(data["offset"])
            if not offset:
                if obstacle := export.obstacle(scene := self._scene()):
                    raise ValueError(obstacle)
                self.discard()
                self._folder, self._writing = tempfile.TemporaryDirectory(prefix="sns-"), True
                await asyncio.to_thread(
                    export.write, scene, Path(self._folder.name, export.filename)
                )
            if self._folder is None:
                raise ValueError("the server has given the file up: try again")
            file = Path(self._folder.name, export.filename)
            with file.open("rb") as source:
                source.seek(offset)
                piece, size = source.read(PIECE), file.stat().st_size
            if offset + PIECE >= size:
                self.discard()
            self._send_msg({"piece": piece, "size": size, "filename": export.filename})
        except Exception as error:  # without an answer, the menu would stay locked
            self.discard()
            self._send_msg({"error": f"Not written: {str(error) or type(error).__name__}"})
            if not isinstance(error, OSError | ValueError):
                raise  # for the server's log
        finally:
            self._writing = False

    def discard(self) -> None:
        """Remove the file, if there is one."""
        folder, self._folder = self._folder, None
        if folder:
            folder.cleanup()
