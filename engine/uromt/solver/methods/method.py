"""`Method`: the description of one method of solving, from its solver to its wording."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from uromt.solver.monitor import Monitor
from uromt.solver.pair import Pair
from uromt.solver.parameters import Parameters
from uromt.solver.problem import PairProblem

#: The keys of a study's ``[solver]`` table that every method uses.
COMMON_SETTINGS = frozenset(
    {"method", "steps", "dt", "precision"}
    | {"sigma", "diffusivity", "alpha", "alpha_by_pair", "source_length"}
)


@dataclass(frozen=True)
class Method:
    """One way to solve a series. Its file stays quick to import: ``solve`` loads the kernels.

    Attributes
    ----------
    title, purpose
        Its name for people, and a sentence on when to choose it.
    settings, why_unused
        The keys of ``[solver]`` that it uses, and a sentence on why it ignores the others.
    solve
        Gets the problem, the monitor, and in a preview the problem before it was coarsened.
    last_kernel
        The kernel that a first solve compiles last, as ``module:name``. Empty for a method that has
        no kernels of its own.
    seconds
        Rough wall time, from the number of free voxels, the settings and the finest spacing.
    memory
        Peak bytes, from the image's shape, the number of free voxels and the settings.
    describe
        How it solved, as a sentence for a paper's methods section.
    remedy
        What to do about a pair whose total mass is right, but which is not solved well.
    must_match
        What the subjects of a cohort need to share for their speeds to be comparable: keys of
        ``[solver]``, or "intensity_scale", "voxel_size", "frame_interval", and "diffusivity" and
        "source_length", which are σ and √α in physical units.
    margin
        Voxels around the mask in which tracer may move. With none, the mask's edge is a wall.
    floor
        The share of the peak density that it adds to every voxel at most, if it does.
    longest_step
        Voxels that tracer may move in one step without skipping those between.
    largest_alpha
        Beyond it, rounding or overflow decides the answer.
    exact
        Whether it meets the second image and runs to the minimum, so that less is a fault.
    single_threaded
        Whether a pair takes one thread, so that a run solves several pairs side by side.
    whole_series
        Whether it fits all frames at once, as they were measured, and not pair by pair. ``seconds``
        is then for each pair of frames, and ``memory`` for all.
    question
        What it answers, if the app is to offer it by that. The others are one click further.
    """

    name: str
    title: str
    purpose: str
    settings: frozenset[str]
    why_unused: str
    solve: Callable[[PairProblem, Monitor, PairProblem], Pair]
    last_kernel: str
    seconds: Callable[[int, Parameters, float], float]
    memory: Callable[[Sequence[int], int, Parameters], int]
    describe: Callable[[Parameters], str]
    remedy: str
    must_match: tuple[str, ...]
    margin: int = 0
    floor: float = 0.0
    longest_step: float = float("inf")
    largest_alpha: float = 1e30
    exact: bool = False
    single_threaded: bool = False
    whole_series: bool = False
    question: str = ""
