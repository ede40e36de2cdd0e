"""Volumes, lines and vectors as VTK files, in world coordinates."""

import errno
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from uromt.core import Grid
from uromt.lines import Pathlines
from uromt.lines.routes import Routes
from uromt.series.save import plain_ascii

# 3D Slicer takes a mesh without this tag as LPS.
SPACE = "RAS"


def image_mesh(grid: Grid, arrays: Mapping[str, np.ndarray]) -> Any:
    """Image data with one point at each voxel's centre; arrays are (*shape) or (*shape, 3)."""
    import pyvista

    shape = (*grid.shape, 1)[:3]
    axes, origin = grid.affine[:3, :3].astype(float), grid.affine[:3, 3]
    # Volume renderers mishandle a reflection, so such a grid is stored with its first axis
    # reversed. Every voxel keeps its place in the world.
    reflected = np.linalg.det(axes) < 0
    if reflected:
        origin = origin + axes[:, 0] * (shape[0] - 1)
        axes[:, 0] *= -1
    spacing = np.linalg.norm(axes, axis=0)
    mesh = pyvista.ImageData(dimensions=shape, spacing=spacing, origin=origin)
    # Set through VTK, because PyVista refuses the shear of a tilted gantry.
    mesh.SetDirectionMatrix(*(axes / spacing).ravel())
    for name, values in arrays.items():
        volume = values[:: -1 if reflected else 1].reshape(*shape, -1)
        flat = volume.transpose(2, 1, 0, 3).reshape(mesh.n_points, -1)
        mesh.point_data[name] = flat if flat.shape[1] > 1 else flat[:, 0]
    return mesh


def structured_mesh(grid: Grid, arrays: Mapping[str, np.ndarray]) -> Any:
    """As `image_mesh`, with every point spelled out: legacy images cannot be rotated."""
    return image_mesh(grid, arrays).cast_to_structured_grid()


def lines_mesh(lines: Pathlines) -> Any:
    """Polylines with ``time``, ``speed`` and ``peclet`` at each point."""
    mesh = _polylines(lines.world_points, lines.offsets)
    _attach(mesh.point_data, speed=lines.speed, peclet=lines.peclet, time=lines.time)
    _attach(mesh.cell_data, path_length=lines.lengths)
    return mesh


def routes_mesh(routes: Routes) -> Any:
    """Each route's mean line, with a ``radius`` whose square is its share of the tracer."""
    count, stations = routes.speed.shape
    mesh = _polylines(routes.points.reshape(-1, 3), stations * np.arange(count + 1))
    radius = np.repeat(np.sqrt(routes.shares), stations)
    _attach(mesh.point_data, speed=routes.speed.ravel(), time=routes.time.ravel(), radius=radius)
    _attach(mesh.cell_data, route=np.arange(1, count + 1), tracer_percent=100 * routes.shares)
    return mesh


def _polylines(points: np.ndarray, offsets: np.ndarray) -> Any:
    import pyvista
    from vtkmodules.util.numpy_support import numpy_to_vtk

    index = np.int32 if len(points) < 2**31 else np.int64
    cells = pyvista.CellArray()
    cells.SetData(
        numpy_to_vtk(offsets.astype(index)), numpy_to_vtk(np.arange(len(points), dtype=index))
    )
    mesh = pyvista.PolyData()
    mesh.points = points
    mesh.SetLines(cells)
    return mesh


def vectors_mesh(lines: Pathlines) -> Any:
    """The lines' start points, each with the ``displacement`` to its end."""
    import pyvista

    mesh = pyvista.PolyData(lines.grid.to_world(lines.starts))
    displacement = lines.world_displacements
    _attach(
        mesh.point_data,
        magnitude=np.linalg.norm(displacement, axis=1),
        displacement=displacement,
        path_length=lines.lengths,
        mean_speed=lines.mean_speeds,
        median_peclet=lines.median_peclets,
    )
    mesh.GetPointData().SetActiveVectors("displacement")
    return mesh


def write_mesh(path: Path, mesh: Any, units: Mapping[str, str]) -> None:
    """Write ``.vti``, ``.vtp`` or legacy ``.vtk``, noting the units of the arrays in it."""
    from vtkmodules.vtkIOLegacy import vtkPolyDataWriter, vtkStructuredGridWriter
    from vtkmodules.vtkIOXML import vtkXMLImageDataWriter, vtkXMLPolyDataWriter

    if path.suffix == ".vtk":
        writer = vtkPolyDataWriter() if mesh.IsA("vtkPolyData") else vtkStructuredGridWriter()
        writer.SetHeader(f"urOMT SPACE={SPACE}")
        writer.SetFileTypeToBinary()
        writer.SetFileVersion(42)  # VisIt cannot read the cell layout of version 5
    else:
        writer = vtkXMLImageDataWriter() if path.suffix == ".vti" else vtkXMLPolyDataWriter()
        writer.EncodeAppendedDataOff()
        writer.SetCompressionLevel(1)
        if path.suffix == ".vtp":
            writer.SetCompressorTypeToNone()  # positions hardly compress, and there are millions
        mesh.field_data["SPACE"] = [SPACE]
        noted = [plain_ascii(f"{name}: {unit}") for name, unit in units.items() if unit]
        if noted:
            mesh.field_data["units"] = noted
    # VTK only logs why it failed. Python raises the reason if the file cannot even be made.
    path.touch()
    writer.SetFileName(str(path))
    writer.SetInputData(mesh)
    for part in (writer, writer.GetExecutive()):
        for event in ("ErrorEvent", "WarningEvent"):
            part.AddObserver(event, lambda *_: None)  # in place of pages on the terminal
    writer.Update()  # unlike Write, this lets other Python threads run meanwhile
    if writer.GetErrorCode() or not path.exists() or not path.stat().st_size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path.parent))


def write_collection(path: Path, files: Sequence[str], times: Sequence[float]) -> None:
    """Write a ``.pvd`` file, which ParaView opens as a time series of ``files``."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for file, time in zip(files, times, strict=True):
        ElementTree.SubElement(collection, "DataSet", timestep=f"{time:.10g}", part="0", file=file)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _attach(attributes: Any, **arrays: np.ndarray) -> None:
    """Add arrays without copying them. Unlike PyVista's setter, this takes empty ones too."""
    from vtkmodules.util.numpy_support import numpy_to_vtk

    for name, values in arrays.items():
        array = numpy_to_vtk(values)
        array.SetName(name)
        attributes.VTKObject.AddArray(array)
    attributes.VTKObject.SetActiveScalars(next(iter(arrays)))
