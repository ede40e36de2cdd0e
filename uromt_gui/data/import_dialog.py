"""The dialog that shows what was understood of a series before it is read."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFrame, QLineEdit, QWidget

from uromt import InputError
from uromt.series import ImportOptions, Scan, scan_series
from uromt_gui import theme
from uromt_gui.data import facts
from uromt_gui.data.corrections import Corrections
from uromt_gui.data.frame_list import FrameList
from uromt_gui.models.messages import describe
from uromt_gui.models.session import Session
from uromt_gui.widgets import button, column, hint, row
from uromt_gui.widgets.scrolling import scrolling


class ImportDialog(QDialog):
    """Reads the headers again after each correction. Once accepted, take its attributes.

    Attributes
    ----------
    paths, options
        What to give `uromt.load_series`.
    scan
        What they give, or None while that is unknown or an error.
    """

    study_chosen = Signal(object)  # the Path of the study that was offered in place of importing

    def __init__(
        self,
        session: Session,
        paths: Sequence[Path],
        options: ImportOptions | None = None,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import series")
        self._jobs = session.jobs
        self.paths, self.options = tuple(paths), options or ImportOptions()
        self.scan: Scan | None = None
        self._scanning = self._accept_when_scanned = False
        self._refusal: InputError | None = None
        self.frames, self.corrections, self.message = FrameList(), Corrections(), hint()
        self.message.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.import_button.setDefault(True)
        buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        notes = scrolling(self.message)
        notes.setMinimumHeight(110)
        advice = hint("Grey values come from the files. Type over any that is wrong or unknown.")
        body = row(self.frames, column(advice, self.corrections, notes))
        body.setSpacing(16)
        body.setStretch(0, 2)
        body.setStretch(1, 3)
        self._layout = column(body, buttons, parent=self, margin=14)
        self.resize(800, 480)

        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.frames.rearranged.connect(self._list)
        self.corrections.edited.connect(self._correct)
        self.corrections.refused.connect(self._refuse)
        self.corrections.show_options(self.options)
        self.import_button.setFocus()
        self._rescan()

    def offer_study(self, path: Path | None) -> None:
        """Make opening the study that these images have already the first choice."""
        if path is None:
            return

        def choose() -> None:
            self.reject()
            self.study_chosen.emit(path)

        banner = theme.styled(QFrame(), "note")
        words = f"These images have a study, {path.name}, with its settings, drawings and runs."
        opening = button(f"Open {path.name}".replace("&", "&&"), choose)
        row(hint(words, ""), opening, parent=banner, margin=8).setStretch(0, 1)
        self._layout.insertWidget(0, banner)
        banner.show()  # now, since it is about to take the focus
        self.import_button.setAutoDefault(False)
        self.import_button.setToolTip("Start a new study, and leave that one as it is")
        opening.setDefault(True)
        if self.focusWidget() is self.import_button:
            opening.setFocus()

    def accept(self) -> None:
        """Close, as soon as the last correction is known to work."""
        self.import_button.setFocus()  # commits a field that is still being typed in
        self._accept_when_scanned = self._scanning
        if self.scan is not None and self._refusal is None:
            super().accept()

    def done(self, result: int) -> None:
        self.corrections.blockSignals(True)  # a field reports an edit as it loses the focus
        self._jobs.cancel(self)
        super().done(result)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a field shows the correction's effect; it does not import yet."""
        entered = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not (entered and isinstance(self.focusWidget(), QLineEdit)):
            super().keyPressEvent(event)

    def _list(self, files: list[Path]) -> None:
        self.paths = tuple(files)
        self.options = replace(self.options, frame_order="listed")
        self.corrections.show_options(self.options)
        self._rescan()

    def _correct(self, fields: dict) -> None:
        if self.options.frame_order == "listed" and fields.get("frame_order") == "reversed":
            self._list(list(reversed(self.paths)))
            return
        try:
            options = replace(self.options, **fields)
        except InputError as error:
            self._refuse(error)
            return
        if options != self.options or self._refusal is not None:
            self.options = options
            self.corrections.show_options(options)
            self._rescan()

    def _refuse(self, error: InputError) -> None:
        """A typed value is no option at all. It stays in its field, to be mended."""
        self._refusal = error
        self._say(str(error), "error")

    def _rescan(self) -> None:
        paths, options = self.paths, self.options
        self.scan, self._refusal, self._scanning = None, None, True
        self._say("Reading the headers…", "hint")
        self._jobs.start(
            "Reading the headers",
            lambda _, should_stop: scan_series(paths, options, should_stop=should_stop),
            self._show,
            key=self,
            quiet=True,
            on_error=self._fail,
        )

    def _show(self, scan: Scan) -> None:
        self.scan, self._scanning = scan, False
        self.frames.show_series(scan.series)
        self.corrections.show_scan(scan, self.options)
        if self._refusal is None:
            notes = filter(None, (*scan.series.notes, facts.missing_units(scan.series)))
            self._say("\n\n".join(notes), "warning")
        if self._accept_when_scanned:
            self.accept()

    def _fail(self, error: BaseException) -> None:
        self._scanning = self._accept_when_scanned = False
        self.frames.show_failure()
        question = self.corrections.show_failure(error)
        self._say(question or describe(error).sentence, "hint" if question else "error")
        self.import_button.setEnabled(False)

    def _say(self, text: str, role: str) -> None:
        theme.styled(self.message, role).setText(text)
        self.import_button.setEnabled(role != "error")
