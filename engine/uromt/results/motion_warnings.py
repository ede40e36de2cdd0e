"""What a result has to say about the subject's motion."""

from uromt.prepare.motion import motion_warning
from uromt.results.result import Result


def motion_finding(result: Result) -> tuple[tuple[int, ...], str, str] | None:
    """The pairs that are concerned, a message and a remedy; or None if no motion is left in."""
    motion = result.motion
    if motion is None or motion.corrected:  # jumps that were corrected are among the notes
        return None
    motion = motion.read_by(result.study.prepare, len(result.input_series.frames))
    warning = None if motion is None else motion_warning(motion)
    return None if warning is None else (tuple(range(result.pair_count)), *warning)
