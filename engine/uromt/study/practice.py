"""The tutorial's practice scans: two groups of simulated heads whose speed of flow is known."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from uromt.core import Grid, ShouldStop, atomic_path, stop_if_asked
from uromt.core.output_folder import OutputFolder
from uromt.series import save_volume
from uromt.study.simulated_flow import SimulatedFlow, simulate_flow
from uromt.study.simulated_head import BRAIN_EDGE, head_anatomy, head_radius, scan_images

#: Each animal's true mean speed in the channels, in mm/min.
SPEEDS = {
    f"sim-{group}{number}": mean * share
    for group, mean in (("control", 0.20), ("treated", 0.10))
    for number, share in enumerate((1.0, 0.94, 1.07, 0.99), 1)
}
SCAN = "simulated-dce.nii.gz"
SIMULATED = "These scans are simulated. They come from no animal, and are only for practice."

_SHAPE, _EDGE, _SECONDS = (48, 64, 44), 0.3, 300
_BASELINE, _WITH_TRACER = 3, 12  # frames
_BRIGHTEST = 3.0  # the tracer's peak, as a share of the baseline
_TURN, _BEND, _BEND_LENGTH = 4.0, 0.7, 9.0  # degrees, voxels and voxels
_ABOUT = f"""\
{SIMULATED}

Each folder holds the raw signal of one moving, noisy head, with voxels of {_EDGE} mm and a frame
every {_SECONDS} s. Tracer is injected at {(_BASELINE - 1) * _SECONDS} s, just after the third \
frame, at the back of the brain.
Fluid carries it along a tree of channels, from which it diffuses into the tissue. urOMT's tutorial
uses these scans. The true mean speeds in the channels, in mm/min, are:

"""


def write_practice(
    folder: str | os.PathLike[str],
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write a folder for each animal, and a note of the true speeds; return the scans.

    The scans are the same every time, so work that was done on them stays valid. Those that lie
    beside the note already are kept, unless ``overwrite`` is set.
    """
    folder = Path(folder).absolute()
    paths = [folder / name / SCAN for name in SPEEDS]
    about, out = folder / "about-these-scans.txt", OutputFolder(folder, overwrite)
    wanted = [path for path in paths if overwrite or not (about.exists() and path.exists())]
    out.require(wanted)
    folder.mkdir(parents=True, exist_ok=True)
    if not about.exists():
        speeds = "".join(f"{name}  {speed:.4f}\n" for name, speed in SPEEDS.items())
        with atomic_path(about) as unfinished:
            unfinished.write_text(_ABOUT + speeds, encoding="utf-8")
    grid = Grid(_SHAPE, np.diag([_EDGE] * 3 + [1]), (_EDGE,) * 3, oriented=True)
    for seed, (path, speed) in enumerate(zip(paths, SPEEDS.values(), strict=True)):
        stop_if_asked(should_stop)
        if path in wanted:
            with out.writing([path]) as (partial,):
                frames, quantity = _scan(speed, seed), "SIMULATED signal"
                save_volume(partial, frames, grid, frame_interval=_SECONDS, quantity=quantity)
        if on_progress:
            on_progress((seed + 1) / len(paths))
    return paths


def practice_flow(speed: float) -> SimulatedFlow:
    """What happens in an animal's brain, before that gets its own shape and is scanned."""
    minutes = _SECONDS / 60 * np.arange(1, _WITH_TRACER + 1)
    return simulate_flow(head_radius(_SHAPE) < BRAIN_EDGE, _EDGE, speed, minutes)


def _scan(speed: float, seed: int) -> np.ndarray:
    """The first animal is the standard head. Each other is bent and turned in its own way."""
    from scipy.ndimage import map_coordinates
    from scipy.spatial.transform import Rotation

    random, anatomy = np.random.default_rng(seed), head_anatomy(_SHAPE)
    gains = 1 + _BRIGHTEST * practice_flow(speed).tracer
    images = [anatomy] * _BASELINE + list(anatomy * gains)
    if seed:
        middle = (np.array(_SHAPE) - 1) / 2
        turn = Rotation.from_rotvec(random.uniform(-_TURN, _TURN, 3), degrees=True)
        places = (np.indices(_SHAPE).T - middle) @ turn.as_matrix()
        places += _BEND * np.sin(places[..., [1, 2, 0]] / _BEND_LENGTH + random.uniform(0, 6, 3))
        # Cubic splines, since a linear resampling would blur all animals but the first.
        images = [map_coordinates(i, (places + middle).T, mode="nearest").clip(0) for i in images]
    frames, _ = scan_images(images, (_EDGE,) * 3, seed, shift=0.2, degrees=0.4, noise=6)
    return np.rint(frames).astype(np.int16)
