"""The fields with which a user corrects what was understood of a series."""

import re
from string import ascii_lowercase
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLabel, QLineEdit, QWidget

from uromt import InputError
from uromt.series import AmbiguousInput, ImportOptions, Scan
from uromt.series.timing import seconds_in
from uromt.series.visits import JOIN_VISITS
from uromt_gui.data import facts
from uromt_gui.widgets import Choice, FloatField, column, form, row
from uromt_gui.widgets.controls import parse_number

_QUESTIONS = {
    "variable": "Variable",
    "dicom_series": "DICOM series",
    "scan": "Scan",
    "time_axis": "Time axis",
    "frame_order": "Files",
    "visits": "Visits",
}
_SCALES = {
    0.1: "The header is scaled ×10 (rodent): divide by 10",
    1000.0: "The header is in metres",
    0.001: "The header is in µm",
}


class Corrections(QWidget):
    """An empty field leaves the matter to the files, and shows in grey what they say."""

    edited = Signal(dict)  # ImportOptions fields and their new values
    refused = Signal(object)  # InputError

    def __init__(self) -> None:
        super().__init__()
        self.shape = QLabel()
        self.edges = [FloatField(placeholder="?", tip=f"Along axis {axis}") for axis in range(3)]
        self.scale = QCheckBox()
        self.orientation = QLineEdit(maxLength=3)
        self.orientation.setToolTip(
            "Where each axis points: Right or Left, Anterior or Posterior, Superior "
            "(dorsal) or Inferior (ventral). For example RAS."
        )
        self.transform = Choice({None: "sform", "qform": "qform"})
        self.interval = FloatField(placeholder="unknown", tip="From one frame to the next")
        self.times = QLineEdit(placeholderText="if uneven: 0 60 180 …, or 0h 4h 24h …")
        self.reversed = QCheckBox("Reverse the order of the frames")
        self.time_axis = Choice(
            {None: "As in the file", 0: "First", 1: "Second", 2: "Third", 3: "Fourth"},
            tip="For an array that does not say along which axis its frames lie",
        )
        self.questions = {option: Choice({}) for option in _QUESTIONS if option != "time_axis"}
        for choice in self.questions.values():  # A long description must not widen the dialog.
            choice.setSizeAdjustPolicy(
                Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
        self._scale_row = row(self.scale)
        self._form = form(
            *((_QUESTIONS[option], choice) for option, choice in self.questions.items()),
            ("Shape", self.shape),
            ("Time axis", self.time_axis),
            ("Voxel size (mm)", row(*self.edges)),
            ("", self._scale_row),
            ("Orientation", self.orientation),
            ("Geometry from", self.transform),
            ("Frame interval (s)", self.interval),
            ("Frame times (s)", self.times),
            ("", self.reversed),
        )
        column(self._form, parent=self)
        for hidden in (*self.questions.values(), self.transform):
            self._form.setRowVisible(hidden, False)
        self._form.setRowVisible(self._scale_row, False)
        self._offered = 0.1
        self._understood: tuple[float, ...] | None = None
        self._ndim = 3
        self._connect()

    def show_options(self, options: ImportOptions) -> None:
        given = options.voxel_size or ()
        for axis, field in enumerate(self.edges):
            field.set_value(given[min(axis, len(given) - 1)] if given else None)
        self.scale.setChecked(options.voxel_scale not in (None, 1))
        if self.scale.isChecked():
            self._offer(options.voxel_scale)
        self.orientation.setText(options.orientation or "")
        self.transform.set_value("qform" if options.transform == "qform" else None)
        self.interval.set_value(options.frame_interval)
        self.times.setText(" ".join(f"{time:.10g}" for time in options.frame_times or ()))
        self.reversed.setChecked(options.frame_order == "reversed")
        self.time_axis.set_value(options.time_axis)
        if options.visits:
            self._ask("visits", JOIN_VISITS, True)
        for option, choice in self.questions.items():
            choice.set_value(getattr(options, option))

    def show_scan(self, scan: Scan, options: ImportOptions) -> None:
        series = scan.series
        self._understood, self._ndim = series.voxel_size, series.grid.ndim
        self.shape.setText(facts.shape_text(series))
        for axis, field in enumerate(self.edges):
            field.setVisible(axis < self._ndim)
            known = series.voxel_size is not None and axis < self._ndim
            field.setPlaceholderText(f"{series.grid.edges[axis]:.5g}" if known else "unknown")
        self.orientation.setPlaceholderText(facts.orientation_text(series))
        self.interval.setPlaceholderText(facts.interval_text(series).removesuffix(" s"))
        if scan.suggested_scale is not None:
            self._offer(scan.suggested_scale)
        both = series.header is not None and len(series.header.transforms) == 2
        self._form.setRowVisible(self.transform, both)
        for option, choices in scan.choices.items():
            self._ask(option, choices, getattr(options, option))

    def show_failure(self, error: BaseException) -> str | None:
        """Offer any choices of ``error``. Returns the question, if they are just several scans."""
        self.shape.setText("not understood")
        if not isinstance(error, AmbiguousInput) or error.option not in self.questions:
            return None
        self._ask(error.option, error.choices, None)
        if error.option == "visits":
            self.shape.setText("not chosen yet")
            cause = str(error).partition(". ")[0]
            return f"{cause}.\n\nIf these are visits of one subject, join them under Visits."
        if error.option not in ("scan", "dicom_series"):
            return None
        self.shape.setText("not chosen yet")
        listed = "\n".join(error.choices.values())
        return f"Choose the images to read under {_QUESTIONS[error.option]}:\n\n{listed}"

    def _ask(self, option: str, choices: dict, chosen: object) -> None:
        choice = self.questions[option]
        choice.set_options(choices)
        choice.setPlaceholderText("Automatic" if chosen is None and self._understood else "Choose…")
        choice.set_value(chosen)
        self._form.setRowVisible(choice, True)

    def _offer(self, scale: Any) -> None:
        self._offered = scale
        self.scale.setText(_SCALES.get(scale, f"Multiply the header's lengths by {scale:g}"))
        self._form.setRowVisible(self._scale_row, True)

    def _connect(self) -> None:
        for field in self.edges:
            field.edited.connect(self._edit_edges)
        self.scale.clicked.connect(
            lambda on: self._emit(voxel_scale=self._offered if on else None, voxel_size=None)
        )
        self.orientation.editingFinished.connect(
            lambda: self._emit(orientation=self.orientation.text().strip() or None)
        )
        self.transform.edited.connect(lambda value: self._emit(transform=value))
        self.interval.edited.connect(lambda s: self._emit(frame_interval=s, frame_times=None))
        self.times.editingFinished.connect(self._edit_times)
        self.reversed.clicked.connect(lambda on: self._emit(frame_order="reversed" if on else None))
        for option, choice in (*self.questions.items(), ("time_axis", self.time_axis)):
            choice.edited.connect(lambda value, option=option: self._emit(**{option: value}))

    def _emit(self, **fields: object) -> None:
        self.edited.emit(fields)

    def _edit_edges(self, typed: float | None) -> None:
        """An edge that is not typed is the files' or, where they give none, like the typed one."""
        given = [field.value() for field in self.edges[: self._ndim]]
        others = self._understood or (typed,) * self._ndim
        edges = typed and tuple(g or o for g, o in zip(given, others, strict=True))
        self._emit(voxel_size=None if typed is None else edges or typed, voxel_scale=None)

    def _edit_times(self) -> None:
        text = re.sub(r"\s+(?=[a-z])", "", self.times.text().strip().lower())
        # A comma parts numbers unless spaces or semicolons do; then it may be a decimal comma.
        parts = re.split(r",?\s+|\s*;\s*" if re.search(r"[\s;]", text) else ",", text)
        try:
            times = tuple(_seconds(part) for part in parts if part)
        except InputError as error:
            self.refused.emit(error)
            return
        self._emit(frame_times=times or None, **({"frame_interval": None} if times else {}))


def _seconds(text: str) -> float:
    """A number of seconds, or one with a unit, such as ``4h``."""
    number = text.rstrip(ascii_lowercase)
    unit = seconds_in(text.removeprefix(number)) if number else None
    return parse_number(text) if unit is None else parse_number(number) * unit
