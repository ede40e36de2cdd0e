"""`Drawings`: the brain mask, χ and the regions together, and the edits to them."""

from dataclasses import dataclass, field, replace

import numpy as np

from uromt.core import InputError
from uromt.masks.boxes import frozen
from uromt.masks.chi import Chi
from uromt.masks.regions import Regions


@dataclass(frozen=True)
class Target:
    """What an edit applies to: "mask", "chi" at ``time``, or the "regions" entry ``label``."""

    which: str
    time: float = 0.0
    label: int = 1


@dataclass(frozen=True, eq=False)
class Drawings:
    """The brain mask, χ and the regions of interest, on an input grid of ``shape``.

    Nothing in it can be written to, so a running solve can keep it while the user draws on.
    """

    shape: tuple[int, ...]
    mask: np.ndarray | None = None
    chi: Chi = field(default_factory=Chi)
    regions: Regions | None = None

    def __post_init__(self) -> None:
        if self.mask is not None:
            object.__setattr__(self, "mask", frozen(np.asarray(self.mask, dtype=bool)))

    def canvas(self, target: Target, *, adding: bool = False) -> np.ndarray:
        """A writable bool (*shape) on which an edit of ``target`` starts.

        It is the shape that is shown, except when ``adding`` to a χ that has no drawing of its
        own at that time. Then it is blank, so that a ball drawn on a later frame is where the
        earlier ball goes, and not a second one.
        """
        shown: np.ndarray | bool = False
        if target.which == "mask" and self.mask is not None:
            shown = self.mask
        elif target.which == "regions" and self.regions is not None:
            return self.regions.mask(target.label)
        elif target.which == "chi":
            chi = self.chi
            if chi.is_off(target.time):
                raise InputError(
                    "χ is switched off at this frame. Go to another frame, or switch it on again."
                )
            chi = self._chi_to_draw_on(target.time) if chi.volumes else chi
            between = chi.kind == "keyframes" and chi.moves and not chi.is_keyframe(target.time)
            if not (adding and (between or chi.kind == "everywhere")):
                shown = chi.at(target.time)
        return np.array(np.broadcast_to(shown, self.shape), order="C")

    def with_shape(self, target: Target, drawn: np.ndarray) -> "Drawings":
        """These drawings with ``target`` set to ``drawn``, bool (*shape)."""
        if target.which == "mask":
            # An empty mask would leave nothing to solve, so it stands for no mask.
            return replace(self, mask=drawn if drawn.any() else None)
        if target.which == "regions":
            return replace(self, regions=self.regions_or_blank().with_mask(target.label, drawn))
        chi = self._chi_to_draw_on(target.time)
        if chi.kind == "keyframes":
            return replace(self, chi=chi.with_keyframe(target.time, drawn))
        return replace(self, chi=replace(chi, volumes=(drawn,)))

    def with_keyframe_at(self, time: float) -> "Drawings":
        """These drawings with the shape that χ has at ``time`` as a keyframe."""
        chi = self.chi.as_kind("keyframes", time, self.shape)
        shape = replace(chi if chi.volumes else self.chi, off=()).stack([time], self.shape)[0]
        return replace(self, chi=chi.with_keyframe(time, shape))

    def regions_or_blank(self) -> Regions:
        return self.regions or Regions(np.zeros(self.shape, np.uint8))

    def _chi_to_draw_on(self, time: float) -> Chi:
        """Drawing on "everywhere" or "nowhere" takes up the drawing that they set aside."""
        if self.chi.kind in ("fixed", "keyframes"):
            return self.chi
        kind = "keyframes" if len(self.chi.volumes) > 1 else "fixed"
        return self.chi.as_kind(kind, time, self.shape)
