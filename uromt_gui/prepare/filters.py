"""Masking, clipping, smoothing and downsampling."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QCheckBox

from uromt.prepare import Preparation
from uromt.prepare.alignment import Aligner
from uromt.prepare.masking import find_mask
from uromt.series import Series
from uromt_gui.models.session import Session
from uromt_gui.prepare.group import PrepareGroup, even_row
from uromt_gui.widgets import Choice, FloatField, IntField, button


class SmoothingGroup(PrepareGroup):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.kind = Choice(
            {"none": "None", "affine": "Affine (keeps edges)", "gaussian": "Gaussian"},
            tip="Noise looks like flow to the solver. The paper smooths by affine flow for time 1.",
        )
        self.time = FloatField(tip="How long the flow runs; longer is smoother")
        self.sigma = FloatField(tip="Standard deviation, in smallest voxel edges")
        self.temporal = FloatField(
            placeholder="off",
            tip="Smooth each voxel over time: the standard deviation of the weights, in seconds. "
            "About twice the time between frames lowers noise well. It blurs a sudden arrival.",
        )
        self.lay_out(
            ("Smoothing", self.kind),
            ("Strength", self.time),
            ("Width", self.sigma),
            ("Over time (s)", self.temporal),
        )
        self.temporal.edited.connect(lambda seconds: self.edit(temporal_smoothing=seconds or 0.0))
        self.bind(smooth=self.kind, smooth_time=self.time, smooth_sigma=self.sigma)

    def show_settings(self, preparation: Preparation, series: Series) -> None:
        self.temporal.set_value(preparation.temporal_smoothing or None)
        self.rows.setRowVisible(self.time, preparation.smooth == "affine")
        self.rows.setRowVisible(self.sigma, preparation.smooth == "gaussian")


class MaskGroup(PrepareGroup):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        tip = "Find the brain and what enhances next to it. The mask can be edited and undone."
        self.lay_out(("Mask", button("Find automatically", self._find, icon="auto-fix", tip=tip)))

    def _find(self) -> None:
        session, series = self.session, self.session.study.series
        if series is None:
            return
        settings, anatomy = replace(self.preparation, auto_mask="brain"), session.study.anatomy

        def take(found: tuple[np.ndarray, list[str]]) -> None:
            if session.study.series is series:
                session.masks.take_found_mask(found[0])
                for note in found[1]:
                    session.messages.note(note)

        session.jobs.start(
            "Finding the mask",
            lambda _, stop: find_mask(Aligner(series, settings, None, stop), anatomy),
            take,
            key=self,
        )


class MoreGroup(PrepareGroup):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.low = FloatField(placeholder="0", tip="Lower values are raised to this")
        self.high = FloatField(placeholder="no limit", tip="Higher values are lowered to this")
        self.floor = FloatField(
            tip="Voxels whose baseline is below this share of bright tissue's become zero"
        )
        self.bind(baseline_floor=self.floor)
        self.factors = [
            IntField(1, 64, tip=f"Voxels averaged into one along axis {axis}") for axis in range(3)
        ]
        self.flags = {
            "fill_mask": QCheckBox("Fill one-voxel holes in the mask"),
            "auto_mask": QCheckBox("Find a mask if there is none"),
        }
        self.lay_out(
            ("Clip", even_row(self.low, "to", self.high)),
            ("Dark below", self.floor),
            ("Downsample", even_row(*self.factors)),
            *self.flags.values(),
        )
        for end in (self.low, self.high):
            end.edited.connect(self._clip)
        for factor in self.factors:
            factor.edited.connect(self._downsample)
        for name, flag in self.flags.items():
            value = "brain" if name == "auto_mask" else True
            flag.clicked.connect(
                lambda on, name=name, value=value: self.edit(**{name: on and value})
            )

    def show_settings(self, preparation: Preparation, series: Series) -> None:
        low, high = preparation.clip or (0, math.inf)
        self.low.set_value(low if low > 0 else None)
        self.high.set_value(high if high < math.inf else None)
        self.rows.setRowVisible(self.floor, preparation.conversion != "none")
        factors = preparation.downsample
        each = (factors,) * 3 if isinstance(factors, int) else (*factors, 1)
        for axis, field in enumerate(self.factors):
            field.set_value(each[axis])
            field.setVisible(axis < series.grid.ndim)
        for name, flag in self.flags.items():
            flag.setChecked(bool(getattr(preparation, name)))

    def _clip(self) -> None:
        low, high = self.low.value(), self.high.value()
        ends = (low or 0.0, math.inf if high is None else high)
        self.edit(clip=None if low is None and high is None else ends)

    def _downsample(self) -> None:
        factors = tuple(field.value() for field in self.factors if not field.isHidden())
        self.edit(downsample=factors[0] if len(set(factors)) == 1 else factors)
