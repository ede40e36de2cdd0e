"""Choosing frames, and converting their signal."""

import re

from PySide6.QtWidgets import QLineEdit

from uromt.prepare import Preparation
from uromt.prepare.relaxation import MAP_CONVERSIONS
from uromt.series import Series
from uromt_gui.models.session import Session
from uromt_gui.prepare.group import PrepareGroup, RangeFields, even_row
from uromt_gui.widgets import Choice, FloatField, IntField, hint

# So that the study is valid from the moment that concentration is chosen.
EXAMPLE_SCAN = {"t10": 2000.0, "r1": 3.0, "tr": 15.0, "flip_angle": 15.0}


def _needed(conversion: str) -> dict[str, float]:
    """The settings that a conversion cannot do without, with their example values."""
    if conversion in MAP_CONVERSIONS:
        return {"r1": EXAMPLE_SCAN["r1"]}
    return EXAMPLE_SCAN if conversion == "concentration" else {}


class FramesGroup(PrepareGroup):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.range = RangeFields("frame to use")
        self.stride = IntField(1, tip="Use every frame, every second frame, and so on")
        self.excluded = QLineEdit(placeholderText="none")
        self.excluded.setToolTip("Frames to leave out: 3, 7-9")
        self.lay_out(
            ("Frames", self.range.row),
            ("Every", even_row(self.stride, "except", self.excluded)),
        )
        self.bind(frame_stride=self.stride)
        for field in self.range.fields:
            field.edited.connect(lambda: self.edit(frame_range=self.range.value()))
        self.excluded.editingFinished.connect(self._exclude)

    def show_settings(self, preparation: Preparation, series: Series) -> None:
        count = len(series.frames)
        self.range.set_value(preparation.frame_span(count), count, shortest=2)
        self.excluded.setText(", ".join(str(index) for index in preparation.exclude_frames))

    def _exclude(self) -> None:
        if not self.excluded.isModified():
            return
        text = re.sub(r"\s*[-–]\s*", "-", self.excluded.text())
        words = re.findall(r"[^\s,;]+", text)
        if not all(re.fullmatch(r"[0-9]{1,5}(-[0-9]{1,5})?", word) for word in words):
            self.refused.emit(f"“{text}” is no list of frames. Write it like 3, 7-9.")
            self.refresh()
            return
        spans = [[int(end) for end in word.split("-")] for word in words]
        self.edit(exclude_frames=[k for s in spans for k in range(min(s), max(s) + 1)])


class SignalGroup(PrepareGroup):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.conversion = Choice(
            {
                "none": "As it is",
                "percent": "Percent change",
                "concentration": "Concentration",
                "t1": "T1 maps to mM",
                "r1": "R1 maps to mM",
            },
            tip="The solver needs values that are proportional to the amount of tracer",
        )
        self.baseline = RangeFields("frame before the tracer arrives")
        self.scan = {
            "t10": FloatField(tip="T1 of the tissue before the tracer"),
            "r1": FloatField(tip="The tracer's relaxivity at your field strength"),
            "tr": FloatField(tip="Repetition time of the SPGR sequence"),
            "flip_angle": FloatField(tip="Flip angle of the SPGR sequence"),
        }
        self.example = hint("These are example values. Enter those of your scan.", "warning")
        labels = ("T1₀ (ms)", "r1 (/mM/s)", "TR (ms)", "Flip (°)")
        self.lay_out(
            ("Signal", self.conversion),
            ("Baseline", self.baseline.row),
            *zip(labels, self.scan.values(), strict=True),
            self.example,
        )
        self.bind(**self.scan)
        self.conversion.edited.connect(self._convert)
        for field in self.baseline.fields:
            field.edited.connect(self._set_baseline)

    def show_settings(self, preparation: Preparation, series: Series) -> None:
        self.conversion.set_value(preparation.conversion)
        self.baseline.set_value(preparation.baseline_frames, len(series.frames))
        self.rows.setRowVisible(self.baseline.row, preparation.conversion != "none")
        needed = _needed(preparation.conversion)
        for name, field in self.scan.items():
            self.rows.setRowVisible(field, name in needed)
        untouched = all(getattr(preparation, name) == value for name, value in needed.items())
        self.rows.setRowVisible(self.example, bool(needed) and untouched)

    def _convert(self, conversion: str) -> None:
        needed = _needed(conversion).items()
        scan = {name: getattr(self.preparation, name) or value for name, value in needed}
        gain = "none" if conversion in MAP_CONVERSIONS else self.preparation.gain_correction
        self.edit(conversion=conversion, gain_correction=gain, **scan)
        self._leave_baseline()

    def _set_baseline(self) -> None:
        self.edit(baseline_frames=self.baseline.value())
        self._leave_baseline()

    def _leave_baseline(self) -> None:
        """A converted baseline frame is black, and shows nothing of the conversion."""
        time, (start, stop) = self.session.time, self.preparation.baseline_frames
        frames = time.planned.frames
        if self.preparation.conversion != "none" and frames and start <= time.nearest_frame < stop:
            time.set_frame(frames[len(frames) // 2])
