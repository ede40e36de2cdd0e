"""The settings of a whole analysis."""

import os
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Final, Literal

from uromt.core import InputError, require_choice, require_number
from uromt.core.checks import require_flag
from uromt.prepare import Preparation
from uromt.series import ImportOptions
from uromt.solver import Parameters
from uromt.solver.methods import method_of

TRACERS = ("physical", "published")
NOWHERE: Final = "nowhere"
ONE_DIFFUSION = "diffusivity and a σ map are both set. Keep one of them."
SINGLE_PATHS = ("mask", "anatomy", "regions", "region_names", "sigma_map", "atlas_image")
PATH_FIELDS = ("files", "chi", *SINGLE_PATHS)


@dataclass(frozen=True)
class Tracing:
    """How pathlines are seeded, advanced and kept.

    Parameters
    ----------
    tracer : str
        ``"physical"`` integrates over Δt and stays in the mask; ``"published"`` takes the authors'
        Euler steps of length 1.
    seed_threshold : float, optional
        Seeds are the voxels whose maximum over time exceeds it, in the unit of the prepared frames.
        None chooses it from the data.
    min_density, min_speed : float
        A particle waits while density or speed (in solver units) is no higher.
    min_length : float
        A line is kept if its ends are further apart, in voxels.

    Examples
    --------
    >>> import uromt
    >>> from uromt.lines import trace
    >>> from uromt.study import Tracing
    >>> result = uromt.open_result("study.uromt")
    >>> few = trace(result, Tracing(seed_threshold=30, min_length=0.1))
    >>> few.seed_count < trace(result).seed_count
    True
    """

    tracer: str = "physical"
    seed_threshold: float | None = None
    min_density: float = 1e-4
    min_speed: float = 1e-4
    min_length: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "tracer", require_choice("tracer", self.tracer, TRACERS))
        for name in ("seed_threshold", "min_density", "min_speed", "min_length"):
            value = getattr(self, name)
            if value is not None or name != "seed_threshold":
                object.__setattr__(self, name, require_number(name, value, at_least=0))


