"""Reading an atlas: an image with its labels, from files or from a BrainGlobe folder."""

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uromt.core import Grid, InputError, read_text
from uromt.masks import Regions, load_regions, names_file_beside, read_label_names
from uromt.series import ImportOptions
from uromt.series.load import load_image

File = str | os.PathLike[str]

_MOST_VOXELS = 16_000_000  # a larger atlas is far finer than any scan
_BRAINGLOBE = "metadata.json"
# BrainGlobe names where each axis begins. These are the world's axis and the way that it runs.
_ORIGINS = {"l": (0, 1), "r": (0, -1), "p": (1, 1), "a": (1, -1), "i": (2, 1), "s": (2, -1)}


@dataclass(frozen=True, eq=False)
class Atlas:
    """An anatomical ``image`` and its ``regions``, both on ``grid``."""

    name: str
    image: np.ndarray
    regions: Regions
    grid: Grid


def is_brainglobe(path: Path) -> bool:
    return path.name == _BRAINGLOBE or (path / _BRAINGLOBE).is_file()


def read_atlas(image: File, labels: File | None = None, names: File | None = None) -> Atlas:
    """A BrainGlobe folder brings its own labels, and its own names unless others are given."""
    path = Path(image)
    if is_brainglobe(path):
        folder = path if path.is_dir() else path.parent
        if labels is not None:
            raise InputError(
                f"{folder.name} is a BrainGlobe atlas, which has labels of its own. Remove regions."
            )
        atlas = _brainglobe(folder)
        if names is None:
            return atlas
        regions = atlas.regions.renamed(read_label_names(names))
        return Atlas(atlas.name, atlas.image, regions, atlas.grid)
    if labels is None:
        raise InputError(f"{path.name} is the image of an atlas. Give its labels too, as regions.")
    series = load_image(path, ImportOptions(voxel_scale=1))
    if len(series.frames) > 1:
        raise InputError(f"{path.name} holds {len(series.frames)} volumes. Give the atlas's one.")
    if names is None and names_file_beside(labels).is_file():
        names = names_file_beside(labels)
    regions = load_regions(labels, series, names, lambda _: None)
    if not regions.names:
        raise InputError(
            f"{Path(labels).name} labels no voxel of {path.name}. Give its own labels."
        )
    return _thinned(path.name, series.frames[0], regions.labels, regions.names, series.grid)


def _brainglobe(folder: Path) -> Atlas:
    import tifffile

    try:
        metadata = json.loads(read_text(folder / _BRAINGLOBE))
        structures = json.loads(read_text(folder / "structures.json"))
        names = {int(each["id"]): str(each["name"]) for each in structures}
        edges, affine = [float(microns) / 1000 for microns in metadata["resolution"]], np.eye(4)
        affine[:3, :3] = 0
        for axis, (letter, edge) in enumerate(zip(metadata["orientation"], edges, strict=True)):
            along, way = _ORIGINS[letter.lower()]
            affine[along, axis] = way * edge
        image, labels = (tifffile.imread(folder / f"{n}.tiff") for n in ("reference", "annotation"))
        if image.shape != labels.shape or image.ndim != 3 or not np.linalg.det(affine):
            raise ValueError("its images or its orientation do not fit together")
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder.name} is no whole BrainGlobe atlas ({error}). It needs metadata.json, "
            "structures.json, reference.tiff and annotation.tiff."
        ) from None
    return _thinned(
        folder.name, image, labels, names, Grid(image.shape, affine, tuple(edges), True)
    )


def _thinned(
    name: str, image: np.ndarray, labels: np.ndarray, names: dict[int, str], grid: Grid
) -> Atlas:
    """Every few voxels of a large atlas. An odd step keeps the middle of each block."""
    step = 2 * math.ceil(((image.size / _MOST_VOXELS) ** (1 / 3) - 1) / 2) + 1
    if step > 1:
        every = (slice(step // 2, None, step),) * image.ndim
        image, labels, coarse = image[every], labels[every], grid.coarsened([step] * image.ndim)
        grid = coarse.cropped([(0, length) for length in image.shape])
    regions = Regions(labels.astype(np.int32))
    return Atlas(name, image.astype(np.float32), regions.renamed(names), grid)
