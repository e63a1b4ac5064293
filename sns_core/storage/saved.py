"""Results saved to and loaded from NetCDF."""

import contextlib
import json
import os
import weakref
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..settings.experiment import Experiment
from ..settings.kinds import read_count
from ..settings.rounding import even_points
from ..version import FORMAT, __version__
from ..warning import warn
from .conventions import from_file
from .files import check_destination, open_files, writing_output
from .layout import marks, stored_settings
from .lazy import LAZY_BYTES, lazy_array
from .netcdf import hdf5_lock, write_netcdf

# Version 0.1.0 saved sweeps without attributes, so they are known by these variables.
_STATISTICS = {"mean", "deviation", "error", "paths"}
_LAZY_CHUNKS = {"sample": 16, "noise": 1, "case": 1}  # other dimensions are not divided


def save(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a result, a study, statistics or a part of any as NetCDF.

    An earlier file is replaced only once the new one is whole. If writing fails, this raises
    OSError and leaves the earlier file as it was.
    """
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "values")
    if not isinstance(result, xr.Dataset):
        raise ValueError(f"a {type(result).__name__} cannot be saved: give save(result, path)")
    path = Path(path).expanduser()
    check_destination(path)
    result = result.assign_attrs({"format_version": FORMAT} | result.attrs)
    if _has_settings(result):
        result.attrs["settings"] = json.dumps(stored_settings(result))
    with writing_output(path) as temporary:
        write_netcdf(result, temporary)


def _has_settings(result: xr.Dataset) -> bool:
    """Whether a dataset has the attribute "settings", in a form that can be read."""
    try:
        stored_settings(result)
    except (AttributeError, KeyError, TypeError, ValueError):
        return False
    return True


def _identity(status: os.stat_result) -> tuple[int, int]:
    """A file's size and time of change, by which other contents under the same name are told."""
    return status.st_size, status.st_mtime_ns


class _OpenFile:
    """A saved file that stays open, so that a lazy result can still be read if it is replaced."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._identity = _identity(path.stat())
        self._dataset: xr.Dataset | None = None
        open_files.add(self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_dataset": None, "_close": None, "_handle": None}

    def _check_unchanged(self) -> None:
        """Raise OSError unless the open file is as it was when the result was loaded."""
        if _identity(os.fstat(self._handle.fileno())) != self._identity:
            raise OSError(
                f"{self.path} was changed or replaced since this result was loaded: load it again"
            )

    @property
    def dataset(self) -> xr.Dataset:
        """The file's dataset. If the file is closed, this opens it, unless it was replaced."""
        if self._dataset is None:
            if not self.path.exists():
                raise FileNotFoundError(
                    f"{self.path} was moved or removed since this result was loaded: put it back, "
                    "or load it from where it is now"
                )
            # Given a name, xarray would close the file when many are open, and later reopen it.
            with contextlib.ExitStack() as stack:
                self._handle = stack.enter_context(self.path.open("rb"))
                self._check_unchanged()
                opened = xr.open_dataset(self._handle, engine="h5netcdf", cache=False)
                self._dataset = stack.enter_context(opened)
                self._close = weakref.finalize(self, stack.pop_all().close)
        return self._dataset

    def read(self, name: Any, index: Any) -> Array:
        """A variable's values at an index. Raises OSError unless they are those that were saved."""
        with hdf5_lock:
            variable = self.dataset.variables[name]
            self._check_unchanged()
            try:
                return variable[index].values
            except OSError as error:  # as when a checksum fails
                raise OSError(
                    f"{self.path} is damaged in {name!r} ({error}): export the result again"
                ) from None
            finally:
                self._check_unchanged()

    def close(self) -> None:
        """Close the file, until `dataset` is next asked for."""
        with hdf5_lock:
            if self._dataset is not None:
                self._close()
                self._dataset = None


class _VariableReader:
    """Reads pieces of one variable of an open file, for `lazy_array`."""

    def __init__(self, file: _OpenFile, name: Any) -> None:
        self.file = file
        self.name = name

    def __getitem__(self, index: Any) -> Array:
        return self.file.read(self.name, index)


def _contents(file: _OpenFile) -> xr.Dataset:
    """The file's dataset in memory, except that the paths of a large result stay on disk."""
    stored = file.dataset
    is_large = stored.nbytes > LAZY_BYTES and "sample" in stored.dims
    variables = {}
    for name, variable in stored.variables.items():
        if is_large and name in stored.data_vars and "sample" in variable.dims:
            chunks = tuple(_LAZY_CHUNKS.get(str(dim), size) for dim, size in variable.sizes.items())
            values = lazy_array(_VariableReader(file, name), variable.shape, variable.dtype, chunks)
        else:
            values = variable.values
        variables[name] = variable.dims, values, variable.attrs
    if not is_large:
        file.close()
    coords = {name: variables.pop(name) for name in stored.coords}
    return xr.Dataset(variables, coords, stored.attrs)


def _on_even_points(values: Array, end: float, count: int) -> Array:
    """The values, with each that is one of the `even_points` but for rounding put on that point."""
    places = np.clip(np.rint(values / end * count), 0, count).astype(int)
    nearest = even_points(end, count)[places]
    return np.where(np.isclose(nearest, values, rtol=1e-14, atol=0), nearest, values)


def _upgraded(result: xr.Dataset) -> xr.Dataset:
    """A result of version 0.1.0 as later versions write it. Any other is left as it is.

    That version wrote times and nodes a rounding off, and without their `marks`.
    """
    is_first_version = str(result.attrs.get("package_version")) == "0.1.0"
    if not (is_first_version and "increments" in result.attrs and _has_settings(result)):
        return result
    settings = Experiment.param.values() | json.loads(result.attrs["settings"])
    # The end of each axis, and its number of intervals.
    times = settings["end_time"], settings["steps"]
    nodes = 1, 2 * settings["cells"]
    vertices = 1, settings["cells"]
    axes = {
        "time": times,
        "snapshot": times,
        "x": nodes,
        "y": nodes,
        "x_vertex": vertices,
        "y_vertex": vertices,
    }
    for name in axes.keys() & result.coords.keys():
        old = result[name].variable
        values = _on_even_points(old.values, *axes[name])
        result = result.assign_coords({name: (old.dims, values, old.attrs | marks(name, settings))})
    if "noise" in result.dims and "noise" in result.coords:
        result.attrs.setdefault("noises", ",".join(result["noise"].values))
    return result


def _why_unreadable(stored: xr.Dataset) -> str | None:
    """Why this version cannot read a NetCDF dataset, with the remedy; or None if it can."""
    version = stored.attrs.get("format_version")
    if version is None:
        is_old_sweep = set(stored) >= _STATISTICS
        return None if is_old_sweep else "is not a result of SNS Explorer: open it with xarray"
    try:
        number = read_count("format_version", version)
    except ValueError:
        return f"has {version!r} as its attribute format_version: set it back to a whole number"
    if number > FORMAT:
        return (
            f"has format {version}, and version {__version__} reads up to {FORMAT}: "
            "upgrade SNS Explorer"
        )
    return None


def _with_attributes_checked(result: xr.Dataset, path: Path) -> xr.Dataset:
    """The result with its versions as numbers, which an editor may have turned into text.

    Warns if its settings cannot be read.
    """
    for name in ("format_version", "numerics_version"):
        if isinstance(result.attrs.get(name), str):
            with contextlib.suppress(ValueError):
                result.attrs[name] = read_count(name, result.attrs[name])
    if "settings" in result.attrs and not _has_settings(result):
        warn(
            f"The attribute 'settings' or 'noises' of {path} has been edited, and cannot be read. "
            "The values are all there, but analysis and plots need the attribute as it was."
        )
    return result


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read what `save` wrote, in this or any earlier version. A large file opens lazily."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise ValueError(f"{path} is not a file: check its name")
    with hdf5_lock:
        file = _OpenFile(path)
        try:
            problem = _why_unreadable(file.dataset)
            if problem is None:
                contents = _contents(file)
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            problem = f"is damaged or not NetCDF-4 ({error}): export the result again"
        if problem:
            file.close()
            raise ValueError(f"{path} {problem}")
    return _upgraded(_with_attributes_checked(from_file(contents), path))