@dataclass(frozen=True)
class Study:
    """Everything that a study file holds. Paths may be given as strings, alone or in a list.

    Parameters
    ----------
    files : path or tuple of paths
        The series: files, folders or patterns.
    mask : path, optional
        Where to solve. By default everywhere.
    anatomy : path, optional
        An image to show in grey.
    chi : tuple of paths or str
        Files of the source region χ. With none, χ is everywhere; ``"nowhere"`` is balanced rOMT.
    regions, region_names : path, optional
        Labelled regions, such as an atlas, and the table of their names.
    sigma_map : path, optional
        An image of σ by voxel, in solver units.
    options : ImportOptions
        Corrections to what the series' files say.
    prepare : Preparation
        How the frames become densities.
    solver : Parameters
        The method and its settings.
    chain : bool
        Start each pair from the previous pair's last density instead of from its own image.
    alpha_by_pair : tuple of float, optional
        α for each pair, in place of ``solver.alpha``.
    pathlines : Tracing
        How pathlines are traced, unless told otherwise.
    view : dict
        Layers and camera, as `View.to_table` gives them.
    diffusivity : float, optional
        The diffusion coefficient in mm²/min, in place of ``solver.sigma``.
    injection_time : float, optional
        Seconds on the clock of the frame times. Results then count time from it.
    source_length : float, optional
        The distance in mm beyond which tracer reappears rather than travels, in place of
        ``solver.alpha``.
    atlas_image : path, optional
        The anatomical image that ``regions`` were drawn on, or a BrainGlobe folder. That atlas is
        then registered to the scan.

    Examples
    --------
    >>> import uromt
    >>> solver = uromt.Parameters(method="converged")
    >>> study = uromt.Study("dce.nii.gz", mask="mask.nii.gz", solver=solver, injection_time=0)
    >>> study.mask.name
    'mask.nii.gz'
    """

    files: tuple[Path, ...] = ()
    mask: Path | None = None
    anatomy: Path | None = None
    chi: tuple[Path, ...] | Literal["nowhere"] = ()
    regions: Path | None = None
    region_names: Path | None = None
    sigma_map: Path | None = None
    options: ImportOptions = field(default_factory=ImportOptions)
    prepare: Preparation = field(default_factory=Preparation)
    solver: Parameters = field(default_factory=Parameters)
    chain: bool = False
    alpha_by_pair: tuple[float, ...] | None = None
    pathlines: Tracing = field(default_factory=Tracing)
    view: dict[str, Any] = field(default_factory=dict)
    diffusivity: float | None = None
    injection_time: float | None = None
    source_length: float | None = None
    atlas_image: Path | None = None

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            name: _path(name, getattr(self, name))
            for name in SINGLE_PATHS
            if getattr(self, name) is not None
        }
        checked["files"] = _paths("files", self.files)
        if isinstance(self.chi, str) and self.chi.strip().lower() == NOWHERE:
            checked["chi"] = NOWHERE
        else:
            checked["chi"] = _paths("chi", self.chi)
        if self.alpha_by_pair is not None:
            checked["alpha_by_pair"] = _alphas(self.alpha_by_pair)
        if self.diffusivity is not None:
            checked["diffusivity"] = require_number("diffusivity", self.diffusivity, at_least=0)
            if self.sigma_map is not None:
                raise InputError(ONE_DIFFUSION)
        if self.source_length is not None:
            checked["source_length"] = require_number("source_length", self.source_length, above=0)
            if self.alpha_by_pair is not None:
                raise InputError("source_length and alpha_by_pair are both set. Keep one of them.")
        if self.injection_time is not None:
            checked["injection_time"] = require_number("injection_time", self.injection_time)
        require_flag("chain", self.chain)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def chained(self) -> bool:
        """Whether ``chain`` is set, and the method uses it."""
        return self.chain and "chain" in method_of(self.solver).settings

    def settings_in_force(self) -> dict[str, Any]:
        """The keys of ``[solver]`` that the method uses, with the values that it gets."""
        own = {
            "alpha": None if self.source_length else self.alpha_by_pair or self.solver.alpha,
            "source_length": self.source_length,
            "boundary": self.solver.boundary_rule,
            "chain": self.chain,
            "sigma": self.solver.sigma if self.diffusivity is None else None,
            "diffusivity": self.diffusivity,
        }
        used = method_of(self.solver).settings
        return {key: value for key, value in (asdict(self.solver) | own).items() if key in used}

    def parameters_for(self, pair: int) -> Parameters:
        """The solver's settings for one pair, counted from 0. `Result.parameters` has its σ."""
        if self.alpha_by_pair is None:
            return self.solver
        if pair >= len(self.alpha_by_pair):
            self.require_pair_count(pair + 1)
        return replace(self.solver, alpha=self.alpha_by_pair[pair])

    def require_pair_count(self, count: int) -> None:
        """Raise `InputError` unless `alpha_by_pair` suits a series of ``count`` pairs."""
        if self.alpha_by_pair is not None and len(self.alpha_by_pair) != count:
            raise InputError(
                f"alpha_by_pair has {len(self.alpha_by_pair)} values, but the prepared series has "
                f"{count} pairs. Give one value for each pair."
            )


def _path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value).strip() or "\0" in str(value):
        raise InputError(f"{name} must be the name of a file, in quotes, not {value!r}.")
    return Path(value)


def _paths(name: str, value: object) -> tuple[Path, ...]:
    if value is None:
        return ()
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(_path(name, each) for each in values)


def _alphas(values: Any) -> tuple[float, ...]:
    if isinstance(values, str | dict) or not hasattr(values, "__len__") or not len(values):
        raise InputError(f"alpha_by_pair must list one number for each pair, not {values!r}.")
    return tuple(require_number("alpha_by_pair", value, above=0) for value in values)
