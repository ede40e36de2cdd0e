"""The brain mask, χ and the regions, as they are being edited."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from uromt import InputError
from uromt.masks import Chi, Drawings, History, Regions, Stamp, Target, combine, label_colour
from uromt.masks.regions import distinct_names
from uromt.study import Inputs
from uromt_gui.models.jobs import Jobs
from uromt_gui.models.time import TimeModel

CHI_COLOUR = "#ff9a2e"
MASK_COLOUR = "#35d0e6"

Change = Callable[[Drawings], Drawings]


@dataclass(frozen=True, eq=False)
class PendingEdit:
    """An edit under the pointer, which is not yet part of the drawings.

    While the shape to erase from is still being computed, ``canvas`` is only the one on show, and
    ``erased`` gathers what to take from the true one.
    """

    target: Target
    canvas: np.ndarray
    adding: bool
    voxels_before: int
    erased: np.ndarray | None = None


class MasksModel(QObject):
    """The drawings with their undo history, and which of them the tools act on.

    Attributes
    ----------
    which, label
        What is edited: "mask", "chi" or "regions", and for regions which one.
    chi_now
        χ at the time bar, as `Chi.at` gives it.
    stroke
        The edit under the pointer, if any.
    """

    changed = Signal(str)  # "mask", "chi" or "regions", after each edit, undo and redo
    shown_changed = Signal()  # any of those, another target or series, or χ moving with time
    painted = Signal()  # the stroke

    def __init__(self, time: TimeModel, jobs: Jobs, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._time, self._jobs = time, jobs
        self._morphing = False
        self._automatic: np.ndarray | None = None
        self._seeking = False
        self.load(None)
        time.changed.connect(self._follow_time)

    def load(self, inputs: Inputs | None) -> None:
        """Start afresh from the drawings of ``inputs``."""
        drawings = Drawings(())
        if inputs is not None:
            drawings = Drawings(inputs.series.shape, inputs.mask, inputs.chi, inputs.regions)
        self._jobs.cancel(self)
        self.history = History(drawings)
        self._automatic, self._seeking = None, False
        self.which, self.label = "chi", 1
        self.stroke: PendingEdit | None = None
        self.chi_now: np.ndarray | bool = False
        self._chi_of: tuple[Chi, float] | None = None
        self._waiting: list[tuple[str, Change]] = []
        self._working = False
        self._announce(())

    @property
    def mask(self) -> np.ndarray | None:
        """The mask that was drawn or imported."""
        return self.history.current.mask

    @property
    def mask_in_use(self) -> np.ndarray | None:
        """`mask`, or else the automatic one. An edit starts from it, and makes it a drawing."""
        return self._automatic if self.mask is None else self.mask

    @property
    def chi(self) -> Chi:
        return self.history.current.chi

    @property
    def regions(self) -> Regions | None:
        return self.history.current.regions

    @property
    def target(self) -> Target:
        return Target(self.which, self._time.frame, self.label)

    @property
    def edited(self) -> np.ndarray | None:
        """The shape that the tools act on, bool (*shape), or None where none is drawn."""
        if self.which == "regions":
            return self.regions.mask(self.label) if self.regions else None
        shape = self.mask_in_use if self.which == "mask" else self.chi_now
        return shape if isinstance(shape, np.ndarray) else None

    @property
    def edited_colour(self) -> str:
        return {"mask": MASK_COLOUR, "chi": CHI_COLOUR}.get(self.which) or label_colour(self.label)

    @property
    def region_names(self) -> dict[int, str]:
        """What to call each region in the window; no two are alike."""
        return distinct_names(self.regions.names) if self.regions else {}

    @property
    def edited_name(self) -> str:
        region = self.region_names.get(self.label, f"Region {self.label}")
        return {"mask": "the brain mask", "chi": "χ"}.get(self.which, region)

    def select(self, which: str, label: int | None = None) -> None:
        """Choose what the tools act on."""
        if (which, label or self.label) != (self.which, self.label):
            self.end_stroke()
            self.which, self.label = which, label or self.label
            self.shown_changed.emit()

    def change(self, title: str, change: Change) -> None:
        """Make a quick edit, as one step of the history."""
        self.end_stroke()
        self._announce(self.history.record(title, change(self.history.current)))

    def set_mask(self, mask: np.ndarray | None) -> None:
        self.change("Set brain mask", lambda drawings: replace(drawings, mask=mask))

    def set_automatic(self, mask: np.ndarray | None, *, seeking: bool) -> None:
        """What ``auto_mask`` gives. While ``seeking``, that is not known yet."""
        differs = mask is not self._automatic
        self._automatic, self._seeking = mask, seeking
        if differs:
            self.shown_changed.emit()

    def take_found_mask(self, mask: np.ndarray) -> None:
        """Set the brain mask, and turn the tools to it: mending it is what comes next."""
        self.set_mask(mask)
        self.select("mask")

    def set_chi(self, chi: Chi, title: str = "Set χ") -> None:
        self.change(title, lambda drawings: replace(drawings, chi=chi))

    def set_regions(self, regions: Regions | None, title: str = "Set regions") -> None:
        self.change(title, lambda drawings: replace(drawings, regions=regions))

    def add_region(self) -> int:
        """Make an empty region the target of the tools, and return its label."""
        regions = self.history.current.regions_or_blank()
        label = max(regions.names, default=0) + 1
        self.set_regions(regions.named(label, f"Region {label}"), "New region")
        self.select("regions", label)
        return label

    def add_keyframe(self) -> None:
        """Make the χ that is shown a keyframe."""
        time = self._time.frame
        self.change_slowly("Add keyframe", lambda drawings: drawings.with_keyframe_at(time))

    def change_slowly(self, title: str, change: Change) -> None:
        """Like `change`, on a thread. Edits that are asked for meanwhile follow in order."""
        self._waiting.append((title, change))
        self._work_on()

    def reshape(
        self, title: str, edit: Callable[[np.ndarray], np.ndarray], *, adding: bool = False
    ) -> None:
        """Pass the edited shape through ``edit``, on a thread. See `Drawings.canvas`."""
        self.change_slowly(title, self._reshaping(self.target, edit, adding))

    def bring_in(self, title: str, make: Callable[[], np.ndarray], how: str) -> None:
        """Combine what ``make`` returns with the edited shape, on a thread. See `combine`."""
        target = self.target

        def change(drawings: Drawings) -> Drawings:
            start = drawings if how == "replace" else self._to_edit(drawings, target)
            canvas = start.canvas(target, adding=how == "add")
            return drawings.with_shape(target, combine(canvas, make(), how))

        self.change_slowly(title, change)

    def begin_stroke(self, *, adding: bool) -> None:
        self.end_stroke()
        self._time.set_playing(False)
        drawings, target, erased = self.history.current, self.target, None
        if self.which == "chi" and not adding and self.chi.is_moving(target.time):
            canvas = np.array(np.broadcast_to(self.chi_now, drawings.shape), order="C")
            if self._chi_of != (self.chi, target.time):
                erased = np.zeros(drawings.shape, bool)
        else:
            canvas = self._to_edit(drawings, target).canvas(target, adding=adding)
        self.stroke = PendingEdit(target, canvas, adding, int(np.count_nonzero(canvas)), erased)

    def paint(self, stamp: Stamp, allowed: np.ndarray | bool = True) -> None:
        """Add a stamp to the stroke, where ``allowed`` (in the stamp's box) lets it."""
        if self.stroke is not None:
            stamp.press(self.stroke.canvas, self.stroke.adding, allowed)
            if self.stroke.erased is not None:
                stamp.press(self.stroke.erased, True, allowed)
            self.painted.emit()

    def end_stroke(self, title: str = "Draw", *, keep: bool = True) -> None:
        """Make the stroke one step of the history, or drop it."""
        stroke, self.stroke = self.stroke, None
        if stroke is None:
            return
        if keep and (erased := stroke.erased) is not None:
            self.change_slowly(title, self._reshaping(stroke.target, lambda shape: shape & ~erased))
        # A stroke only adds or only erases, so the count tells whether it did anything.
        elif keep and np.count_nonzero(stroke.canvas) != stroke.voxels_before:
            stroke.canvas.flags.writeable = False
            self.change(title, lambda drawings: drawings.with_shape(stroke.target, stroke.canvas))
        self.painted.emit()
        self._work_on()

    def undo(self) -> None:
        """Take back the last edit, which may be one that is not finished yet."""
        if self.stroke is not None:
            self.end_stroke(keep=False)
        elif self._waiting:
            self._waiting.pop()
        else:
            self._announce(self.history.undo())

    def redo(self) -> None:
        self.end_stroke()
        self._announce(self.history.redo())

    def _to_edit(self, drawings: Drawings, target: Target) -> Drawings:
        """With the automatic mask, if that is what an edit of ``target`` is to start from."""
        if target.which != "mask" or drawings.mask is not None:
            return drawings
        if self._seeking:
            raise InputError("The automatic mask is still being found. Edit it once it appears.")
        return replace(drawings, mask=self._automatic)

    def _reshaping(
        self, target: Target, edit: Callable[[np.ndarray], np.ndarray], adding: bool = False
    ) -> Change:
        def change(drawings: Drawings) -> Drawings:
            before = self._to_edit(drawings, target).canvas(target, adding=adding)
            after = edit(before)
            return drawings if np.array_equal(before, after) else drawings.with_shape(target, after)

        return change

    def _announce(self, changes: tuple[str, ...]) -> None:
        names = self.regions.names if self.regions else {}
        if self.which == "regions" and self.label not in names:
            self.which, self.label = ("regions", max(names)) if names else ("chi", 1)
        self._update_chi_now()
        for which in changes:
            self.changed.emit(which)
        self.shown_changed.emit()

    def _work_on(self) -> None:
        if self._working or self.stroke is not None or not self._waiting:
            return
        history, start, request = self.history, self.history.current, self._waiting[0]
        title, change = request
        outcome: list[Drawings] = []

        def end() -> None:
            if history is not self.history:
                return
            self._working = False
            # If the user has drawn meanwhile, the edit is made again on top of that.
            overtaken = bool(outcome) and (history.current is not start or self.stroke is not None)
            if self._waiting and self._waiting[0] is request and not overtaken:
                del self._waiting[0]
                if outcome:
                    self._announce(history.record(title, outcome[0]))
            self._work_on()

        self._working = True
        self._jobs.start(title, lambda *_: change(start), outcome.append, key=self, on_end=end)

    def _follow_time(self) -> None:
        if self._update_chi_now():
            self.shown_changed.emit()

    def _update_chi_now(self) -> bool:
        """Bring ``chi_now`` up to date, at once or on a thread. True if it is another already."""
        chi, time = self.chi, self._time.frame
        if self._chi_of == (chi, time):
            return False
        if not chi.is_moving(time):
            before, self.chi_now, self._chi_of = self.chi_now, chi.at(time), (chi, time)
            return before is not self.chi_now
        if not self._morphing:
            self._morph(chi, time)
        return False

    def _morph(self, chi: Chi, time: float) -> None:
        """One at a time, so that scrubbing skips moments and does not pile up threads."""

        def show(shape: np.ndarray) -> None:
            if chi is self.chi and chi.is_moving(self._time.frame):
                self.chi_now, self._chi_of = shape, (chi, time)
                self.shown_changed.emit()

        def end() -> None:
            self._morphing = False
            if (chi, time) != (self.chi, self._time.frame):
                self._follow_time()

        self._morphing = True
        self._jobs.start("Moving χ", lambda *_: chi.at(time), show, quiet=True, on_end=end)
