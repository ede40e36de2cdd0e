"""A result folder, open for reading."""

import os
import threading
from collections import OrderedDict
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, overload
from weakref import WeakValueDictionary

import numpy as np

from uromt.core import Grid, InputError, require_choice
from uromt.masks import Regions
from uromt.prepare import Prepared
from uromt.prepare.motion import Motion
from uromt.results.storing import inputs_file, manifest
from uromt.results.storing.fluid_pairs import FluidPair, StoredFit
from uromt.results.storing.fluid_replicates import FluidReplicates
from uromt.results.storing.pair_file import VOLUMES, PairFile, PairSummary, volume_count
from uromt.results.storing.problem import SeriesProblem
from uromt.results.storing.replicates import Replicates
from uromt.results.units import UnitChoice, Units
from uromt.series import Series
from uromt.solver import Pair, Parameters
from uromt.solver.fluid.solution import FluidFit
from uromt.solver.methods import method_of
from uromt.study import Inputs

_CACHED_PAIRS = 2


class Pairs(Sequence[Pair]):
    """The pairs solved so far, each read when it is asked for. Their arrays are read-only."""

    def __init__(self, files: Sequence[PairFile | FluidPair]) -> None:
        self._files = files
        self._count = 0
        self._cache: OrderedDict[int, Pair] = OrderedDict()
        self._lock = threading.Lock()
        self.recount()

    def recount(self) -> None:
        """Count the pairs on disk, up to the first that is missing."""
        missing = (file.index for file in self._files if not file.path.exists())
        self._count = next(missing, len(self._files))

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Pair: ...
    @overload
    def __getitem__(self, index: slice) -> list[Pair]: ...
    def __getitem__(self, index: int | slice) -> Pair | list[Pair]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        file = self.file(index)
        with self._lock:
            if file.index not in self._cache:
                pair = file.pair()
                for name in VOLUMES:
                    getattr(pair, name).flags.writeable = False
                if pair.changes is not None:
                    for change in vars(pair.changes).values():
                        change.flags.writeable = False
                self._cache[file.index] = pair
                if len(self._cache) > _CACHED_PAIRS:
                    self._cache.popitem(last=False)
            self._cache.move_to_end(file.index)
            return self._cache[file.index]

    def file(self, index: int) -> PairFile | FluidPair:
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no pair {index}: {len(self)} are solved")
        return self._files[index % len(self)]


