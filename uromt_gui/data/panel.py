"""The Data step."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

from uromt import InputError
from uromt.series import Series, load_mask, load_volume
from uromt_gui.data import facts
from uromt_gui.data.opening import correct_series, open_series
from uromt_gui.models.session import Session
from uromt_gui.widgets import (
    ElidedLabel,
    FloatField,
    ask,
    button,
    column,
    form,
    hint,
    make_action,
    row,
    tool_button,
)


class DataPanel(QWidget):
    """What the series is, what was assumed in reading it, and its mask and anatomy."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._other_notes: dict[str, tuple[str, ...]] = {}
        self.name = ElidedLabel(role="heading")
        self.facts = {name: QLabel() for name in ("Size", "Voxel", "Orientation", "Interval")}
        self.mask_text, self.anatomy_text = ElidedLabel(), ElidedLabel()
        self.injection = FloatField(
            placeholder="not given",
            tip="When the tracer was given, in seconds on the clock of the frames.\n"
            "Every axis, caption and table then counts time from it.",
        )
        self.notes = hint(role="warning")
        self.notes.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.correct = button(
            "Correct…",
            lambda: correct_series(session, self),
            tip="Frame order, voxel size, orientation and timing",
        )
        self.import_mask = make_action(self, "Import brain mask…", self._ask_mask, icon="import")
        self.remove_mask = make_action(
            self, "Remove the brain mask", lambda: session.masks.set_mask(None), icon="close"
        )
        self.import_anatomy = make_action(self, "Import anatomy…", self._ask_anatomy, icon="import")
        self.remove_anatomy = make_action(
            self, "Remove the anatomy", lambda: self._set_anatomy(None, None), icon="close"
        )
        self.addActions([self.import_mask, self.import_anatomy])
        mask = row(self.mask_text, tool_button(self.import_mask), tool_button(self.remove_mask))
        anatomy = row(
            self.anatomy_text, tool_button(self.import_anatomy), tool_button(self.remove_anatomy)
        )
        for line in (mask, anatomy):
            line.setStretch(0, 1)
        column(
            self.name,
            form(*self.facts.items(), ("Injection (s)", self.injection)),
            row(button("Open…", self._ask_series, tip="Open another series"), self.correct),
            form(("Brain mask", mask), ("Anatomy", anatomy)),
            self.notes,
            None,
            parent=self,
        )
        self.injection.edited.connect(lambda time: session.study.update(injection_time=time))
        session.study.changed.connect(self._show_injection)
        session.study.changed.connect(self._show_mask)
        session.study.opened.connect(self._forget_notes)
        session.study.data_changed.connect(self._refresh)
        session.scan.changed.connect(self._refresh)
        session.masks.changed.connect(self._follow_mask)
        self._refresh()

    def _forget_notes(self) -> None:
        self._other_notes.clear()

    def _show_injection(self) -> None:
        model = self._session.study
        self.injection.set_value(model.study.injection_time)
        self.injection.setEnabled(model.minutes is not None or self.injection.value() is not None)

    def _follow_mask(self, which: str) -> None:
        if which == "mask":
            self._other_notes.pop("mask", None)
            self._refresh()

    def _show_mask(self) -> None:
        mask = self._session.masks.mask
        undrawn = "automatic" if self._session.study.study.prepare.auto_mask else "none"
        self.mask_text.setText(undrawn if mask is None else f"{np.count_nonzero(mask):,} voxels")

    def _refresh(self) -> None:
        model, mask = self._session.study, self._session.masks.mask
        series = model.series
        self._show_injection()
        for control in (self.import_mask, self.import_anatomy):
            control.setEnabled(series is not None)
        self.correct.setEnabled(series is not None and bool(model.study.files))
        self.remove_mask.setEnabled(mask is not None)
        self.remove_anatomy.setEnabled(model.anatomy is not None)
        self._show_mask()
        stored = model.study.anatomy.name if model.study.anatomy else "from the result"
        stand_in = "none" if self._session.scan.raw is None else "the baseline"
        self.anatomy_text.setText(stand_in if model.anatomy is None else stored)
        if series is None:
            self.name.setText("No images are open")
            return
        self.name.setText(_title(series))
        texts = (facts.shape_text, facts.voxel_text, facts.orientation_text, facts.interval_text)
        for label, text in zip(self.facts.values(), texts, strict=True):
            label.setText(text(series))
        others = (note for notes in self._other_notes.values() for note in notes)
        notes = dict.fromkeys((*series.notes, *model.notes, *others, facts.missing_units(series)))
        self.notes.setText("\n\n".join(filter(None, notes)))

    def _ask_series(self) -> None:
        if paths := ask.open_paths(self, "Open series"):
            open_series(self._session, paths, self)

    def _ask_mask(self) -> None:
        self._import("mask", _load_brain_mask, lambda mask, _: self._session.masks.set_mask(mask))

    def _ask_anatomy(self) -> None:
        self._import("anatomy", load_volume, self._set_anatomy)

    def _set_anatomy(self, anatomy: np.ndarray | None, path: Path | None) -> None:
        self._other_notes.pop("anatomy", None)
        self._session.study.set_anatomy(anatomy, path)

    def _import(
        self, what: str, load: Callable[..., np.ndarray], use: Callable[[np.ndarray, Path], None]
    ) -> None:
        session, series = self._session, self._session.study.series
        path = ask.open_path(self, f"Import {what}")
        if path is None:
            return
        notes: list[str] = []

        def finish(array: np.ndarray) -> None:
            if session.study.series is series:
                use(array, path)
                self._other_notes[what] = tuple(notes)
                self._refresh()
                if notes:
                    session.messages.note(" ".join(notes))

        session.jobs.start(
            f"Reading {path.name}",
            lambda *_: load(path, series, on_note=notes.append),
            finish,
            key=(self, what),
        )


def _load_brain_mask(path: Path, series: Series, on_note: Callable[[str], None]) -> np.ndarray:
    mask = load_mask(path, series, on_note=on_note)
    if not mask.any():
        raise InputError(f"{path.name} is empty, so it would leave nothing to solve. Give another.")
    return mask


def _title(series: Series) -> str:
    names = [facts.file_name(series, file) for file in series.files] or ["Series"]
    return names[0] if len(names) == 1 else f"{names[0]} … {names[-1]}"
