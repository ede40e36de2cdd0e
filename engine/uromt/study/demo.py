"""The paper's spheres as a study that needs no outside data."""

import os
from pathlib import Path

from uromt.core.outputs import require_outputs
from uromt.masks import Chi, save_chi
from uromt.series import save_volume, spheres
from uromt.solver import Parameters
from uromt.study.saving import save_study
from uromt.study.study import Study, Tracing

_ALPHAS = {1: 9000, 2: 10000}


def write_demo(folder: str | os.PathLike[str], test: int = 1) -> Path:
    """Write the paper's first or second test on spheres into ``folder``; return its study file.

    A study file that is there already is kept, since the user may have changed it.
    """
    made = spheres(test)
    series, solver = made.series, Parameters(alpha=_ALPHAS[test], beta=5000)
    path = Path(folder).absolute() / ("spheres.toml" if test == 1 else "spheres-2.toml")
    frames = path.with_suffix(".nii.gz")
    chi_files: tuple[Path, ...] = () if made.chi is None else (path.with_name("spheres-chi.npz"),)
    require_outputs([frames, *chi_files])
    path.parent.mkdir(parents=True, exist_ok=True)
    save_volume(frames, series.frames, series)
    if made.chi is not None:
        stack = made.chi.reshape(-1, *series.shape)
        save_chi(chi_files[0], Chi.from_stack(stack, len(series.frames), solver.steps), series)
    if not path.exists():
        tracing = Tracing(seed_threshold=5)
        save_study(Study(files=(frames,), chi=chi_files, solver=solver, pathlines=tracing), path)
    return path
