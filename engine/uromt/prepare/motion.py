"""`Motion`: the subject's rigid motion from frame to frame, and the warning about it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from uromt.core.remedies import Advice, Remedy
from uromt.prepare.preparation import Preparation

# In voxels. A shift of 0.3 raises the speed in the paper's rat by about a third.
MOTION_SEEN = 0.25
JUMP = 0.5
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """The rigid motion of some frames of a series, against its first baseline frame.

    Distances are in voxels of the input, as root mean squares over the tissue.

    Attributes
    ----------
    frames
        The n input frames that were measured, rising.
    transforms
        (n, d, d + 1): from a voxel index of the reference, with a 1 appended, to the index at
        which that frame shows the same tissue.
    moments
        (d + 1, d + 1): the mean outer product of those vectors over the tissue.
    corrected
        Whether preparation undid the motion.
    """

    frames: tuple[int, ...]
    transforms: np.ndarray
    moments: np.ndarray
    corrected: bool

    @property
    def distances(self) -> np.ndarray:
        """(n,) how far each frame lies from the reference."""
        return self._apart(self.transforms, np.eye(*self.transforms.shape[1:]))

    @property
    def steps(self) -> np.ndarray:
        """(n,) how far each frame lies from the one before it; zero for the first."""
        return np.append(0.0, self._apart(self.transforms[1:], self.transforms[:-1]))

    @property
    def largest(self) -> float:
        """The greatest distance between any two of the frames."""
        return max(float(self._apart(self.transforms, each).max()) for each in self.transforms)

    @property
    def jumps(self) -> tuple[int, ...]:
        """Frames over half a voxel from the one before, unless they only return from a jump."""
        jumped = self.steps > JUMP
        back = self._apart(self.transforms[2:], self.transforms[:-2]) <= JUMP
        for place in np.flatnonzero(back) + 2:
            jumped[place] &= not jumped[place - 1]
        return tuple(frame for frame, jump in zip(self.frames, jumped, strict=True) if jump)

    def among(self, frames: Sequence[int]) -> "Motion":
        """The motion of those of ``frames`` that were measured."""
        kept = [place for place, frame in enumerate(self.frames) if frame in frames]
        listed = tuple(self.frames[place] for place in kept)
        return replace(self, frames=listed, transforms=self.transforms[kept])

    def read_by(self, preparation: Preparation, frame_count: int) -> "Motion | None":
        """The motion of the frames that ``preparation`` uses, those of its baseline included."""
        converts = preparation.conversion != "none"
        baseline = preparation.baseline_indices(frame_count) if converts else ()
        motion = self.among([*baseline, *preparation.frame_indices(frame_count)])
        return motion if motion.frames else None

    def _apart(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        gap = first - second
        return np.sqrt(np.maximum(np.einsum("nij,jk,nik->n", gap, self.moments, gap), 0))


def motion_warning(motion: Motion) -> tuple[str, str] | None:
    """What there is to say about ``motion``, and what to do about it."""
    jumps = ", ".join(map(str, motion.jumps))
    jumping = f"Frames {jumps} jump" if len(motion.jumps) > 1 else f"Frame {jumps} jumps"
    if len(motion.jumps) > _MOST_NAMED:
        jumping = f"Of {len(motion.frames)} frames, {len(motion.jumps)} jump"
    jumping = f"{jumping} by more than {JUMP:g} voxels." if jumps else ""
    if not motion.corrected and motion.largest >= MOTION_SEEN:
        return (
            f"The subject moves by up to {motion.largest:.1f} voxels, and this is not corrected, "
            f"so motion is measured as flow. {jumping}".strip(),
            Advice(Remedy.CORRECT_MOTION),
        )
    if motion.corrected and jumps:
        return (
            f"{jumping} That is corrected, but motion during a frame blurs it.",
            Advice(Remedy.EXCLUDE_FRAMES),
        )
    return None
