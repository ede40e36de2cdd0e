"""What speaks against trusting prepared frames: gain, poor alignment, or a signal that falls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from uromt.core.remedies import Advice, Remedy, read_advice, stored_advice
from uromt.core.words import plural
from uromt.prepare.alignment import Aligner
from uromt.prepare.gain import GAIN_SEEN, spell_gains
from uromt.prepare.preparation import Preparation
from uromt.prepare.relaxation import MAP_CONVERSIONS
from uromt.series import Series

_POOR = 0.5  # smallest voxel edges
_MOST_NAMED = 8
_DARK = 0.25  # of the median: bone and air within a head


@dataclass(frozen=True)
class Caution:
    """Becomes a warning of this ``kind`` about the run."""

    kind: str
    message: str
    remedy: str

    def to_table(self) -> dict[str, Any]:
        return {"kind": self.kind, "message": self.message, "remedy": stored_advice(self.remedy)}

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> "Caution":
        return cls(table["kind"], table["message"], read_advice(table["remedy"]))

    def __str__(self) -> str:
        return Advice(self.message, self.remedy)


PERHAPS_RAW = Caution(
    "raw",
    "These images may be a scanner's raw signal, and not tracer alone. If they show anatomy, "
    "tissue counts as tracer.",
    Advice("Look at the first frame, and see if it shows anatomy.", Remedy.CONVERT),
)


@dataclass(frozen=True)
class FrameChecks:
    """Some frames against the first of the baseline, each by its number.

    Attributes
    ----------
    gains
        Of the frames as they were read; none for maps, which have no gain.
    applied
        What preparation divides the frames by, if anything.
    doubts
        How far the correction of motion may be off, in smallest voxel edges, if it was found here.
    falls
        Whether tissue darkens where tracer would brighten it.
    stripped
        Whether all but one object was blanked, as when the skull is stripped.
    """

    gains: Mapping[int, float]
    applied: Mapping[int, float]
    doubts: Mapping[int, float]
    falls: bool
    stripped: bool

    def among(self, frames: Sequence[int]) -> "FrameChecks":
        def kept(values: Mapping[int, float]) -> dict[int, float]:
            return {index: value for index, value in values.items() if index in frames}

        return replace(
            self, gains=kept(self.gains), applied=kept(self.applied), doubts=kept(self.doubts)
        )

    @property
    def gain_changes(self) -> bool:
        """Whether the gain changes, or still does after its correction."""
        left = [gain / self.applied.get(index, 1) for index, gain in self.gains.items()]
        return bool(left) and max(left) > (1 + GAIN_SEEN) * min(left)

    def notes(self) -> list[str]:
        if not self.applied:
            return []
        note = (
            f"The frames are divided by their gains: {spell_gains(self.applied.values())}. One "
            "factor a frame does not undo a change in a coil's shading."
        )
        return [note]

    def cautions(self, preparation: Preparation) -> list[Caution]:
        found = self.motion_caution(), self.signal_caution(preparation)
        return [caution for caution in found if caution is not None]

    def signal_caution(self, preparation: Preparation) -> Caution | None:
        """Of converted frames; those that are not get a warning of their own."""
        if preparation.conversion == "none":
            return None
        if self.falls:
            return _falling(preparation.conversion)
        if preparation.gain_correction == "auto" and self.stripped:
            return Caution(
                "gain",
                "The gain is taken from images whose background is blanked. If the scalp went "
                "with it, tracer may reach all that is left, and part of it is then removed.",
                "Use images of the whole head, or take the gain from a reference region.",
            )
        if not self.gain_changes:
            return None
        gains = spell_gains(self.gains.values())
        if self.applied:
            return Caution(
                "gain",
                f"The gains that are set are not those that the tissue shows, {gains}.",
                "Check that they are of this scan, and that no tracer reaches their region.",
            )
        return Caution(
            "gain",
            f"The whole head, scalp included, changes in brightness, by factors of {gains}. A "
            "change in the scanner's gain is measured as tracer that comes and goes.",
            Advice(Remedy.CORRECT_GAIN),
        )

    def motion_caution(self) -> Caution | None:
        poor = {index: doubt for index, doubt in self.doubts.items() if doubt > _POOR}
        if not poor:
            return None
        frames = f"{plural(len(poor), 'frame')} {', '.join(map(str, poor))}"
        if len(poor) > _MOST_NAMED:
            frames = f"{len(poor)} frames"
        worst = max(poor.values())
        how = f"about {worst:.1f} voxels may be left"
        if np.isinf(worst):
            how = "no position was found in which the images match the baseline"
        return Caution(
            "motion",
            f"The correction of motion is poor in {frames}: {how}. What is left is measured as "
            "flow. The usual causes are few or thick slices, and tissue that deforms or enhances "
            "all over.",
            Advice(Remedy.EXCLUDE_FRAMES),
        )


def check_frames(aligner: Aligner, indices: Sequence[int]) -> FrameChecks:
    series, settings = aligner.series, aligner.preparation
    gains, applied, doubts, directions = {}, {}, {}, 0
    for index, frame in zip(indices, series.iter_frames(indices), strict=True):
        brightness = aligner.brightness(frame, index)
        directions += brightness.direction
        if settings.conversion not in MAP_CONVERSIONS:
            gains[index] = brightness.gain
        if settings.gain_correction != "none":
            applied[index] = aligner.gain(frame, index)
        if aligner.registers:
            doubts[index] = aligner.doubt(frame, index)
    return FrameChecks(gains, applied, doubts, directions < 0, _is_stripped(series))


def _is_stripped(series: Series) -> bool:
    """A whole head has dark bone and air within it, even where the air around it is blanked."""
    image = series.frames[0]
    values = image[image != 0]
    if not 0 < values.size < 0.5 * image.size:
        return False
    return bool(np.quantile(values, 0.1) > _DARK * np.median(values))


def _falling(conversion: str) -> Caution:
    return Caution(
        "falls",
        "The images change the wrong way for this conversion, so the tracer is set to zero and "
        "what is solved is noise.",
        Advice(
            Remedy.AS_R1_MAPS if conversion == "t1" else Remedy.AS_T1_MAPS,
            "Otherwise check the order of the frames, and that the baseline holds no tracer.",
        ),
    )
