"""The region table and the connections of the shown result, computed when they are wanted."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal

from uromt.lines import trace
from uromt.regions import Connections, RegionTable, connections, region_table, regions_of
from uromt_gui.models.jobs import Work
from uromt_gui.models.messages import describe
from uromt_gui.models.session import Session

NO_RESULT = "Solve a study to measure its regions. Draw regions in the slices, or import an atlas."


class Measurements(QObject):
    """Each value, or else a sentence on why it is not there. `changed` says when to ask again."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._values: dict[str, Any] = {}
        self._pairs = session.time.pairs
        self._of = self._measured()
        session.runs.current_changed.connect(self._follow_run)
        session.runs.pair_added.connect(self._forget_all)
        session.masks.changed.connect(self._follow_masks)
        session.time.changed.connect(self._follow_pairs)

    def table(self) -> RegionTable | str:
        """The table of all solved pairs."""
        return self._get("table", "Measuring regions", self.table_work)

    def connections(self) -> Connections | str:
        """The connections over the pairs chosen on the time bar."""
        return self._get("connections", "Counting pathlines", self.connections_work)

    def table_work(self) -> Work:
        """The job that gives the table as things stand now."""
        result, regions = self._session.runs.current, self._session.masks.regions
        assert result is not None
        if isinstance(known := self._values.get("table"), RegionTable):
            return lambda *_: known
        return lambda on_progress, should_stop: region_table(
            result, regions, on_progress=on_progress, should_stop=should_stop, whole=True
        )

    def connections_work(self) -> Work:
        """The job that gives the connections as things stand now."""
        result, regions, pairs = (
            self._session.runs.current,
            self._session.masks.regions,
            self._pairs,
        )
        assert result is not None
        return lambda on_progress, should_stop: connections(
            trace(result, pairs=pairs, on_progress=on_progress, should_stop=should_stop),
            regions_of(result, regions),
        )

    def _get(self, name: str, title: str, make_work: Callable[[], Work]) -> Any:
        def keep(value: object) -> None:
            self._values[name] = value
            self.changed.emit()

        def fail(error: BaseException) -> None:
            keep(describe(error).sentence)
            self._session.messages.error(error, (self, name))

        if self._session.runs.current is None:
            return NO_RESULT
        if name not in self._values:
            self._values[name] = f"{title}…"
            jobs = self._session.jobs
            jobs.start(title, make_work(), keep, key=(self, name), quiet=True, on_error=fail)
        return self._values[name]

    def _forget(self, *names: str) -> None:
        self._pairs = self._session.time.pairs
        for name in names:
            self._session.jobs.cancel((self, name))
            self._values.pop(name, None)
        self.changed.emit()

    def _forget_all(self) -> None:
        self._forget("table", "connections")

    def _follow_run(self) -> None:
        if self._of != self._measured():  # and not just the compared run
            self._of = self._measured()
            self._forget_all()

    def _measured(self) -> tuple[object, ...]:
        result = self._session.runs.current
        return result, result and result.replicates.settings

    def _follow_masks(self, which: str) -> None:
        if which == "regions":
            self._forget_all()

    def _follow_pairs(self) -> None:
        if self._session.time.pairs != self._pairs:
            self._forget("connections")
