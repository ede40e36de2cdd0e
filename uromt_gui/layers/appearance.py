"""The controls of the selected layer."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, QSize
from PySide6.QtGui import QIcon, QImage, QPixmap
from PySide6.QtWidgets import QCheckBox, QLabel, QWidget

from uromt import InputError
from uromt.lines.routes import ROUTE_COUNT
from uromt.scene import COLOURMAPS, PLAIN_COLOURS, Drawing, Layer, View, colour_table
from uromt.scene.settings.layers import PLANES
from uromt.scene.slices.planes import plane_named
from uromt_gui import theme
from uromt_gui.layers.histogram import Histogram
from uromt_gui.layers.slider import Slider
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, FloatField, column, form, hint, make_action, row, tool_button

MODES = {
    "maximum": "Maximum intensity",
    "mean": "Mean by tracer",
    "composite": "Composite",
    "isosurface": "Isosurface",
}
ROUTES = "{} routes among {:,} lines. Click one to see it alone with its lines, and again for all."
UNRANGED = ("mask", "chi", "regions", "slices", "pathlines")
SWATCH = QSize(40, 12)


class Appearance(QWidget):
    """Shows the rows that suit the layer. ``controls`` has one for each setting of `Layer`, and
    a second for the count of routes."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._layers = session, session.layers
        self.controls: dict[str, Any] = {
            "colours": Choice({}),
            "opacity": Slider(),
            "mode": Choice(MODES),
            "level": Slider(0.01, 1, tip="Where the surface lies, as a share of the range"),
            "hide_below": Slider(
                0, 0.4, "{:.1%}".format, tip="Hide voxels with less tracer than this share"
            ),
            "count": Slider(20, 60_000, "{:,.0f}".format, geometric=True, tip="The most to draw"),
            "routes": Slider(1, 24, "{:.0f}".format, tip="The most routes to find"),
            "plane": Choice({}),
            "width": Slider(0.25, 8, "{:.2g}×".format, geometric=True),
            "tubes": QCheckBox("Tubes"),
            "grow": QCheckBox("Grow in time"),
            "arrowheads": QCheckBox("Arrowheads"),
            "colour_bar": QCheckBox("Colour bar"),
        }
        self.controls["colours"].setIconSize(SWATCH)
        self.controls["grow"].setToolTip("Draw only as far as the time bar")
        self._palette: object = None
        self._grid: object = None
        self.histogram, self.low, self.high = Histogram(), FloatField(), FloatField()
        self.automatic = make_action(
            self, "Automatic range", partial(self._set_range, None), icon="auto-fix"
        )
        self._range = QWidget()
        row(self.low, "to", self.high, tool_button(self.automatic), parent=self._range)
        self._title, self._counts = theme.styled(QLabel(), "heading"), hint()
        reset = make_action(self, "Default settings", self._reset, icon="restore")
        c = self.controls
        self._form = form(
            ("Colours", c["colours"]),
            self.histogram,
            ("Range", self._range),
            ("Opacity", c["opacity"]),
            ("Style", c["mode"]),
            ("Level", c["level"]),
            ("Hide empty", c["hide_below"]),
            ("Number", c["count"]),
            ("Number", c["routes"]),
            ("Planes", c["plane"]),
            ("Width", c["width"]),
        )
        ticks = row(c["colour_bar"], c["tubes"], None)
        heading = row(self._title, None, tool_button(reset))
        column(
            heading,
            self._form,
            ticks,
            row(c["arrowheads"], c["grow"], None),
            self._counts,
            parent=self,
        )

        for name, control in c.items():
            signal = control.toggled if isinstance(control, QCheckBox) else control.edited
            signal.connect(partial(self._set, name))
        c["grow"].clicked.connect(self._leave_the_mean)
        self.histogram.edited.connect(self._set_range)
        self.low.edited.connect(self._type_range)
        self.high.edited.connect(self._type_range)
        self._layers.changed.connect(self._show)
        self._layers.picture_changed.connect(self._show)
        self._show()

    def _set(self, name: str, value: Any) -> None:
        try:
            if name in ("count", "routes"):
                name, value = "count", round(value)
            self._layers.set_layer(self._layers.selected, **{name: value})
        except InputError as error:
            self._session.messages.error(error)
            self._show()

    def _leave_the_mean(self, growing: bool) -> None:
        """A mean has no instant to grow to. At the start there are no lines, so go to the end."""
        time = self._session.time
        if growing and time.averaged:
            time.set_averaged(False)
            if not time.instant:
                time.set_step(time.step_count)

    def _set_range(self, limits: object) -> None:
        self._set(self._layers.range_setting, limits)

    def _type_range(self) -> None:
        self._set_range((self.low.value(), self.high.value()))

    def _reset(self) -> None:
        settings = asdict(View().layer(self._layers.selected))
        del settings["name"], settings["visible"]
        self._layers.set_layer(self._layers.selected, **settings)

    def _show(self) -> None:
        layer, picture = self._layers.view.layer(self._layers.selected), self._layers.picture
        drawing = picture.drawing(layer.name) if picture else None
        self._title.setText(layer.kind.title)
        self._offer_colours(layer)
        offered = _offered(layer)
        self._offer_planes()
        if self._layers.range_setting != "limits":  # a difference is always blue and red
            offered.discard("colours")
        for name, control in self.controls.items():
            value: Any = (layer.count or ROUTE_COUNT) if name == "routes" else getattr(layer, name)
            if name == "count" and value is None:
                value = drawing.counts[0] if drawing and drawing.counts else 1000
            if isinstance(control, QCheckBox):
                with QSignalBlocker(control):
                    control.setChecked(value)
                control.setVisible(name in offered)
            else:
                control.set_value(value)
                self._form.setRowVisible(control, name in offered)
        self._show_range(layer, drawing)
        counts = drawing and drawing.counts
        self._counts.setVisible(bool(counts))
        if counts:
            words = ROUTES if layer.kind.form == "tubes" else "Showing {:,} of {:,}."
            self._counts.setText(words.format(*counts))

    def _show_range(self, layer: Layer, drawing: Drawing | None) -> None:
        spread, legend = drawing and drawing.spread, drawing and drawing.legend
        if spread and legend:
            self.histogram.show_data(spread, legend)
        else:
            self.histogram.clear()
        if spread or not layer.visible or layer.name in UNRANGED:
            # A layer that has nothing to show for a moment keeps its rows: the panel is still.
            self._form.setRowVisible(self.histogram, bool(spread))
        chosen = getattr(layer, self._layers.range_setting)
        limits = legend.limits if legend and spread else chosen
        self._form.setRowVisible(self._range, limits is not None)
        for field, value in zip((self.low, self.high), limits or (), strict=False):
            if not field.isModified():
                field.set_value(value)
        self.automatic.setEnabled(chosen is not None)

    def _offer_planes(self) -> None:
        """By the names that the slice views have."""
        if (series := self._session.study.series) is not None and series.grid is not self._grid:
            self._grid = series.grid
            titles = {name: plane_named(series.grid, name).title for name in PLANES[1:]}
            self.controls["plane"].set_options({"all": "All"} | titles)

    def _offer_colours(self, layer: Layer) -> None:
        palette = PLAIN_COLOURS if layer.kind.form == "surface" else COLOURMAPS
        if palette is not self._palette:
            self._palette, choice = palette, self.controls["colours"]
            choice.set_options({name: name.capitalize() for name in palette})
            for place, name in enumerate(palette):
                plain = palette is PLAIN_COLOURS
                colours = np.array([PLAIN_COLOURS[name]], np.uint8) if plain else colour_table(name)
                choice.setItemIcon(place, _swatch(colours))


def _offered(layer: Layer) -> set[str]:
    """The settings that have an effect on a layer."""
    form = layer.kind.form
    wanted = {
        "opacity": True,
        "colours": layer.name not in ("regions", "slices"),
        "colour_bar": form not in ("surface", "planes"),
        "routes": form == "tubes",
        "plane": form == "planes",
        "mode": form == "volume",
        "level": form == "volume" and layer.mode == "isosurface",
        "hide_below": layer.kind.ratio or layer.name == "flux-vectors",
        "count": form in ("lines", "arrows"),
        "width": form in ("lines", "arrows", "tubes"),
        "tubes": form == "lines",
        "arrowheads": form == "lines",
        "grow": layer.kind.traced and form in ("lines", "arrows"),
    }
    return {name for name, offered in wanted.items() if offered}


def _swatch(colours: np.ndarray) -> QIcon:
    image = QImage(
        colours.tobytes(), len(colours), 1, 3 * len(colours), QImage.Format.Format_RGB888
    )
    return QIcon(QPixmap.fromImage(image.copy().scaled(SWATCH)))
