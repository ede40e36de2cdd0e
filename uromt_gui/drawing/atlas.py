"""Laying an atlas that was made on another brain over the open scan."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from uromt.atlas.files import is_brainglobe
from uromt.atlas.laying import LaidAtlas
from uromt.core.remedies import Advice
from uromt.study.atlas_regions import laid_atlas
from uromt_gui.models.advice import in_window_words
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask

_IMAGE = "The atlas's anatomical image, or a BrainGlobe atlas's metadata.json"


def fit_atlas(session: Session, parent: QWidget) -> None:
    """Its regions replace the present ones, which Undo brings back, and are outlined at once."""
    model, series = session.study, session.study.series
    assert series is not None
    if (
        image := ask.open_path(parent, _IMAGE, f"{ask.IMAGES};;BrainGlobe (metadata.json)")
    ) is None:
        return
    labels = None
    if not is_brainglobe(image) and not (labels := ask.open_path(parent, "The atlas's labels")):
        return
    files = {"atlas_image": image, "regions": labels, "region_names": None}
    study, anatomy = replace(model.study, **files), model.anatomy  # type: ignore[arg-type]

    def take(laid: LaidAtlas) -> None:
        if model.series is series:
            session.take_atlas(laid, files)
            session.layers.set_visible("regions", False)  # in 3D, so many would hide the flow
            session.masks.select("regions", next(iter(laid.regions.names), 1))
            session.tools.update(drawing=True)  # which shows the slices, and the list of regions
            session.messages.note(in_window_words(Advice(*laid.notes, *map(str, laid.cautions))))

    session.jobs.start(
        "Fitting the atlas",
        lambda on_progress, stop: laid_atlas(study, series, anatomy, None, on_progress, stop),
        take,
    )
