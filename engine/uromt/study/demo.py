"""The paper's spheres as a study that needs no outside data."""

import os
from pathlib import Path

from uromt.core.output_folder import OutputFolder
from uromt.masks import Chi, save_chi
from uromt.series import save_volume, spheres
from uromt.solver import Parameters
from uromt.study.saving import save_study
from uromt.study.study import Study, Tracing

_ALPHAS = {1: 9000, 2: 10000}


def write_demo(folder: str | os.PathLike[str], test: int = 1, *, overwrite: bool = False) -> Path:
    """Write the paper's first or second test on spheres into ``folder``; return its study file.

    A study file that is there already is kept, since the user may have changed it. So are its
    images, unless ``overwrite`` is set.
    """
    made = spheres(test)
    series, solver = made.series, Parameters(alpha=_ALPHAS[test], beta=5000)
    path = Path(folder).absolute() / ("spheres.toml" if test == 1 else "spheres-2.toml")
    frames = path.with_suffix(".nii.gz")
    chi_files: tuple[Path, ...] = () if made.chi is None else (path.with_name("spheres-chi.npz"),)
    wanted = [
        file for file in (frames, *chi_files) if overwrite or not (path.exists() and file.exists())
    ]
    if wanted:
        with OutputFolder(path.parent, overwrite).writing(wanted) as partials:
            for file, partial in zip(wanted, partials, strict=True):
                if file == frames:
                    save_volume(partial, series.frames, series)
                elif made.chi is not None:
                    stack = made.chi.reshape(-1, *series.shape)
                    save_chi(
                        partial, Chi.from_stack(stack, len(series.frames), solver.steps), series
                    )
    if not path.exists():
        tracing = Tracing(seed_threshold=5)
        save_study(Study(files=(frames,), chi=chi_files, solver=solver, pathlines=tracing), path)
    return path
