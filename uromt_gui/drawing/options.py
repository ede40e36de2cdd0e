"""The settings of the tool in hand, in one row."""

from functools import partial

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QLabel, QLayout, QMenu, QPushButton, QWidget
from superqt import QDoubleRangeSlider

from uromt.masks import COMBINATIONS
from uromt_gui.drawing.keys import TOOLS
from uromt_gui.drawing.measures import length_unit
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, ElidedLabel, FloatField, button, column, row
from uromt_gui.widgets.popups import add_fields


class ToolOptions(QWidget):
    """Each control is bound to the field of `ToolSettings` after which it is named.

    Attributes
    ----------
    controls
        (field name, widget) for every bound control.
    """

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.controls: list[tuple[str, QWidget]] = []
        self._units: list[QLabel] = []
        self._usage = ElidedLabel(role="hint")
        self.limits = self._limits_button()
        self.slider = QDoubleRangeSlider(Qt.Orientation.Horizontal)
        self.slider.setMinimumWidth(60)
        self.slider.valueChanged.connect(self._slide)
        self.how = Choice({how: how.capitalize() for how in COMBINATIONS})
        self.how.setMinimumContentsLength(7)
        brush = self._page(
            "Size",
            self._number("size", "The brush's diameter ([ and ], or − and +)"),
            self._unit(),
            self._check("ball", "Ball", "Paint a ball, through the slices, and not a disc"),
        )
        self._pages = {
            "brush": brush,
            "eraser": brush,
            "sphere": self._page("Diameter", self._number("diameter", "[ and ]"), self._unit()),
            "box": self._page(
                "Depth",
                self._number("depth", "Through the slices; auto is the box's shorter side", "auto"),
                self._unit(),
            ),
            "fill": self._page(
                self._check("fill_3d", "3D", "Fill through the slices"),
                "Intensity ±",
                self._number("tolerance", "Fill only voxels this near to the clicked one", "any"),
            ),
            "threshold": self._page(
                self._number("low", "The least intensity", "min"),
                self.slider,
                self._number("high", "The greatest intensity", "max"),
                self.how,
                button("Apply", self._apply_threshold, role="primary", tip="In all slices"),
            ),
        }
        layout = row(*dict.fromkeys(self._pages.values()), self.limits, parent=self)
        layout.addWidget(self._usage, 1)
        layout.setStretchFactor(self._pages["threshold"], 1)
        self.setFixedHeight(self.sizeHint().height())  # the slices must not jump with the tool
        session.tools.changed.connect(self._show)
        session.display.changed.connect(self._show)
        session.study.data_changed.connect(self._show)
        self._show()

    def _page(self, *items: QWidget | QLayout | str) -> QWidget:
        page = QWidget()
        row(*items, parent=page)
        return page

    def _unit(self) -> QLabel:
        self._units.append(QLabel())
        return self._units[-1]

    def _number(self, name: str, tip: str, placeholder: str = "") -> FloatField:
        field = FloatField(placeholder=placeholder, tip=tip)
        field.setFixedWidth(60)
        field.edited.connect(partial(self._set, name))
        field.returnPressed.connect(field.clearFocus)  # or it would swallow the tools' keys
        self.controls.append((name, field))
        return field

    def _check(self, name: str, text: str, tip: str = "") -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(tip)
        box.toggled.connect(partial(self._set, name))
        self.controls.append((name, box))
        return box

    def _limits_button(self) -> QPushButton:
        made = QPushButton()
        made.setToolTip("Limit where the tools paint and erase")
        menu = QMenu(made)
        low, high = self._number("low", "", "min"), self._number("high", "", "max")
        fields = column(
            self._check("within_mask", "Only inside the brain mask"),
            self._check("within_range", "Only where the intensity is"),
            row("from", low, "to", high, None),
        )
        add_fields(menu, fields)
        made.setMenu(menu)
        return made

    def _set(self, name: str, value: object) -> None:
        self._session.tools.update(**{name: value})

    def _slide(self, ends: tuple[float, float]) -> None:
        """A handle at the end of the slider is no bound, since the image goes beyond it."""
        low, high = (float(f"{end:.4g}") for end in ends)
        self._session.tools.update(
            low=None if ends[0] <= self.slider.minimum() else low,
            high=None if ends[1] >= self.slider.maximum() else high,
        )

    def _apply_threshold(self) -> None:
        session = self._session
        settings, image, mask = (
            session.tools.settings,
            session.display.image,
            session.masks.mask_in_use,
        )

        def threshold() -> np.ndarray:
            assert image is not None
            return settings.in_range(image) & settings.allowed(image, mask, ())

        session.masks.bring_in("Threshold", threshold, self.how.value())
        session.tools.update(tool="navigate")  # the preview would hide the outcome

    def _show(self) -> None:
        settings, series = self._session.tools.settings, self._session.study.series
        for page in self._pages.values():
            page.setVisible(page is self._pages.get(settings.tool))
        self._usage.setText(TOOLS[settings.tool].usage)
        self._usage.setVisible(settings.tool != "threshold")
        chosen = {"mask": settings.within_mask, "range": settings.within_range}
        limits = [name for name, on in chosen.items() if on]
        self.limits.setText(("In " + " and ".join(limits) if limits else "No limit") + "  ")
        self.limits.setVisible(settings.paints)
        for label in self._units:
            label.setText(length_unit(self._session))
        for name, control in self.controls:
            value = getattr(settings, name)
            if isinstance(control, FloatField):
                control.set_value(value and float(f"{value:.6g}"))
            elif isinstance(control, QCheckBox):
                with QSignalBlocker(control):
                    control.setChecked(value)
            if name in ("ball", "fill_3d", "depth"):
                control.setEnabled(series is not None and series.grid.ndim == 3)
        least, greatest = self._session.display.window
        low = least if settings.low is None else settings.low
        high = greatest if settings.high is None else settings.high
        with QSignalBlocker(self.slider):
            self.slider.setRange(least, greatest)
            self.slider.setValue(tuple(np.clip(sorted([low, high]), least, greatest)))
