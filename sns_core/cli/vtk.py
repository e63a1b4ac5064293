"""Export for ParaView: a VTU file for each snapshot, and a PVD file that lists them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np
import xarray as xr

from ..analysis.stats.moments import moments_of
from ..arrays import Array
from ..fem.space import taylor_hood
from ..storage.files import check_destination, replacing, write_bytes


def _vectors(values: Array) -> Array:
    """A vector field (component, y, x) as VTK takes it: (point, 3), with a third component of 0."""
    return np.pad(values.reshape(2, -1).T, [(0, 0), (0, 1)])


def _fields(run: xr.Dataset, sample: int, to_nodes: Any) -> Iterator[dict[str, Array]]:
    """For each snapshot in turn, a run's fields at the velocity's nodes, by their names.

    `to_nodes` is the matrix that takes a pressure to those nodes.
    """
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


def save_vtk(result: xr.Dataset, path: Path, sample: int = 0) -> None:
    """Write `path` (.pvd), and beside it a folder with a file for each snapshot.

    Each holds the fields of the path `sample`, and the mean and the deviation of the velocity. In a
    comparison, each field's name begins with its noise.
    """
    check_destination(path)
    if not 0 <= sample < result.sizes["sample"]:
        raise ValueError(f"sample={sample} is not stored: choose 0 to {result.sizes['sample'] - 1}")
    space = taylor_hood(result.sizes["x_vertex"] - 1)
    points = _vectors(np.array([space.x, space.y]))
    triangles = space.element_nodes.copy()
    triangles[1::2] = triangles[1::2][:, [0, 2, 1, 5, 4, 3]]  # all counter-clockwise
    runs = {"": result}  # by the prefix of their fields' names
    if "noise" in result.dims:
        runs = {f"{noise}_": result.sel(noise=noise) for noise in result["noise"].values}
    to_nodes = space.pressure_at(space.x, space.y)
    fields = {prefix: _fields(run, sample, to_nodes) for prefix, run in runs.items()}

    folder = path.with_name(f"{path.stem}_vtu")
    folder.mkdir(exist_ok=True)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for snapshot, time in enumerate(result["snapshot"].values):
        data = {
            prefix + name: values
            for prefix, snapshots in fields.items()
            for name, values in next(snapshots).items()
        }
        file = folder / f"{snapshot:05d}.vtu"
        with replacing(file) as temporary:
            meshio.Mesh(points, [("triangle6", triangles)], data).write(temporary, "vtu")
        name = f"{folder.name}/{file.name}"
        ElementTree.SubElement(collection, "DataSet", timestep=str(time), file=name)
    write_bytes(path, ElementTree.tostring(root, xml_declaration=True, encoding="utf-8"))
