"""A picture or a file on its way to the browser, which asks for one piece after another.

So no message is large, and a short answer never waits long behind one.
"""

import io
import tempfile
from pathlib import Path
from typing import Any, BinaryIO

from sns_core.views.player.video import stop_if

from ..pictures.exports import Export
from ..pictures.scene import Scene

MOST_PIECE_BYTES = 2**18


class Parcel:
    """Some bytes, with the `header` that goes with each of their pieces."""

    def __init__(
        self, source: BinaryIO, folder: tempfile.TemporaryDirectory[str] | None, **header: Any
    ) -> None:
        self._source = source
        self._folder = folder
        self.header = header | {"size": source.seek(0, io.SEEK_END)}
        source.seek(0)

    @classmethod
    def of_bytes(cls, content: bytes, **header: Any) -> "Parcel":
        """A parcel of bytes in memory."""
        return cls(io.BytesIO(content), None, **header)

    @classmethod
    def of_export(cls, export: Export, scene: Scene) -> "Parcel":
        """A parcel of a download, which is first written to a temporary folder.

        Raises InterruptedError if the visitor has left meanwhile.
        """
        stop_if(scene.abandoned)
        folder = tempfile.TemporaryDirectory(prefix="sns-")
        file = Path(folder.name, export.filename)
        try:
            export.write(scene, file)
            return cls(file.open("rb"), folder, name=export.filename)
        except BaseException:
            folder.cleanup()
            raise

    @property
    def is_delivered(self) -> bool:
        """Whether the last piece has been taken."""
        return bool(self._source.tell() == self.header["size"])

    def next_piece(self, wanted_bytes: int) -> bytes:
        """The next bytes: as many as are wanted, but at most MOST_PIECE_BYTES."""
        return self._source.read(min(max(wanted_bytes, 1), MOST_PIECE_BYTES))

    def discard(self) -> None:
        """Free the memory, or remove the file."""
        self._source.close()
        if self._folder is not None:
            self._folder.cleanup()
