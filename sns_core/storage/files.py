"""Files that are complete or absent, and results saved to and loaded from NetCDF."""

import contextlib
import io
import itertools
import os
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from ..arrays import Array
from ..version import FORMAT, __version__

LAZY_BYTES = 256e6  # larger results stay on disk, and are read piece by piece through Dask
UNFINISHED = "sns-unfinished"

hdf5_lock = threading.RLock()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `path` once the data are safely on disk."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.{UNFINISHED}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, content: bytes | memoryview) -> None:
    """Write a whole file, or nothing."""
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def netcdf_bytes(dataset: xr.Dataset) -> memoryview:
    """A dataset as the content of a NetCDF file. HDF5 never meets a full disk this way."""
    with hdf5_lock:
        return memoryview(dataset.to_netcdf(engine="h5netcdf"))


class Mould:
    """A NetCDF file less the values of some variables, from which files of the same shape are cast.

    Describing the variables takes h5netcdf a tenth of a second, whatever their size.
    """

    def __init__(self, content: memoryview, names: Iterable[str]) -> None:
        with hdf5_lock, h5py.File(io.BytesIO(content)) as file:
            spans = sorted((file[n].id.get_offset(), file[n].nbytes, n) for n in names)
        self._names = [name for *_, name in spans]
        ends = [0, *(start + size for start, size, _ in spans)]
        starts = [*(start for start, *_ in spans), len(content)]
        self._between = [bytes(content[a:b]) for a, b in zip(ends, starts, strict=True)]

    def cast(self, arrays: Mapping[str, Array]) -> bytes:
        """The file with these values, which have the shapes and types of the first."""
        values = (np.ascontiguousarray(arrays[name]).data for name in self._names)
        pairs: Iterable[Any] = zip(values, self._between[1:], strict=True)
        return b"".join([self._between[0], *itertools.chain.from_iterable(pairs)])


def check_destination(path: Path) -> None:
    """Raise ValueError if no file can be written at `path`."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder: name a file in it")
    if not path.parent.is_dir():
        raise ValueError(f"the folder {path.parent} does not exist: create it, or choose another")
    if not os.access(path.parent, os.W_OK):
        raise ValueError(f"the folder {path.parent} is read-only: choose another")


def save(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a result, a comparison or a study as NetCDF. It replaces a file only when whole."""
    path = Path(path).expanduser()
    check_destination(path)
    if not result.chunks:
        write_bytes(path, netcdf_bytes(result))
        return
    import dask

    with replacing(path) as temporary, dask.config.set(scheduler="synchronous"):
        result.to_netcdf(temporary, engine="h5netcdf")


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read what `save` wrote, in this or any earlier version. A large file opens lazily."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise ValueError(f"{path} is not a file: check its name")
    with hdf5_lock:
        try:
            result = xr.open_dataset(path, engine="h5netcdf")
        except (OSError, ValueError, KeyError) as error:
            raise ValueError(
                f"{path} is damaged or not NetCDF-4 ({error}): export the result again"
            ) from None
        version = result.attrs.get("format_version")
        if version is None or "settings" not in result.attrs:
            result.close()
            raise ValueError(f"{path} is not a result of SNS Explorer: open it with xarray")
        if version > FORMAT:
            result.close()
            raise ValueError(
                f"{path} has format {version}, and version {__version__} reads up to {FORMAT}: "
                "upgrade SNS Explorer"
            )
        if result.nbytes > LAZY_BYTES and "sample" in result.dims:
            return result.chunk({"sample": 16} | ({"noise": 1} if "noise" in result.dims else {}))
        with result:
            return result.load()
