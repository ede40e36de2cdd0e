"""Writing a drawing as NIfTI on the input's grid."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from uromt.masks import names_file_beside, save_regions, step_times
from uromt.series import save_volume
from uromt_gui.models.session import Session
from uromt_gui.models.writing import start_writing
from uromt_gui.widgets import ask

_NIFTI = "NIfTI (*.nii.gz *.nii)"
_NOTHING = {"mask": "There is no brain mask", "regions": "There are no regions"}


def export_drawing(session: Session, parent: QWidget, which: str | None = None) -> None:
    """Export the "mask", "chi" or all "regions"; by default, what is being edited."""
    series, masks = session.study.series, session.masks
    which = which or masks.which
    mask, chi, regions = masks.mask_in_use, masks.chi, masks.regions
    assert series is not None
    write: Callable[[Path], object]
    if which == "mask" and mask is not None:
        write = partial(save_volume, array=mask, like=series)
    elif which == "regions" and regions is not None:
        write = partial(save_regions, regions=regions, like=series)
    elif which == "chi":
        times = _choose_times(session, parent)
        if not times:
            return

        def write(path: Path) -> None:
            stack = chi.stack(times, series.shape)
            save_volume(path, stack[0] if len(stack) == 1 else stack, series)

    else:
        session.messages.error(f"{_NOTHING[which]} to export. Draw or import first.")
        return
    path = ask.save_path(parent, "Export the drawing", f"{which}.nii.gz", _NIFTI)
    if path is None:
        return
    beside = [names_file_beside(path)] if which == "regions" else []
    if ask.may_overwrite(parent, beside):
        start_writing(
            session,
            f"Writing {path.name}",
            [path, *beside],
            lambda *_: write(path),
            lambda _: session.messages.note(f"Wrote {path}."),
        )


def _choose_times(session: Session, parent: QWidget) -> list[float] | None:
    chi, time = session.masks.chi, session.time
    if len(chi.keyframe_times) < 2 and not chi.off:
        return [time.frame]
    choices = {
        "Each solver step": step_times(time.planned.frames, time.planned.steps),
        "Each frame": [float(frame) for frame in range(time.frame_count)],
        "This moment": [time.frame],
    }
    answer = ask.choose(parent, "χ changes in time. Export a volume for…", list(choices))
    return choices[answer] if answer else None
