"""An atlas and group maps in the window, with real clicks."""

from dataclasses import replace

from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.fixtures.brains import animal, write_cohort
from tests.gui.cohort import hands
from tests.gui.support import click, settle, trigger
from uromt.study import load_inputs, save_study
from uromt_gui.cohort.model import template_beside
from uromt_gui.slices.picture import compose_backdrop


def test_maps_are_made_turned_and_saved_and_a_refusal_goes_once_it_is_untrue(
    window, session, answers, tmp_path, monkeypatch
):
    # All have one shape, so that nothing needs to be registered.
    monkeypatch.setattr("tests.fixtures.brains.animal", lambda _, edge: animal(None, edge))
    file, template = write_cohort(tmp_path, slower=0.5, size=4, edge=0.8)
    save_study(replace(template, anatomy=None, mask=None), template_beside(file))
    cohort = hands.open_cohort_window(window)
    cohort.model.open(file)
    cohort.groups.family.setCurrentText("Test tracer speed only")
    hands.show_page(cohort, 2)
    click(cohort, "Make maps")
    settle(session)
    assert "Click Solve all" in cohort.notices.shown()[0].sentence
    click(cohort, "Solve all")
    settle(session)
    page = cohort.maps
    assert not cohort.notices.shown() and page.isVisible() and not page.view.image.isNull()
    assert "differ significantly" in page.findings.toPlainText()
    assert page.table.model().index(0, 5).data() == "0.0286"

    seen = [page.view.image]
    QTest.keyClick(page.slider, Qt.Key.Key_Right)
    settle(session)
    seen.append(page.view.image)
    page.plane.setCurrentText("3D")
    settle(session)
    seen.append(page.view.image)
    QTest.mousePress(page.view, hands.LEFT, pos=QPoint(100, 100))
    QTest.mouseMove(page.view, QPoint(180, 140))
    QTest.mouseRelease(page.view, hands.LEFT, pos=QPoint(180, 140))
    settle(session)
    assert all(image != page.view.image for image in seen) and seen[0] != seen[1]
    answers.give(tmp_path / "figure.png")
    click(page, "Save figure…")
    settle(session)
    with Image.open(tmp_path / "figure.png") as image:
        assert image.width == 3000


def test_an_atlas_is_fitted_and_outlined_on_the_anatomy(window, session, answers, tmp_path):
    _, template = write_cohort(tmp_path, slower=0, size=1)
    own = {key: tmp_path / "slow0" / f"{key}.nii" for key in ("mask", "anatomy")}
    study = replace(template, files=tmp_path / "slow0" / "dce.nii", **own)
    session.study.set_data(study, load_inputs(study), None)
    image, labels, _ = animal().save_as_atlas(tmp_path / "atlas")
    answers.give(image, labels)
    trigger(window, "Fit an atlas")
    settle(session)
    assert animal(101).dice(session.masks.regions) > 0.8
    assert session.study.study.atlas_image == image
    canvas = window.workspace.panes.slices[0].canvas
    assert canvas.isVisible() and len(compose_backdrop(session, canvas.plane).outlines) > 3
