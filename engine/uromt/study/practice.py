"""The tutorial's practice scans: two groups of simulated heads whose speed of flow is known."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from uromt.core import Grid, ShouldStop, atomic_path, stop_if_asked
from uromt.core.output_folder import OutputFolder
from uromt.series import save_volume
from uromt.study.simulated_head import BRAIN_EDGE, head_anatomy, head_radius, scan_images

#: Each animal's true speed, in mm/min.
SPEEDS = {
    f"sim-{group}{number}": mean * share
    for group, mean in (("control", 0.060), ("treated", 0.042))
    for number, share in enumerate((1.0, 0.94, 1.07, 0.99), 1)
}
SCAN = "simulated-dce.nii.gz"
SIMULATED = "These scans are simulated. They come from no animal, and are only for practice."

_SHAPE, _EDGE, _SECONDS = (48, 64, 44), 0.3, 300
_BASELINE, _WITH_TRACER = 3, 6  # frames
_HEADING = np.array([0, 0.96, 0.28])  # toward the nose, and a little upward
_ABOUT = f"""\
{SIMULATED}

Each folder holds the raw signal of one moving, noisy head, with voxels of {_EDGE} mm and a frame
every {_SECONDS} s. Tracer is injected at {(_BASELINE - 1) * _SECONDS} s, just after the third \
frame, and then drifts toward
the nose. urOMT's tutorial uses these scans. The true speeds, in mm/min, are:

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


def _scan(speed: float, seed: int) -> np.ndarray:
    """A lumpy cloud of tracer that moves as a whole, so that all of it has the same speed."""
    rng, anatomy = np.random.default_rng(seed), head_anatomy(_SHAPE, seed)
    voxels = np.moveaxis(np.indices(_SHAPE), 0, -1) - (np.array(_SHAPE) - 1) / 2
    lumps = np.array([(0, -7, -1), (-3.5, -2, -1), (3.5, -1, -1)]) + rng.uniform(-0.5, 0.5, (3, 3))
    step, brain = _HEADING * speed * _SECONDS / 60 / _EDGE, head_radius(_SHAPE) < BRAIN_EDGE
    images = [anatomy] * _BASELINE
    for frame in range(_WITH_TRACER):
        squares = (np.square(voxels - lump - frame * step).sum(axis=-1) for lump in lumps)
        gain = sum(2 * np.exp(-square / (2 * 3.0**2)) for square in squares)
        images.append(anatomy * (1 + 0.98**frame * gain * brain))
    frames, _ = scan_images(images, (_EDGE,) * 3, seed, shift=0.2, degrees=0.4, noise=6)
    return np.rint(frames).astype(np.int16)