class Result:
    """A result folder, finished or not. Any thread may read from it.

    Get one from `open_result` or `run_study`.

    Parameters
    ----------
    path : Path
        The folder.
    contents : Manifest
        What the folder's ``manifest.json`` says.
    problem : SeriesProblem, optional
        The prepared frames, if they are in memory.

    Attributes
    ----------
    study : Study
        The settings that it was solved with.
    pairs : sequence of Pair
        The pairs solved so far; ``pairs[k]`` is read on demand.
    units : Units
        Factors from solver units to physical ones.
    anatomy : ndarray or None
        ``(*solver shape)``, the image to show in grey.
    regions : Regions or None
        On the solver's grid.
    replicates : Replicates
        What `measure_noise` has stored.

    Examples
    --------
    >>> import uromt
    >>> result = uromt.open_result("study.uromt")
    >>> result.grid.shape, result.units.speed_label
    ((12, 11, 10), 'mm/min')
    >>> result.with_units(injection_time=30).units.frame_times
    (-0.5, 0.5, 1.5, 2.5)
    """

    def __init__(
        self, path: Path, contents: manifest.Manifest, problem: SeriesProblem | None = None
    ) -> None:
        self.path = path
        self._load(contents, problem)

    def _load(
        self,
        contents: manifest.Manifest,
        problem: SeriesProblem | None = None,
        choice: UnitChoice | None = None,
    ) -> None:
        study, fingerprint = contents.parsed_study(self.path), contents.fingerprint
        problem = problem or inputs_file.read_inputs(self.path, fingerprint)
        self.manifest, self.study, self._problem = contents, study, problem
        self.units = self._units(choice or UnitChoice(study.injection_time))
        self._fit, indices = StoredFit(self.path, fingerprint), range(self.pair_count)
        if self.fits_fluid:
            frames = self.prepared.frames
            self.pairs = Pairs(
                [FluidPair(self._fit, k, self.units, frames[k + 1]) for k in indices]
            )
            self.replicates: Replicates = FluidReplicates(self.path, fingerprint, self.units)
        else:
            self.pairs = Pairs([PairFile(self.path, k, fingerprint) for k in indices])
            self.replicates = Replicates(self.path, fingerprint)
        self._in_units = WeakValueDictionary({self.units.choice: self})
        self._summaries: dict[int, PairSummary] = {}
        anatomy, regions = problem.inputs.anatomy, problem.inputs.regions
        to_solver_grid = self.prepared.to_solver_grid
        self.anatomy = None if anatomy is None else to_solver_grid(anatomy)
        self.regions = regions and Regions(to_solver_grid(regions.labels), regions.names)

    def _units(self, choice: UnitChoice) -> Units:
        units = Units.of(self.prepared, self.study.solver, choice)
        return replace(units, tracer_label=self.study.prepare.tracer_unit)

    def __repr__(self) -> str:
        return f"<Result {self.path.name}: {len(self.pairs)} of {self.pair_count} pairs>"

    def refresh(self) -> None:
        """Catch up with a run that is writing this result, or has replaced it."""
        contents = manifest.read_manifest(self.path)
        if contents == self.manifest:
            self.pairs.recount()
            self.replicates.refresh()
        else:
            own = self.units.choice == UnitChoice(self.study.injection_time)
            self._load(contents, choice=None if own else self.units.choice)

    def with_units(self, **choices: Any) -> "Result":
        """The same result, with its times or speeds given otherwise. No file changes.

        Parameters
        ----------
        **choices
            ``injection_time``, in seconds on the clock of the frame times, from which time counts.
            ``speed_unit``, ``"mm/min"`` or ``"µm/s"``, for maps, lines and tables, where voxel size
            and frame times are known.
        """
        choice = replace(self.units.choice, **choices)
        if (twin := self._in_units.get(choice)) is None:
            self._in_units[choice] = twin = copy(self)
            twin.units = self._units(choice)
        return twin

    def parameters(self, pair: int) -> Parameters:
        """The settings that a pair was solved with: its own α, and σ for its duration."""
        params = self.study.parameters_for(pair)
        return replace(params, sigma=params.sigma * self._sigma_factor(pair))

    @property
    def fits_fluid(self) -> bool:
        """Whether the method is ``"fluid"``."""
        return method_of(self.study.solver).whole_series

    def fluid(self) -> FluidFit:
        """The fit of the fluid method, in mm and minutes. Raises `InputError` without one.

        ``supply`` is the tracer that enters in a minute, at each frame, as a sum of intensities.
        ``record.test.needed`` says whether there is flow at all, and ``frames`` are the modelled
        images. Its other attributes may change.
        """
        if not self.fits_fluid:
            raise InputError(
                f"{self.path.name} was solved with {self.study.solver.method}, and holds no fit of "
                'the fluid. Solve its study with method = "fluid".'
            )
        return self._fit.read()

    def sigma_map_of(self, pair: int) -> np.ndarray | None:
        """`sigma_map` for a pair's duration, or the fitted diffusivity in solver units."""
        if self.fits_fluid:
            assert self.units.length is not None
            return self.fluid().diffusivity / (self.units.rate(pair) * self.units.length**2)
        values, factor = self.sigma_map, self._sigma_factor(pair)
        return values if values is None or factor == 1 else values * factor

    def _sigma_factor(self, pair: int) -> float:
        return self.manifest.sigma_factors[pair] if self.manifest.sigma_factors else 1.0

    @property
    def lacks_sigma_factors(self) -> bool:
        """Whether pairs of unequal length were all solved with one σ."""
        wanted = self._problem.sigma_factors(self.study)
        return bool(wanted) and not self.manifest.sigma_factors

    @property
    def earlier_rules(self) -> bool:
        """Whether a release with other rules began this run, which then keeps to those."""
        return self.manifest.rules < manifest.RULES

    @property
    def looks_raw(self) -> bool:
        """Whether a scanner's signal seems to have been solved as if it were tracer."""
        return self._problem.looks_raw(self.study)

    @property
    def input_mask(self) -> np.ndarray | None:
        """The mask that was solved in, bool (*input shape), or None."""
        return self._problem.input_mask

    @property
    def prepared(self) -> Prepared:
        """The frames that the solver got, with their mask, grid and times."""
        return self._problem.prepared

    @property
    def motion(self) -> Motion | None:
        """How the subject moved in each frame, or None where that was not measured."""
        return self.prepared.motion

    @property
    def grid(self) -> Grid:
        """The solver's grid."""
        return self.prepared.grid

    @property
    def sigma_map(self) -> np.ndarray | None:
        """σ of a median pair on the solver's grid, or None where it was one number."""
        return self._problem.sigma_map

    @property
    def pair_count(self) -> int:
        """How many pairs there are when the run has finished."""
        return self.manifest.pair_count

    @property
    def complete(self) -> bool:
        return len(self.pairs) == self.pair_count

    @property
    def preview(self) -> bool:
        """Whether this was solved roughly, by `run_preview`."""
        return self.manifest.preview

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what was assumed or changed while reading and preparing."""
        return self._problem.notes

    @property
    def input_series(self) -> Series:
        """The input's grid, header and times, with lazy frames: the ``like`` for `save_volume`."""
        return self._problem.inputs.series

    def chi(self, pair: int) -> np.ndarray | None:
        """χ as the solver got it: bool (m, *shape), or None for everywhere."""
        return self._problem.chi(range(self.pair_count)[pair], self.study.solver.steps)

    def summary(self, pair: int) -> PairSummary:
        """Cost, fit and report of a pair, without reading its volumes."""
        file = self.pairs.file(pair)
        if file.index not in self._summaries:
            self._summaries[file.index] = file.summary()
        return self._summaries[file.index]

    def read(self, pair: int, name: str, step: int | None = None) -> np.ndarray:
        """Read "velocity", "source" or "density" of a pair: all of it, or one step."""
        name = require_choice("name", name, VOLUMES)
        if step is not None:
            step = range(volume_count(name, self.study.solver.steps))[step]
        return self.pairs.file(pair).volumes(name, step)

    def damaged_pairs(self) -> list[int]:
        """Read every solved pair, and list those whose checksums fail."""
        return [k for k in range(len(self.pairs)) if not self.pairs.file(k).is_sound()]

    def inputs(self, *, lazy: bool = False) -> Inputs:
        """The inputs on the input grid, as far as the result holds them.

        Its frames are the prepared ones, zero outside the crop; with ``lazy`` they are made on
        demand. To go on working with them, use `restore_study`.
        """
        inputs = self._problem.inputs
        if lazy:
            return inputs
        frames = np.empty(inputs.series.frames.shape, inputs.series.frames.dtype)
        for index, frame in enumerate(inputs.series.frames):
            frames[index] = frame
        return replace(inputs, series=replace(inputs.series, frames=frames))


def is_result(path: str | os.PathLike[str]) -> bool:
    """Whether ``path`` is meant as a result: a folder named ``*.uromt`` or laid out as one."""
    path = Path(path)
    laid_out = (path / manifest.FILE_NAME).is_file() and (path / inputs_file.FILE_NAME).is_file()
    return laid_out or path.suffix.lower() == ".uromt"


def open_result(path: str | os.PathLike[str]) -> Result:
    """Open a result folder, also one that is still being solved or whose run was killed.

    Parameters
    ----------
    path : str or path
        The result folder.

    Returns
    -------
    Result
        Its volumes stay on disk until they are asked for.

    Raises
    ------
    InputError
        If it is no result, is damaged, or comes from a newer urOMT.

    Examples
    --------
    >>> import uromt
    >>> result = uromt.open_result("study.uromt")
    >>> len(result.pairs), result.units.frame_times
    (3, (0.0, 1.0, 2.0, 3.0))
    """
    folder = Path(path).absolute()
    return Result(folder, manifest.read_manifest(folder))
