"""The region table and the connections of the shown result, computed when they are wanted."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal

from uromt.lines import trace
from uromt.regions import Connections, RegionTable, connections, region_table, regions_of
from uromt_gui.models.jobs import Work
from uromt_gui.models.messages import describe
from uromt_gui.models.session import Session


class Measurements(QObject):
    """Forgets its values when what they came from changes. ``problem`` says why there are none."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._values: dict[str, Any] = {}
        self._traced = self._tracing()
        self.problem = ""
        session.runs.current_changed.connect(self._forget_all)
        session.runs.pair_added.connect(self._forget_all)
        session.masks.changed.connect(self._follow_masks)
        session.study.changed.connect(self._follow_tracing)
        session.time.changed.connect(self._follow_tracing)

    def table(self) -> RegionTable | None:
        """The table of all solved pairs, or None until `changed` tells that it is there."""
        return self._get("table", "Measuring regions", self.table_work)

    def connections(self) -> Connections | None:
        """The connections over the pairs chosen on the time bar; None as for `table`."""
        return self._get("connections", "Counting pathlines", self.connections_work)

    def table_work(self) -> Work:
        """The job that gives the table as things stand now."""
        result, regions = self._session.runs.current, self._session.masks.regions
        known = self._values.get("table")
        assert result is not None
        return lambda on_progress, should_stop: (
            known or region_table(result, regions, on_progress=on_progress, should_stop=should_stop)
        )

    def connections_work(self) -> Work:
        """The job that gives the connections as things stand now."""
        result, regions = self._session.runs.current, self._session.masks.regions
        known, (tracing, pairs) = self._values.get("connections"), self._tracing()
        assert result is not None
        return lambda on_progress, should_stop: (
            known
            or connections(
                trace(
                    result, tracing, pairs=pairs, on_progress=on_progress, should_stop=should_stop
                ),
                regions_of(result, regions),
            )
        )

    def _get(self, name: str, title: str, make_work: Callable[[], Work]) -> Any:
        def keep(value: object, problem: str = "") -> None:
            self._values[name], self.problem = value, problem
            self.changed.emit()

        def fail(error: BaseException) -> None:
            keep(None, describe(error).sentence)
            self._session.messages.error(error)

        if name not in self._values and self._session.runs.current is not None:
            self._values[name] = None
            jobs = self._session.jobs
            jobs.start(title, make_work(), keep, key=(self, name), quiet=True, on_error=fail)
        return self._values.get(name)

    def _tracing(self) -> tuple[Any, range]:
        return self._session.study.study.pathlines, self._session.time.pairs

    def _forget(self, *names: str) -> None:
        for name in names:
            self._session.jobs.cancel((self, name))
            self._values.pop(name, None)
        self.problem = ""
        self.changed.emit()

    def _forget_all(self) -> None:
        self._forget("table", "connections")

    def _follow_masks(self, which: str) -> None:
        if which == "regions":
            self._forget_all()

    def _follow_tracing(self) -> None:
        if (tracing := self._tracing()) != self._traced:
            self._traced = tracing
            self._forget("connections")
