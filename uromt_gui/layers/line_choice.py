"""The controls for seeding and filtering pathlines."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from uromt import InputError
from uromt.scene import length_unit
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, FloatField, button, column, form, hint, row

SOURCES = {"threshold": "Bright voxels", "region": "A region", "sphere": "A sphere"}
TRACERS = {None: "As in the study", "physical": "Physical", "published": "Published"}
RELATIONS = {"start": "Start in", "through": "Pass through", "end": "End in"}
NO_REGIONS = "There are no regions yet. Draw one in the slices, or import an atlas."
#: The upper end of a range that is left open; a study file cannot hold "none" in a list.
OPEN = 1e30


class _Part(QWidget):
    """The controls of one part of the view: its ``seeds`` or its ``keep``."""

    part = ""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._layers = session, session.layers

    def _watch(self) -> None:
        self._layers.changed.connect(self._show)
        self._session.masks.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        raise NotImplementedError

    def _set(self, name: str, value: Any, **more: Any) -> None:
        try:
            changed = replace(getattr(self._layers.view, self.part), **{name: value}, **more)
        except InputError as error:
            self._session.messages.error(error)
            self._show()
        else:
            self._layers.update(**{self.part: changed})


class SeedControls(_Part):
    part = "seeds"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.source, self.region = Choice(SOURCES), Choice({})
        self.threshold = FloatField(
            placeholder="as in the study", tip="Lines start where the peak intensity exceeds this"
        )
        self.radius = FloatField(tip="In the unit of the scale bar")
        self.tracer = Choice(TRACERS, tip="The published tracer takes the authors' longer steps")
        self.to_cursor = button("Move to the crosshair", self._move_to_cursor)
        self._hint = hint()
        self._form = form(
            ("Seeds", self.source),
            ("Above", self.threshold),
            ("Region", self.region),
            ("Radius", self.radius),
            self.to_cursor,
            ("Tracer", self.tracer),
        )
        column(self._form, self._hint, parent=self)
        self.source.edited.connect(self._choose_source)
        for name in ("threshold", "region", "radius", "tracer"):
            getattr(self, name).edited.connect(partial(self._set, name))
        self._watch()

    def _choose_source(self, source: str) -> None:
        seeds, picture = self._layers.view.seeds, self._layers.picture
        first: dict[str, Any] = {}
        if source == "region" and seeds.region not in self._session.masks.region_names:
            first = {"region": next(iter(self._session.masks.region_names), None)}
        elif source == "sphere" and seeds.centre is None and picture is not None:
            size = float(np.linalg.norm(np.ptp(picture.hull, axis=0)))
            first = {"centre": self._cursor(), "radius": float(f"{size / 12:.2g}")}
        self._set("source", source, **first)

    def _cursor(self) -> Any:
        series = self._session.study.series
        assert series is not None
        return tuple(series.grid.to_world(self._session.cursor.index))

    def _move_to_cursor(self) -> None:
        self._set("centre", self._cursor())

    def _show(self) -> None:
        seeds, names = self._layers.view.seeds, self._session.masks.region_names
        self.region.set_options(names)
        for name in ("source", "threshold", "region", "tracer"):
            getattr(self, name).set_value(getattr(seeds, name))
        self.radius.set_value(float(f"{seeds.radius:.4g}"))
        for control, source in (
            (self.threshold, "threshold"),
            (self.region, "region"),
            (self.radius, "sphere"),
            (self.to_cursor, "sphere"),
        ):
            self._form.setRowVisible(control, seeds.source == source)
        words = {
            "sphere": "Drag the sphere in the 3D view, or its rim to resize it.",
            "region": "" if names else NO_REGIONS,
        }.get(seeds.source, "")
        self._hint.setText(words)
        self._hint.setVisible(bool(words))


class KeepControls(_Part):
    part = "keep"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.relation, self.region = Choice(RELATIONS), Choice({})
        self.ranges = {
            name: (FloatField(placeholder="least"), FloatField(placeholder="most"))
            for name in ("length", "speed", "peclet")
        }
        rows = {name: row(low, "to", high) for name, (low, high) in self.ranges.items()}
        self._units = hint()
        fields = form(
            ("Length", rows["length"]), ("Speed", rows["speed"]), ("Péclet", rows["peclet"])
        )
        column(row(self.relation, self.region), fields, self._units, parent=self)
        self.relation.edited.connect(partial(self._set, "relation"))
        self.region.edited.connect(partial(self._set, "region"))
        for name, ends in self.ranges.items():
            for end in ends:
                end.edited.connect(partial(self._set_range, name))
        self._watch()

    def _set_range(self, name: str, _: object) -> None:
        low, high = (field.value() for field in self.ranges[name])
        unlimited = low is None and high is None
        self._set(name, None if unlimited else (low or 0.0, OPEN if high is None else high))

    def _show(self) -> None:
        keep, result = self._layers.view.keep, self._session.runs.current
        names: dict[int | None, str] = {None: "Anywhere"}
        names.update(self._session.masks.region_names.items())
        if keep.region not in names:
            names[keep.region] = "A deleted region"
        self.region.set_options(names)
        self.region.set_value(keep.region)
        self.relation.set_value(keep.relation)
        for name, (least, most) in self.ranges.items():
            low, high = getattr(keep, name) or (0, OPEN)
            least.set_value(low or None)
            most.set_value(None if high == OPEN else high)
        if result is not None:
            self._units.setText(
                f"Length along the line in {length_unit(result.grid)}, its mean speed in "
                f"{result.units.speed_label}, and its median Péclet number."
            )
