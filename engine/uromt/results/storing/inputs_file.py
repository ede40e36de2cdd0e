"""inputs.h5: the prepared frames and all else that a result needs without the original files."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from uromt.atlas.laying import LaidAtlas
from uromt.atlas.transform import AtlasTransform
from uromt.core import Grid, InputError
from uromt.core.remedies import Advice, Remedy
from uromt.masks import Chi, Regions
from uromt.prepare import Prepared
from uromt.prepare.cautions import Caution
from uromt.prepare.motion import Motion
from uromt.prepare.noise import NoiseEstimate
from uromt.results.storing import storage
from uromt.results.storing.problem import SeriesProblem, grid_table
from uromt.series import FramesOnDisk, Header, Series
from uromt.study import Inputs

if TYPE_CHECKING:
    import h5py

FILE_NAME = "inputs.h5"


def write_inputs(result: Path, problem: SeriesProblem, fingerprint: str) -> None:
    prepared, inputs = problem.prepared, problem.inputs
    series, header = inputs.series, inputs.series.header
    description = {
        "fingerprint": fingerprint,
        "input_grid": grid_table(prepared.input_grid),
        "input_frame_count": len(series.frames),
        "input_times": series.times,
        "header_grid": header and grid_table(header.grid),
        "header_transform": header and header.transform,
        "box": prepared.box,
        "factors": prepared.factors,
        "frame_indices": prepared.frame_indices,
        "times": prepared.times,
        "region_names": inputs.regions and inputs.regions.names,
        "series_notes": series.notes,
        "input_notes": inputs.notes,
        "notes": prepared.notes,
        "motion": prepared.motion and asdict(prepared.motion),
        "raw": prepared.raw,
        "cautions": [caution.to_table() for caution in prepared.cautions],
        "noise": prepared.noise and asdict(prepared.noise),
        "atlas": inputs.atlas and _atlas_table(inputs.atlas),
    }
    nifti = None if header is None else header.nifti
    arrays = {
        "mask": prepared.mask,
        "crop_mask": prepared.crop_mask,
        "input_mask": inputs.mask,
        "anatomy": inputs.anatomy,
        "regions": None if inputs.regions is None else inputs.regions.labels,
        "sigma_map": inputs.sigma_map,
        "atlas_shifts": inputs.atlas.transform.shifts if inputs.atlas else None,
        "nifti_header": None if nifti is None else np.frombuffer(nifti.binaryblock, np.uint8),
        **{f"chi/{name}": array for name, array in inputs.chi.to_arrays().items()},
    }

    def fill(file: "h5py.File") -> None:
        storage.write_json(file, "description", description)
        storage.write_volumes(file, "frames", prepared.frames, prepared.grid.ndim)
        for name, array in arrays.items():
            if array is not None:
                storage.write_array(file, name, array.view("u1") if array.dtype == bool else array)

    storage.write_file(result / FILE_NAME, fill)


def read_inputs(result: Path, fingerprint: str) -> SeriesProblem:
    damaged = Advice(
        f"The {FILE_NAME} of {result.name} is missing, damaged or from another run.", Remedy.RESTORE
    )
    with storage.reading(result / FILE_NAME, damaged) as file:
        stored = storage.read_json(file["description"])
        if stored["fingerprint"] != fingerprint:
            raise InputError(damaged)
        prepared = Prepared(
            frames=storage.read_volumes(file["frames"]),
            mask=_optional(file, "mask", bool),
            input_grid=_grid(stored["input_grid"]),
            box=tuple((start, stop) for start, stop in stored["box"]),
            factors=tuple(stored["factors"]),
            frame_indices=tuple(stored["frame_indices"]),
            times=_times(stored["times"]),
            notes=tuple(stored["notes"]),
            motion=_motion(stored.get("motion")),
            raw=stored.get("raw"),
            cautions=tuple(Caution.from_table(each) for each in stored.get("cautions", ())),
            noise=_noise(stored.get("noise")),
            crop_mask=_optional(file, "crop_mask", bool),
        )
        series = Series(
            frames_on_input_grid(prepared, stored["input_frame_count"]),
            prepared.input_grid,
            times=_times(stored["input_times"]),
            notes=tuple(stored["series_notes"]),
            header=_header(stored, _optional(file, "nifti_header")),
        )
        labels = _optional(file, "regions")
        names = {int(label): name for label, name in (stored["region_names"] or {}).items()}
        regions = None if labels is None else Regions(labels, names)
        inputs = Inputs(
            series,
            mask=_optional(file, "input_mask", bool),
            chi=Chi.from_arrays({name: array[()] for name, array in file["chi"].items()}),
            anatomy=_optional(file, "anatomy"),
            regions=regions,
            sigma_map=_optional(file, "sigma_map"),
            notes=tuple(stored["input_notes"]),
            atlas=_atlas(stored.get("atlas"), file, regions),
        )
    return SeriesProblem(prepared, inputs)


def frames_on_input_grid(prepared: Prepared, count: int) -> np.ndarray:
    """``count`` lazy frames; one that was not solved repeats the last that was."""

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        for index in indices:
            position = max(bisect_right(prepared.frame_indices, index) - 1, 0)
            yield prepared.to_input_grid(prepared.frames[position])

    shape = (count, *prepared.input_grid.shape)
    return cast(np.ndarray, FramesOnDisk(shape, prepared.frames.dtype, read))


def _atlas_table(laid: LaidAtlas) -> dict[str, Any]:
    found = laid.transform
    return {
        "keys": laid.keys,
        "matrix": found.matrix,
        "grid": grid_table(found.grid),
        "likeness": found.likeness,
        "overlap": found.overlap,
        "notes": laid.notes,
        "cautions": [caution.to_table() for caution in laid.cautions],
    }


def _atlas(
    table: dict[str, Any] | None, file: "h5py.File", regions: Regions | None
) -> LaidAtlas | None:
    if table is None or regions is None:
        return None
    matrix, grid, shifts = np.array(table["matrix"]), _grid(table["grid"]), file["atlas_shifts"][()]
    transform = AtlasTransform(matrix, grid, shifts, table["likeness"], table["overlap"])
    cautions = tuple(Caution.from_table(each) for each in table["cautions"])
    return LaidAtlas(regions, transform, tuple(table["keys"]), tuple(table["notes"]), cautions)


def _optional(file: "h5py.File", name: str, dtype: type | None = None) -> np.ndarray | None:
    return np.asarray(file[name][()], dtype) if name in file else None


def _times(listed: list[float] | None) -> np.ndarray | None:
    return None if listed is None else np.array(listed, float)


def _motion(table: dict[str, Any] | None) -> Motion | None:
    if table is None:
        return None
    return Motion(
        frames=tuple(table["frames"]),
        transforms=np.array(table["transforms"], float),
        moments=np.array(table["moments"], float),
        corrected=table["corrected"],
    )


def _noise(table: dict[str, Any] | None) -> NoiseEstimate | None:
    if table is None:
        return None
    return NoiseEstimate(table["level"], tuple(table["changes"]), table["complete"])


def _grid(table: dict[str, Any]) -> Grid:
    size = table["voxel_size"] and tuple(table["voxel_size"])
    return Grid(tuple(table["shape"]), np.array(table["affine"]), size, table["oriented"])


def _header(stored: dict[str, Any], block: np.ndarray | None) -> Header | None:
    if (grid := stored["header_grid"]) is None:
        return None
    if block is None:
        return Header(_grid(grid))
    from nibabel import Nifti1Header, Nifti2Header

    kind = Nifti1Header if len(block) == Nifti1Header.sizeof_hdr else Nifti2Header
    nifti = kind(block.tobytes(), check=False)
    return Header(_grid(grid), nifti, transform=stored.get("header_transform"))
