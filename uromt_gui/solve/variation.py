"""The controls for α by pair and for a map of σ."""

from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QWidget

from uromt import InputError
from uromt.series import load_volume
from uromt_gui.models.session import Session
from uromt_gui.models.study import alpha_in_force
from uromt_gui.widgets import FloatField, ask, button, column, hint, row


class VariationControls(QWidget):
    """A field of α for each pair, and the σ map's file."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.by_pair = QCheckBox("Give each pair its own α")
        self.alphas: list[FloatField] = []
        self._grid = QGridLayout()
        self._grid.setSpacing(3)
        self._mismatch = hint(role="warning")
        self._fit = button("Match the pairs", lambda: self._set_by_pair(True))
        self.map_state = hint()
        load = button("Load σ map…", self._choose_map, tip="An image of σ, in solver units")
        self._remove = button("Remove", lambda: session.study.set_sigma_map(None, None))
        column(
            self.by_pair,
            self._grid,
            self._mismatch,
            self._fit,
            row(load, self._remove),
            self.map_state,
            parent=self,
        )
        self.by_pair.clicked.connect(self._set_by_pair)
        session.study.changed.connect(self._refresh)
        self._refresh()

    def _set_by_pair(self, on: bool) -> None:
        study, count = self._session.study.study, max(self._session.time.planned.pair_count, 1)
        kept = (study.alpha_by_pair or ())[:count]
        alphas = kept + (alpha_in_force(self._session.study),) * (count - len(kept))
        self._session.study.update(alpha_by_pair=alphas if on else None, source_length=None)

    def _set_alpha(self, pair: int, alpha: float) -> None:
        alphas = list(self._session.study.study.alpha_by_pair or ())
        alphas[pair] = alpha
        try:
            self._session.study.update(alpha_by_pair=tuple(alphas))
        except InputError as error:
            self._session.messages.error(error)
            self._refresh()

    def _choose_map(self) -> None:
        session, series = self._session, self._session.study.series
        path = ask.open_path(self, "Load a map of σ")
        if path is None or series is None:
            return

        def use(sigma_map: np.ndarray) -> None:
            if session.study.series is series:
                session.study.set_sigma_map(sigma_map, path)

        session.jobs.start(
            f"Reading {path.name}",
            lambda *_: _checked(load_volume(path, series, on_note=session.messages.note), path),
            use,
        )

    def _refresh(self) -> None:
        model, planned = self._session.study, self._session.time.planned.pair_count
        alphas = model.study.alpha_by_pair or ()
        self.by_pair.setChecked(bool(alphas))
        if len(alphas) != len(self.alphas):
            self._make_fields(len(alphas))
        for field, alpha in zip(self.alphas, alphas, strict=True):
            field.set_value(alpha)
        self._mismatch.setText(f"There are {len(alphas)} values for {planned} pairs.")
        for widget in (self._mismatch, self._fit):
            widget.setVisible(len(alphas) not in (0, planned))
        sigma, path = model.sigma_map, model.study.sigma_map
        self._remove.setEnabled(sigma is not None)
        self.map_state.setText(
            "A map, such as CSF against tissue, takes the place of the one σ."
            if sigma is None
            else f"σ runs from {sigma.min():.3g} to {sigma.max():.3g}."
        )
        self.map_state.setToolTip(str(path or ""))

    def _make_fields(self, count: int) -> None:
        while (item := self._grid.takeAt(0)) is not None:
            if (widget := item.widget()) is not None:
                widget.hide()
                widget.deleteLater()
        self.alphas = [FloatField(tip=f"α of pair {pair + 1}") for pair in range(count)]
        for pair, field in enumerate(self.alphas):
            field.edited.connect(partial(self._set_alpha, pair))
            line, side = divmod(pair, 2)
            self._grid.addWidget(QLabel(str(pair + 1)), line, 2 * side)
            self._grid.addWidget(field, line, 2 * side + 1)


def _checked(sigma_map: np.ndarray, path: Path) -> np.ndarray:
    if sigma_map.min() < 0:
        raise InputError(f"{path.name} has negative values, and σ must be at least 0 everywhere.")
    return sigma_map
