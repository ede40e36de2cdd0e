"""Writing files in the background, and never over an input."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from uromt.core.outputs import require_outputs
from uromt.export.files import input_files
from uromt.study.saving import named_files
from uromt_gui.models.jobs import Work
from uromt_gui.models.session import Session


def start_writing(
    session: Session,
    title: str,
    paths: Sequence[Path],
    work: Work,
    on_done: Callable[[Any], object],
) -> None:
    """Start ``work``, which writes ``paths``, unless one is an input or of another format.

    The user has agreed to replace those that exist.
    """
    study, series, result = session.study.study, session.study.series, session.runs.current

    def checked(*arguments: Any) -> Any:
        inputs = [*named_files(study), *(series.files + series.voxel_files if series else ())]
        inputs += input_files(result) if result else []
        require_outputs(paths, inputs=inputs, overwrite=True)
        return work(*arguments)

    session.jobs.start(title, checked, on_done)
