"""The step "Source region χ"."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QGridLayout, QListWidget, QRadioButton, QWidget

from uromt import InputError
from uromt.core.words import counted
from uromt.masks import Chi
from uromt_gui.drawing.exporting import export_drawing
from uromt_gui.drawing.importing import import_drawing
from uromt_gui.models.session import Session
from uromt_gui.widgets import IntField, Section, button, column, hint, row

_KINDS = {
    "everywhere": ("Everywhere", "Tracer may appear or vanish in any voxel."),
    "nowhere": ("Nowhere", "Tracer only moves, and its total is kept: balanced rOMT."),
    "fixed": ("One region", "Tracer may appear or vanish only where you draw."),
    "keyframes": ("Keyframes", "Go to a frame on the time bar and draw, then to another."),
}


class ChiPanel(QWidget):
    """Where and when tracer may appear or vanish."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.kinds = {kind: QRadioButton(name) for kind, (name, _) in _KINDS.items()}
        choices = QGridLayout()
        for place, (kind, choice) in enumerate(self.kinds.items()):
            choices.addWidget(choice, *divmod(place, 2))
            choice.clicked.connect(partial(self._set_kind, kind))
        self._meaning, self._warning = hint(), hint(role="warning")
        self._keyframe_part = self._build_keyframes()
        self.off_section = Section("Switch off for some frames", self._build_off())
        self._files = QWidget()
        row(
            button("Draw χ", self._draw, icon="brush", tip="Draw χ in the slices"),
            button("Import…", partial(import_drawing, session, self, "chi")),
            button("Export…", partial(export_drawing, session, self, "chi")),
            parent=self._files,
        )
        column(
            choices,
            self._meaning,
            self._keyframe_part,
            self._warning,
            self._files,
            self.off_section,
            None,
            parent=self,
        )
        session.masks.changed.connect(self._show)
        session.study.data_changed.connect(self._show)
        # While the user draws, these are above the slices.
        session.tools.changed.connect(lambda: self._files.setHidden(session.tools.settings.drawing))
        session.time.changed.connect(self._show_time)
        self._show()

    @property
    def blank(self) -> bool:
        """Whether χ is to be drawn, and nothing is."""
        chi = self._session.masks.chi
        return chi.kind in ("fixed", "keyframes") and not any(v.any() for v in chi.volumes)

    def summary(self) -> str:
        """The state of the step in a few words."""
        chi = self._session.masks.chi
        count = len(chi.keyframe_times)
        words = _KINDS[chi.kind][0]
        if chi.kind == "keyframes":
            words = counted(count, "keyframe")
        return words + (", partly off" if chi.off else "")

    def _build_keyframes(self) -> QWidget:
        masks = self._session.masks
        self.keyframes = _short_list("Click a keyframe to go to it")
        self.keyframes.currentRowChanged.connect(self._go_to_keyframe)
        self._add = button(
            "Add", masks.add_keyframe, tip="Make the shape shown a keyframe, to touch it up (K)"
        )
        self._remove = button("Remove", self._remove_keyframe, tip="Remove this keyframe")
        self.moves = QCheckBox("Move between keyframes")
        self.moves.setToolTip("Or hold each until the next")
        self.moves.clicked.connect(self._set_moves)
        part = QWidget()
        self._clear = button("Remove all", self._remove_keyframes)
        buttons = row(self._add, self._remove, self._clear)
        column(self.keyframes, buttons, self.moves, parent=part)
        return part

    def _build_off(self) -> QWidget:
        self.off_first = IntField(tip="χ is off from this frame")
        self.off_last = IntField(tip="χ is on again from this frame")
        self.off_list = _short_list()
        self._switch_on = button("Switch on", self._remove_off)
        part = QWidget()
        column(
            row(self.off_first, "to", self.off_last, None, button("Switch off", self._add_off)),
            row(self.off_list, column(self._switch_on, None)),
            parent=part,
        )
        return part

    def _set_kind(self, kind: str, _checked: bool = True) -> None:
        masks = self._session.masks
        chi = masks.chi.as_kind(kind, self._session.time.frame, masks.history.current.shape)
        masks.set_chi(chi, f"χ {_KINDS[kind][0].lower()}")
        if kind in ("fixed", "keyframes"):
            self._draw()

    def _draw(self) -> None:
        self._session.masks.select("chi")
        self._session.tools.start_drawing()

    def _go_to_keyframe(self, place: int) -> None:
        if place >= 0:
            self._session.time.set_frame(self._session.masks.chi.keyframe_times[place])
            with QSignalBlocker(self.keyframes):  # it may lie between today's solver steps
                self.keyframes.setCurrentRow(place)
            self._remove.setEnabled(True)

    def _remove_keyframe(self) -> None:
        chi = self._session.masks.chi
        time = chi.keyframe_times[self.keyframes.currentRow()]
        self._session.masks.set_chi(chi.with_keyframe(time, None), "Remove keyframe")

    def _remove_keyframes(self) -> None:
        masks = self._session.masks
        masks.set_chi(Chi("keyframes", off=masks.chi.off), "Remove all keyframes")

    def _set_moves(self, moves: bool) -> None:
        masks = self._session.masks
        masks.set_chi(replace(masks.chi, moves=moves), "Move χ" if moves else "Hold χ")

    def _add_off(self) -> None:
        masks, frames = self._session.masks, (self.off_first.value(), self.off_last.value())
        try:
            masks.set_chi(replace(masks.chi, off=(*masks.chi.off, frames)), "Switch χ off")
        except InputError as error:
            self._session.messages.error(error)

    def _remove_off(self) -> None:
        masks, off = self._session.masks, list(self._session.masks.chi.off)
        del off[self.off_list.currentRow()]
        masks.set_chi(replace(masks.chi, off=tuple(off)), "Switch χ on")

    def _show(self) -> None:
        chi, series = self._session.masks.chi, self._session.study.series
        self.setEnabled(series is not None)
        self.kinds[chi.kind].setChecked(True)
        self._meaning.setText(_KINDS[chi.kind][1])
        self._warning.setText("Nothing is drawn yet, so there are no sources.")
        self._warning.setVisible(self.blank)
        self._keyframe_part.setVisible(chi.kind == "keyframes")
        self.moves.setChecked(chi.moves)
        self._clear.setEnabled(bool(chi.times))
        _fill(self.keyframes, [f"Frame {round(time, 2):g}" for time in chi.keyframe_times])
        _fill(self.off_list, [f"Off from {first} until {last}" for first, last in chi.off])
        self.off_list.setCurrentRow(len(chi.off) - 1)
        self.off_list.setVisible(bool(chi.off))
        self._switch_on.setVisible(bool(chi.off))
        last = len(series.frames) - 1 if series else 1
        self.off_first.set_value(self.off_first.value(), (0, max(last - 1, 0)))
        self.off_last.set_value(self.off_last.value(), (1, max(last, 1)))
        self._show_time()

    def _show_time(self) -> None:
        chi, time = self._session.masks.chi, self._session.time.frame
        on_keyframe = chi.is_keyframe(time)
        distances = [abs(other - time) for other in chi.keyframe_times]
        with QSignalBlocker(self.keyframes):
            self.keyframes.setCurrentRow(distances.index(min(distances)) if on_keyframe else -1)
        self._add.setEnabled(not on_keyframe)
        self._remove.setEnabled(on_keyframe)


def _short_list(tip: str = "") -> QListWidget:
    made = QListWidget()
    made.setToolTip(tip)
    made.setFixedHeight(62)
    made.setMinimumWidth(60)
    return made


def _fill(listing: QListWidget, lines: list[str]) -> None:
    with QSignalBlocker(listing):
        listing.clear()
        listing.addItems(lines)
