"""The short description of an open series: its size, geometry and timing."""

from pathlib import Path

from uromt.core import describe_shape
from uromt.series import Series, axis_letters
from uromt.series.timing import describe_intervals


def shape_text(series: Series) -> str:
    flat = " (2D)" if series.grid.ndim == 2 else ""
    return f"{len(series.frames)} frames of {describe_shape(series.shape)}{flat}"


def file_name(series: Series, file: Path) -> str:
    """With its folders, where all files of the series have one name, as Bruker's do."""
    if file.name == "2dseq":
        return "/".join(file.parts[-4:])
    alike = len(series.files) > 1 and series.files[0].name == series.files[-1].name
    return "/".join(file.parts[-2:]) if alike else file.name


def voxel_text(series: Series) -> str:
    if series.voxel_size is None:
        return "unknown"
    return " × ".join(f"{edge:.4g}" for edge in series.voxel_size) + " mm"


def orientation_text(series: Series) -> str:
    return axis_letters(series.affine)[: series.grid.ndim] if series.grid.oriented else "unknown"


def interval_text(series: Series) -> str:
    return describe_intervals(series.times)


def missing_units(series: Series) -> str:
    """Why results will be in arbitrary units, or nothing if they will not."""
    unknown = {"voxel size": series.voxel_size is None, "frame interval": series.times is None}
    names = " and ".join(name for name, applies in unknown.items() if applies)
    return names and f"Without the {names}, speeds are in arbitrary units."
