"""Correcting the scanner's gain, which is offered only for a series that may need it."""

from uromt.prepare import Preparation
from uromt.prepare.gain import spell_gains
from uromt.prepare.reference_region import gains_in_region
from uromt.prepare.relaxation import MAP_CONVERSIONS
from uromt.series import Series
from uromt.series.visit_folders import are_visits
from uromt_gui.models.session import Session
from uromt_gui.prepare.group import PrepareGroup
from uromt_gui.widgets import Choice, hint

_LISTED, _DRAW = "listed", "draw"
_DRAWING = "Draw {0} on tissue that no tracer reaches, then choose “From {0}” here."


class GainGroup(PrepareGroup):
    """A region is measured once, when it is chosen, and the study keeps the factors."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.kind = Choice(
            {},
            tip="A scanner's gain differs from visit to visit, and looks like tracer. Automatic "
            "takes it from tissue that no tracer reaches, such as the scalp.",
        )
        self.factors, self.warning = hint(), hint(role="warning")
        self.lay_out(("Gain", self.kind), below=(self.factors, self.warning))
        self._options: dict[str | int, str] = {}
        self._being_drawn: int | None = None
        self.kind.edited.connect(self._choose)
        session.scan.changed.connect(self.refresh)
        session.masks.changed.connect(lambda _: self.refresh())
        session.study.opened.connect(self._start_afresh)

    def show_settings(self, preparation: Preparation, series: Series) -> None:
        chosen, checks = preparation.gain_correction, self.session.scan.checks_in_use
        regions = self.session.masks.region_names
        options: dict[str | int, str] = {"none": "Not corrected", "auto": "Automatic"}
        if isinstance(chosen, tuple):
            options[_LISTED] = "Fixed factors"
        options |= {label: f"From {name}" for label, name in regions.items()}
        options[_DRAW] = "Draw a reference region…"
        if options != self._options:
            self._options = options
            self.kind.set_options(options)
        self.kind.set_value(_LISTED if isinstance(chosen, tuple) else chosen)
        told = (
            f"Divided by {spell_gains(checks.applied.values())}"
            if checks and checks.applied
            else ""
        )
        if self._being_drawn in regions:
            told = _DRAWING.format(regions[self._being_drawn])
        warning = self.session.scan.signal_warning
        for label, text in ((self.factors, told), (self.warning, warning)):
            label.setText(text)
            label.setVisible(bool(text))
        matters = checks is not None and (checks.gain_changes or are_visits(series))
        maps = preparation.conversion in MAP_CONVERSIONS
        offered = chosen != "none" or (matters and not maps)
        self.rows.setRowVisible(self.kind, offered)
        self.setVisible(offered or bool(warning))

    def _start_afresh(self) -> None:
        self._being_drawn = None
        self.session.jobs.cancel(self)

    def _choose(self, option: str | int) -> None:
        self._start_afresh()
        if option == _DRAW:
            self._being_drawn = self.session.masks.add_region()
            self.session.tools.start_drawing()
            self.session.messages.note("Draw on tissue that no tracer reaches, then click Done.")
            self.refresh()
        elif isinstance(option, int):
            self._measure(option)
        elif option != _LISTED:
            self.edit(gain_correction=option)

    def _measure(self, label: int) -> None:
        session, settings = self.session, self.preparation
        series, regions = session.study.series, session.masks.regions
        assert series is not None and regions is not None
        session.jobs.start(
            "Measuring the gain",
            lambda _, stop: gains_in_region(series, settings, regions.mask(label), stop),
            lambda gains: self.edit(gain_correction=gains),
            key=self,
            on_end=self.refresh,
        )
