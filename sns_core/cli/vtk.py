"""Export for ParaView: a VTU file for each snapshot, and a PVD file that lists them."""

import contextlib
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np
import xarray as xr

from .. import tidy
from ..analysis.stats.moments import moments_of
from ..arrays import Array
from ..comparisons.runs import paths_in_all, runs_of
from ..fem.space import taylor_hood
from ..storage.files import check_destination, replacing, write_bytes, writing_output
from ..storage.unfinished import clear_abandoned, discard, unfinished_path

_SNAPSHOT_NAME = re.compile(r"\d{5,}\.vtu")


def _vectors(values: Array) -> Array:
    """A vector field (component, y, x) as VTK takes it: (point, 3), with a third component of 0."""
    return np.pad(values.reshape(2, -1).T, [(0, 0), (0, 1)])


def _fields(run: xr.Dataset, sample: int, to_nodes: Any) -> Iterator[dict[str, Array]]:
    """For each snapshot in turn, a run's fields at the velocity's nodes, by their names.

    `to_nodes` is the matrix that takes a pressure to those nodes.
    """
    sample = min(sample, run.sizes["sample"] - 1)  # without noise, one path stands for all
    moments = moments_of(run.velocity)
    means, deviations = moments.mean, moments.deviation
    for snapshot in range(run.sizes["snapshot"]):
        now = run.isel(sample=sample, snapshot=snapshot)
        yield {
            "velocity": _vectors(now.velocity.values),
            "velocity_mean": _vectors(means[snapshot]),
            "velocity_deviation": _vectors(deviations[snapshot]),
            "pressure": to_nodes @ now.pressure.values.ravel(),
            "pressure_integral": to_nodes @ now.pressure_integral.values.ravel(),
        }


def _meshes(runs: dict[str, xr.Dataset], sample: int) -> Iterator[meshio.Mesh]:
    """For each snapshot in turn, the mesh with the fields of the runs, which are by prefix."""
    result = next(iter(runs.values()))
    space = taylor_hood(result.sizes["x_vertex"] - 1)
    points = _vectors(np.array([space.x, space.y]))
    triangles = space.element_nodes.copy()
    triangles[1::2] = triangles[1::2][:, [0, 2, 1, 5, 4, 3]]  # all counter-clockwise
    to_nodes = space.pressure_at(space.x, space.y)
    fields = {prefix: _fields(run, sample, to_nodes) for prefix, run in runs.items()}
    for _ in range(result.sizes["snapshot"]):
        data = {
            prefix + name: values
            for prefix, snapshots in fields.items()
            for name, values in next(snapshots).items()
        }
        yield meshio.Mesh(points, [("triangle6", triangles)], data)


def _collection(times: Array, files: list[str]) -> bytes:
    """The content of a PVD file that lists a file for each time."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for time, file in zip(times, files, strict=True):
        ElementTree.SubElement(collection, "DataSet", timestep=str(time), file=file)
    return bytes(ElementTree.tostring(root, xml_declaration=True, encoding="utf-8"))


@contextlib.contextmanager
def _staging_in(folder: Path) -> Iterator[Path]:
    """A temporary folder within `folder`, which is itself kept only if something is left in it."""
    clear_abandoned(folder)
    staging = unfinished_path(folder)
    try:
        staging.mkdir(parents=True)
        yield staging
    finally:
        discard(staging)
        with contextlib.suppress(OSError):
            folder.rmdir()


def _swap_snapshots(path: Path, folder: Path, staging: Path) -> None:
    """Remove the series that `path` lists in `folder`, and move in the snapshots from `staging`.

    Many files cannot be replaced at once. In this order, no two runs are ever side by side, and
    no list names a file that is missing.
    """
    path.unlink(missing_ok=True)
    try:
        for file in list(folder.iterdir()):
            if _SNAPSHOT_NAME.fullmatch(file.name):
                file.unlink()
        for file in sorted(staging.iterdir()):
            file.replace(folder / file.name)
    except OSError as error:
        raise OSError(
            f"{path} was not written, and the earlier series is gone ({error}): close the program "
            "that has it open, and write it again"
        ) from None


def _save_series(runs: dict[str, xr.Dataset], path: Path, sample: int) -> None:
    """Write runs with one mesh and the same snapshots, by the prefixes of their fields' names."""
    check_destination(path)
    folder = path.with_name(f"{path.stem}_vtu")
    times = next(iter(runs.values()))["snapshot"].values
    names = [f"{snapshot:05d}.vtu" for snapshot in range(len(times))]
    with writing_output(path) as listing, _staging_in(folder) as staging:
        for name, mesh in zip(names, _meshes(runs, sample), strict=True):
            with replacing(staging / name) as temporary:
                mesh.write(temporary, "vtu")
        write_bytes(listing, _collection(times, [f"{folder.name}/{name}" for name in names]))
        _swap_snapshots(path, folder, staging)


def _plain_names(labels: list[str]) -> list[str]:
    """Labels in letters that suit files and fields, such as Ito; numbered if two become one."""
    folded = [unicodedata.normalize("NFKD", label).encode("ascii", "ignore") for label in labels]
    names = [re.sub(r"\W+", "_", name.decode()).strip("_") for name in folded]
    if all(names) and len({name.lower() for name in names}) == len(names):
        return names
    return [f"{number}_{name}".rstrip("_") for number, name in enumerate(names, start=1)]


def save_vtk(result: xr.Dataset, path: Path, sample: int = 0) -> list[Path]:
    """Write `path` (.pvd), and beside it a folder with a file for each snapshot.

    Each holds the fields of the path `sample`, and the mean and the deviation of the velocity. In a
    comparison, each field's name begins with its noise or case. Cases whose meshes or snapshots
    differ get a series each, with the label in its name. An earlier series stays as it is until all
    files of the new one are on disk. Gives the .pvd files.
    """
    by_name = runs_of(result)
    runs = dict(zip(_plain_names(list(by_name)), by_name.values(), strict=True))
    paths = paths_in_all(result)
    if not 0 <= sample < paths:
        raise ValueError(f"sample={sample} is not stored: choose 0 to {paths - 1}")
    first = next(iter(runs.values()))
    if tidy.compared_along(result) is None:
        series = {path: {"": first}}
    elif all(np.array_equal(run[z], first[z]) for run in runs.values() for z in ("x", "snapshot")):
        series = {path: {f"{name}_": run for name, run in runs.items()}}
    else:
        series = {path.with_stem(f"{path.stem}_{name}"): {"": run} for name, run in runs.items()}
    for file, its_runs in series.items():
        _save_series(its_runs, file, sample)
    return list(series)
