"""`SeriesProblem`: a run's prepared frames, with the inputs that go with them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uromt.core import Grid, InputError, describe_shape
from uromt.prepare import Prepared, is_raw_signal
from uromt.results.storing.checksums import checksum
from uromt.series import Series, VoxelCounts
from uromt.solver.methods import method_of
from uromt.study import Inputs, Study
from uromt.study.solver_units import relative_durations


@dataclass(frozen=True, eq=False)
class SeriesProblem:
    """Prepared frames, and the inputs on the input grid. The raw frames are never used."""

    prepared: Prepared
    inputs: Inputs

    @property
    def pair_count(self) -> int:
        return len(self.prepared.frames) - 1

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what was assumed or changed. Preparation's tells of negative voxels."""
        read = (n for n in self.inputs.series.notes if not n.startswith(VoxelCounts.NEGATIVE_NOTE))
        return (*read, *self.inputs.notes, *self.prepared.notes)

    def chi(self, pair: int, steps: int) -> np.ndarray | None:
        """χ for one pair: bool (m, *solver shape), or None for everywhere."""
        first, last = self.prepared.frame_indices[pair : pair + 2]
        chi = self.inputs.chi.for_pair(first, last, steps, self.prepared.input_grid.shape)
        return None if chi is None else self.prepared.to_solver_grid(chi)

    @cached_property
    def sigma_map(self) -> np.ndarray | None:
        """σ on the solver's grid, or None."""
        values = self.inputs.sigma_map
        return None if values is None else self.prepared.to_solver_grid(np.asarray(values, float))

    def sigma_factors(self, study: Study) -> list[float]:
        """What σ is to be multiplied by in each pair; empty where that changes nothing."""
        prepared = self.prepared
        if "sigma" not in method_of(study.solver).settings:
            return []
        if not np.any(study.solver.sigma if self.sigma_map is None else self.sigma_map):
            return []
        moments = prepared.frame_indices if prepared.times is None else prepared.times
        return list(relative_durations(moments))

    def looks_raw(self, study: Study) -> bool:
        """A result of format 1 does not say, and is judged by its prepared frames."""
        if self.prepared.raw is not None:
            return self.prepared.raw
        return study.prepare.conversion == "none" and self._frames_look_raw

    @cached_property
    def _frames_look_raw(self) -> bool:
        return is_raw_signal(Series(self.prepared.frames, self.prepared.grid))

    @cached_property
    def input_mask(self) -> np.ndarray | None:
        """The solver's mask on the input grid, as fine as it is known."""
        prepared = self.prepared
        if prepared.mask is None:
            return None
        mask = prepared.to_input_grid(prepared.mask)
        if prepared.crop_mask is not None:
            prepared.cropped(mask)[...] = prepared.crop_mask
        elif max(prepared.factors) > 1 and self.inputs.mask is not None:
            mask &= np.asarray(self.inputs.mask, bool)
        return mask

    def validate(self) -> None:
        """Raise `InputError` for what would otherwise fail after the result was begun."""
        inputs, shape = self.inputs, self.prepared.input_grid.shape
        shapes = {
            "χ": inputs.chi.shape if inputs.chi.kind in ("fixed", "keyframes") else None,
            "The anatomy": None if inputs.anatomy is None else inputs.anatomy.shape,
            "The atlas": None if inputs.regions is None else inputs.regions.labels.shape,
            "The σ map": None if inputs.sigma_map is None else inputs.sigma_map.shape,
        }
        for name, found in shapes.items():
            if found is not None and found != shape:
                raise InputError(
                    f"{name} is {describe_shape(found)}, but the series is "
                    f"{describe_shape(shape)}. Give one on the series' grid."
                )
        if (
            self.sigma_map is not None
            and not 0 <= self.sigma_map.min() <= self.sigma_map.max() < np.inf
        ):
            raise InputError("The σ map has negative or non-finite values. Give σ ≥ 0 everywhere.")

    @cached_property
    def checksums(self) -> dict[str, str]:
        """Of all that the pairs and their units depend on, apart from the solver's settings."""
        prepared, chi = self.prepared, self.inputs.chi
        if chi.kind in ("everywhere", "nowhere"):
            chi = replace(chi, times=(), volumes=(), moves=True)
        times = None if prepared.times is None else np.asarray(prepared.times, float).tolist()
        return {
            "frames": checksum(prepared.frames, [int(k) for k in prepared.frame_indices]),
            "mask": checksum(prepared.mask),
            "chi": checksum(chi.kind, chi.times, chi.moves, chi.off, *chi.volumes),
            "sigma_map": checksum(self.sigma_map),
            "geometry": checksum(grid_table(prepared.input_grid), prepared.box, prepared.factors),
            "times": checksum(times),
        }


def grid_table(grid: Grid) -> dict:
    """A grid in plain values."""
    return {
        "shape": [int(n) for n in grid.shape],
        "affine": (np.asarray(grid.affine, float) + 0.0).tolist(),
        "voxel_size": grid.voxel_size and [float(edge) for edge in grid.voxel_size],
        "oriented": bool(grid.oriented),
    }
