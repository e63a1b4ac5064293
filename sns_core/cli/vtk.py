"""Export for ParaView: a VTU file for each snapshot, and a PVD file that lists them."""

from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import xarray as xr

from ..analysis.stats.moments import moments_of
from ..arrays import Array
from ..fem.space import taylor_hood
from ..storage.files import check_destination, replacing, write_bytes


def _vectors(values: Array) -> Array:
    """(component, y, x) as VTK's (point, 3)."""
    return np.pad(values.reshape(2, -1).T, [(0, 0), (0, 1)])


def save_vtk(result: xr.Dataset, path: Path, sample: int = 0) -> None:
    """Write `path` (.pvd) and a folder beside it, with one path, the mean and the deviation."""
    check_destination(path)
    if not 0 <= sample < result.sizes["sample"]:
        raise ValueError(f"sample={sample} is not stored: choose 0 to {result.sizes['sample'] - 1}")
    space = taylor_hood(result.sizes["x_vertex"] - 1)
    points = _vectors(np.array([space.x, space.y]))
    triangles = space.element_nodes.copy()
    triangles[1::2] = triangles[1::2][:, [0, 2, 1, 5, 4, 3]]  # all counter-clockwise
    to_nodes = space.pressure_at(space.x, space.y)
    runs = {"": result}
    if "noise" in result.dims:
        runs = {f"{noise}_": result.sel(noise=noise) for noise in result["noise"].values}
    sums = {prefix: moments_of(one.velocity) for prefix, one in runs.items()}
    moments = {prefix: {"mean": m.mean, "deviation": m.deviation} for prefix, m in sums.items()}

    folder = path.with_name(f"{path.stem}_vtu")
    folder.mkdir(exist_ok=True)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for k, time in enumerate(result["snapshot"].values):
        data = {}
        for prefix, one in runs.items():
            now = one.isel(sample=sample, snapshot=k)
            data[f"{prefix}velocity"] = _vectors(now.velocity.values)
            for name in ("mean", "deviation"):
                data[f"{prefix}velocity_{name}"] = _vectors(moments[prefix][name][k])
            for name in ("pressure", "pressure_integral"):
                data[prefix + name] = to_nodes @ now[name].values.ravel()
        file = folder / f"{k:05d}.vtu"
        with replacing(file) as temporary:
            meshio.Mesh(points, [("triangle6", triangles)], data).write(temporary, "vtu")
        name = f"{folder.name}/{file.name}"
        ElementTree.SubElement(collection, "DataSet", timestep=str(time), file=name)
    write_bytes(path, ElementTree.tostring(root, xml_declaration=True, encoding="utf-8"))
