"""Bringing files into the drawings. Nothing changes until a file has been read and accepted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from uromt import InputError
from uromt.core.words import counted
from uromt.masks import (
    Chi,
    Drawings,
    Regions,
    combine_chi,
    load_chi,
    load_regions,
    names_file_beside,
    read_label_names,
    step_times,
)
from uromt.series import Series, load_mask
from uromt_gui.drawing.import_dialog import MaskImportDialog
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask

_WAYS = {
    "replace": "Replace {}",
    "add": "Add to {}",
    "subtract": "Subtract from {}",
    "intersect": "Keep only what it shares with {}",
}
_ATLAS_WAYS = {"replace": "Replace the regions", "add": "Add to the regions"}


@dataclass(frozen=True)
class _ImportedShapes:
    """What files hold: one ``mask``, perhaps of an ``atlas``, or a ``chi`` that changes in time."""

    mask: np.ndarray | None = None
    atlas: Regions | None = None
    chi: Chi | None = None

    def describe(self) -> str:
        if self.atlas is not None:
            return counted(len(self.atlas.names), "label")
        if self.chi is not None:
            return f"χ in time, with {len(self.chi.volumes)} volumes"
        assert self.mask is not None
        return f"one mask of {np.count_nonzero(self.mask):,} voxels"


def import_drawing(session: Session, parent: QWidget, which: str | None = None) -> None:
    """Import into the "mask", "chi" or the chosen region; by default, what is being edited."""
    masks, series, planned = session.masks, session.study.series, session.time.planned
    assert series is not None
    masks.select(which or masks.which)
    which, label, name = masks.which, masks.label, masks.edited_name
    if which == "chi":
        paths = ask.open_paths(parent, "Import χ")
    else:
        paths = [path] if (path := ask.open_path(parent, f"Import {name}")) else []

    def read(on_note: Callable[[str], None]) -> _ImportedShapes:
        if which != "chi":
            mask = load_mask(paths[0], series, on_note=on_note)
            return _ImportedShapes(mask, _atlas_in(paths[0], series))
        chi = load_chi(paths, series, planned.steps, planned.frames, on_note)
        if chi.kind != "fixed" or chi.off:
            return _ImportedShapes(chi=chi)
        return _ImportedShapes(chi.volumes[0], _atlas_in(paths[0], series))

    def take(found: _ImportedShapes, how: str) -> None:
        def merge_chi(drawings: Drawings) -> Drawings:
            assert found.chi is not None
            times = step_times(planned.frames, planned.steps)
            return replace(
                drawings, chi=combine_chi(drawings.chi, found.chi, how, times, series.shape)
            )

        masks.select(which, label)
        if (mask := found.mask) is None:
            masks.change_slowly("Import", merge_chi)
        elif how == "always":
            masks.set_chi(replace(Chi.fixed(mask), off=masks.chi.off), "Import")
        else:
            masks.bring_in("Import", lambda: mask, how)

    def ways(found: _ImportedShapes) -> dict[str, str]:
        keyframed = masks.chi.kind == "keyframes" or len(masks.chi.times) > 1
        if which != "chi" or found.chi is not None or not keyframed:
            return {how: words.format(name) for how, words in _WAYS.items()}
        now = f"χ at frame {round(session.time.frame, 2):g}"
        each = {how: words.format(now) for how, words in _WAYS.items()}
        return each | {"always": "Replace χ at all frames"}

    _read_and_ask(session, parent, paths, read, ways, take)


def import_atlas(session: Session, parent: QWidget) -> None:
    """Import the chosen labels of an atlas as regions, each under its name."""
    masks, series = session.masks, session.study.series
    assert series is not None
    path = ask.open_path(parent, "Import an atlas")
    if path is None:
        return

    def read(on_note: Callable[[str], None]) -> _ImportedShapes:
        atlas = load_regions(path, series, _names_beside(path), on_note)
        if not atlas.names:
            raise InputError(f"{path.name} has no label within the series. Choose another atlas.")
        return _ImportedShapes(atlas=atlas)

    def take(found: _ImportedShapes, how: str) -> None:
        assert found.atlas is not None
        keep = masks.regions if how == "add" else None
        masks.set_regions(keep.joined(found.atlas) if keep else found.atlas, "Import atlas")

    _read_and_ask(session, parent, [path], read, lambda _: _ATLAS_WAYS, take)


def _names_beside(path: Path) -> Path | None:
    return names if (names := names_file_beside(path)).is_file() else None


def _atlas_in(path: Path, series: Series) -> Regions | None:
    """The file's labels, if it has several; its notes were given when it was read as a mask."""
    try:
        atlas = load_regions(path, series, on_note=lambda _: None)
    except InputError:  # fractions, or our own file of χ
        return None
    if len(atlas.names) < 2:
        return None
    names = _names_beside(path)
    return atlas.renamed(read_label_names(names)) if names else atlas


def _read_and_ask(
    session: Session,
    parent: QWidget,
    paths: list[Path],
    read: Callable[[Callable[[str], None]], _ImportedShapes],
    ways: Callable[[_ImportedShapes], Mapping[str, str]],
    take: Callable[[_ImportedShapes, str], None],
) -> None:
    series = session.study.series
    notes: list[str] = []

    def offer(found: _ImportedShapes) -> None:
        if session.study.series is not series:
            return
        files = f"{paths[0].name} holds" if len(paths) == 1 else f"The {len(paths)} files hold"
        description = " ".join([f"{files} {found.describe()}.", *notes])
        dialog = MaskImportDialog(description, ways(found), found.atlas, parent)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        def accept() -> None:
            chosen = found
            if dialog.atlas is not None:
                atlas = dialog.atlas.only(dialog.chosen_labels())
                chosen = _ImportedShapes(atlas.labels > 0, atlas)
            if session.study.series is series:
                take(chosen, dialog.how.value())

        dialog.accepted.connect(accept)
        dialog.open()

    if paths:
        session.jobs.start(f"Reading {paths[0].name}", lambda *_: read(notes.append), offer)
