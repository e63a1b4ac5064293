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
from ..settings.rounding import even_points
from ..version import FORMAT, __version__
from .files import check_destination, holders, replacing
from .layout import marks, stored_settings
from .lazy import LAZY_BYTES, lazy_array
from .netcdf import hdf5_lock, write_netcdf

_STATISTICS = {"mean", "deviation", "error", "paths"}  # 0.1.0 saved sweeps without attributes


def save(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a result, a study, statistics or a part of any as NetCDF.

    It replaces a file only when whole. Raises OSError, and then leaves the old file as it was.
    """
    path = Path(path).expanduser()
    check_destination(path)
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "values")
    if not isinstance(result, xr.Dataset):
        raise ValueError(f"a {type(result).__name__} cannot be saved: give save(result, path)")
    # An encoding describes the file that a variable came from, and would cut longer labels.
    result = result.drop_encoding().assign_attrs({"format_version": FORMAT} | result.attrs)
    if "settings" in result.attrs:
        result.attrs["settings"] = json.dumps(stored_settings(result))
    try:
        with replacing(path) as temporary:
            write_netcdf(result, temporary)
    except OSError as error:
        if error.errno is None or isinstance(error, PermissionError):
            raise
        raise OSError(
            error.errno,
            f"{path} was not written ({error.strerror}). Any earlier file is as it was, and so is "
            "the result: free some space, or save it elsewhere",
        ) from None


class _OpenFile:
    """Stays open, so that a lazy result outlives the file's being replaced."""

    def __init__(self, path: Path) -> None:
        self.path, self._identity = path.resolve(), self._identify(path)
        self._dataset: xr.Dataset | None = None
        holders.add(self)

    @staticmethod
    def _identify(path: Path) -> tuple[int, int]:
        return path.stat().st_size, path.stat().st_mtime_ns

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_dataset": None, "_close": None}

    @property
    def dataset(self) -> xr.Dataset:
        if self._dataset is None:
            if self._identify(self.path) != self._identity:
                raise OSError(
                    f"{self.path} was replaced since this result was loaded: load it again"
                )
            # Given a name, xarray would close the file when many are open, and later reopen it.
            with contextlib.ExitStack() as stack:
                handle = stack.enter_context(self.path.open("rb"))
                opened = xr.open_dataset(handle, engine="h5netcdf", cache=False)
                self._dataset = stack.enter_context(opened)
                self._close = weakref.finalize(self, stack.pop_all().close)
        return self._dataset

    def let_go(self) -> None:
        with hdf5_lock:
            if self._dataset is not None:
                self._close()
                self._dataset = None


class _Variable:
    def __init__(self, file: _OpenFile, name: Any) -> None:
        self.file, self.name = file, name

    def __getitem__(self, index: Any) -> Array:
        with hdf5_lock:
            return self.file.dataset.variables[self.name][index].values


def _contents(file: _OpenFile) -> xr.Dataset:
    """In memory, but for the paths of a large result."""
    stored = file.dataset
    lazy, variables = stored.nbytes > LAZY_BYTES and "sample" in stored.dims, {}
    for name, v in stored.variables.items():
        if lazy and name in stored.data_vars and "sample" in v.dims:
            chunks = tuple({"sample": 16, "noise": 1}.get(str(d), v.sizes[d]) for d in v.dims)
            variables[name] = (
                v.dims,
                lazy_array(_Variable(file, name), v.shape, v.dtype, chunks),
                v.attrs,
            )
        else:
            variables[name] = v.dims, v.values, v.attrs
    if not lazy:
        file.let_go()
    coords = {name: variables.pop(name) for name in stored.coords}
    return xr.Dataset(variables, coords, stored.attrs)


def _as_of_today(result: xr.Dataset) -> xr.Dataset:
    """Version 0.1.0 wrote times and nodes a rounding off, and without their `marks`."""
    if result.attrs.get("package_version") != "0.1.0" or "increments" not in result.attrs:
        return result
    e = Experiment.param.values() | json.loads(result.attrs["settings"])
    axes = {
        "time": (e["end_time"], e["steps"]),
        "x": (1, 2 * e["cells"]),
        "x_vertex": (1, e["cells"]),
    }
    axes |= {"snapshot": axes["time"], "y": axes["x"], "y_vertex": axes["x_vertex"]}
    for name in axes.keys() & result.coords.keys():
        old, (end, count) = result[name].variable, axes[name]
        new = even_points(end, count)[
            np.clip(np.rint(old.values / end * count), 0, count).astype(int)
        ]
        values = np.where(np.isclose(new, old.values, rtol=1e-14, atol=0), new, old.values)
        result = result.assign_coords({name: (old.dims, values, old.attrs | marks(name, e))})
    if "noise" in result.dims and "noise" in result.coords:
        result.attrs.setdefault("noises", ",".join(result["noise"].values))
    return result


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read what `save` wrote, in this or any earlier version. A large file opens lazily."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise ValueError(f"{path} is not a file: check its name")
    with hdf5_lock:
        file = _OpenFile(path)
        try:
            stored = file.dataset
        except (OSError, ValueError, KeyError) as error:
            raise ValueError(
                f"{path} is damaged or not NetCDF-4 ({error}): export the result again"
            ) from None
        version = stored.attrs.get("format_version", 1 if set(stored) >= _STATISTICS else None)
        if version is None or version > FORMAT:
            file.let_go()
            raise ValueError(
                f"{path} is not a result of SNS Explorer: open it with xarray"
                if version is None
                else f"{path} has format {version}, and version {__version__} reads up to "
                f"{FORMAT}: upgrade SNS Explorer"
            )
        return _as_of_today(_contents(file))
