"""The scrolling box that lists the findings of a cohort's checks."""

from collections.abc import Sequence
from html import escape

from PySide6.QtWidgets import QTextBrowser

from uromt.batch.findings import Finding
from uromt_gui import theme
from uromt_gui.models.advice import in_window_words


class FindingsView(QTextBrowser):
    """Warnings in the warning colour, then notes; or a sentence if there is neither."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(60)
        self._shown: tuple[tuple[Finding, ...], str] = ((), "")
        theme.events.changed.connect(self._draw)

    def show_findings(self, findings: Sequence[Finding], otherwise: str) -> None:
        if (tuple(findings), otherwise) != self._shown:
            self._shown = tuple(findings), otherwise
            self._draw()

    def _draw(self) -> None:
        (findings, otherwise), inks = self._shown, theme.colors()
        lines = [
            (in_window_words(each), inks.warning if each.serious else inks.muted)
            for each in findings
        ]
        self.setHtml(
            "".join(
                f'<p style="color: {ink}; margin: 0 0 5px 0">{escape(text)}</p>'
                for text, ink in lines or [(otherwise, inks.muted)]
            )
        )
