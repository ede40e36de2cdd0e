"""Warnings before a solve, units and the clock, and measuring the noise, in the window."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QUrl

from tests.fixtures.raw_scans import head, scan
from tests.gui.support import Gate, choose_method, click, settle, type_into, wait_until
from uromt.study import Inputs, Study
from uromt_gui.data import DataPanel
from uromt_gui.fit import FitPanel
from uromt_gui.layers import LayersPanel
from uromt_gui.prepare import IntensityPlot, SetUpButton
from uromt_gui.regions.panel import RegionsPanel
from uromt_gui.solve import SolveBar, SolvePanel
from uromt_gui.window.time_bar import TimeBar


def with_frames(session, change):
    inputs = session.inputs()
    series = replace(inputs.series, frames=change(inputs.series.frames).astype("f4"))
    study = replace(session.study.study, files=())
    session.study.set_data(study, replace(inputs, series=series), session.study.path)


def test_a_beta_that_does_not_suit_the_scale_is_said_before_solving(loaded_session, show, answers):
    session, bar, fit = loaded_session, show(SolveBar), show(FitPanel)
    with_frames(session, lambda frames: frames * 1e-5)
    wait_until(lambda: bar.warnings)
    assert "too low" in bar.caution.text() and bar.offer.isVisible()
    answers.give("Cancel", "Solve anyway")
    click(bar, "Solve")
    assert not session.runs.runs
    click(bar, "Solve")
    settle(session)
    assert bar.offer.text() in fit.warnings.toPlainText()
    fit.warnings.anchorClicked.emit(QUrl("0"))
    assert session.study.study.solver.beta > 1e6
    wait_until(lambda: not bar.caution.isVisible())


def test_raw_signal_is_said_before_solving_and_converted_on_a_click(loaded_session, show):
    session, bar, _ = loaded_session, show(SolveBar), show(SetUpButton)
    session.study.set_data(Study(), Inputs(scan(head(), shift=0, degrees=0)[0]))
    wait_until(lambda: bar.warnings)
    assert "raw signal" in bar.caution.text()
    assert "percent change" in bar.caution.toolTip() and "--auto" not in bar.caution.toolTip()
    click(bar, "Convert to percent change")
    wait_until(lambda: not bar.caution.isVisible())
    assert session.study.study.prepare.conversion == "percent"


def test_sigma_and_the_diffusivity_each_show_the_other(loaded_session, show):
    panel, bar = show(SolvePanel), show(SolveBar)
    assert panel.diffusivity.value() == pytest.approx(0.002 * 1.2 * 0.25 / 2)
    type_into(panel.diffusivity, "0.003")
    assert panel.fields["sigma"].value() == 0.02
    click(bar, "Solve")
    settle(loaded_session)
    assert loaded_session.runs.current.parameters(0).sigma == pytest.approx(0.02)
    assert not loaded_session.runs.stale
    type_into(panel.fields["sigma"], "0.04")
    assert (loaded_session.study.study.diffusivity, panel.diffusivity.value()) == (None, 0.006)


def test_a_frame_has_one_time_everywhere_whichever_frames_are_solved(loaded_session, show):
    session, model = loaded_session, loaded_session.study
    data, clock, regions, totals = map(show, (DataPanel, TimeBar, RegionsPanel, IntensityPlot))
    session.time.set_frame(2)
    assert clock.readout.text() == "Frame 2 · 4 min"
    model.update(prepare=replace(model.study.prepare, frame_range=(1, 4)))
    click(show(SolveBar), "Solve")
    settle(session)

    def times():
        return (
            clock.readout.text(),
            session.layers.picture.panels[0].caption,
            list(regions.plot.plotted.curves[0].x),
        )

    assert times() == ("Frame 2 · 4 min", "2–6 min", [3, 5])
    type_into(data.injection, "60")
    settle(session)
    assert times() == ("Frame 2 · 3 min", "1–5 min since injection", [2, 4])
    assert not session.runs.stale
    axis = totals.plot.plotItem.getAxis("bottom")
    assert axis.labelText == regions.plot.plotted.x_label == "Time since injection (min)"
    assert axis.tickStrings([0, 2], 1, 1) == ["-1", "3"]


def test_speeds_change_their_unit_in_every_view(solved_session, show):
    layers, regions = show(LayersPanel), show(RegionsPanel)
    settle(solved_session)
    before = regions.plot.plotted.curves[0].y
    layers.speed_unit.setCurrentText("µm/s")
    settle(solved_session)
    assert solved_session.layers.overlay.label == "Speed (µm/s)"
    assert regions.plot.plotted.y_label == "Tracer speed (µm/s)"
    np.testing.assert_allclose(regions.plot.plotted.curves[0].y, before * 1000 / 60, rtol=1e-5)


def test_the_noise_is_measured_stopped_and_resumed_from_the_fit_panel(
    loaded_session, show, monkeypatch
):
    session = loaded_session
    fit, layers, regions = map(show, (FitPanel, LayersPanel, RegionsPanel))
    click(show(SolveBar), "Solve")
    settle(session)
    assert not layers.above_noise.isEnabled() and layers.list.rows["noise-floor"].isHidden()
    click(fit, "Measure noise")
    settle(session)
    assert fit.noise.level.isVisible(), "these images have no noise to estimate"
    type_into(fit.noise.level, "2")
    gate = Gate(monkeypatch, pair=4)
    click(fit, "Measure noise")
    gate.wait()
    fit.noise.button.click()
    settle(session)
    click(fit, "Resume measuring")
    settle(session)
    assert gate.calls == 34 and not layers.list.rows["noise-floor"].isHidden()
    assert "±" in regions.table.model().index(0, 0).data()
    assert regions.plot.plotted.curves[0].error is not None
    seen = np.isfinite(session.layers.overlay.values).sum()
    click(layers, "Only flow above noise")
    settle(session)
    assert 0 < np.isfinite(session.layers.overlay.values).sum() < seen

    (session.runs.current.path / "noise" / "replicate-002-pair-0001.h5").write_bytes(b"torn")
    assert session.runs.current.replicates.damaged_pairs(1) == [0]
    session.runs.announce()
    click(fit, "Measure noise again")
    settle(session)
    assert fit.noise.button.text() == "Noise measured" and not fit.noise.button.isEnabled()


def test_alpha_and_the_source_length_each_show_the_other(loaded_session, show):
    panel, model = show(SolvePanel), loaded_session.study
    type_into(panel.source_length, "4")
    assert panel.fields["alpha"].value() == 64
    click(show(SolveBar), "Solve")
    settle(loaded_session)
    assert loaded_session.runs.current.parameters(0).alpha == pytest.approx(64)
    assert not loaded_session.runs.stale
    type_into(panel.fields["alpha"], "16")
    assert (model.study.source_length, panel.source_length.value()) == (None, 2)


def test_a_known_tracer_is_offered_and_the_table_says_what_peclet_rests_on(loaded_session, show):
    panel, regions, fit = show(SolvePanel), show(RegionsPanel), show(FitPanel)
    choose_method(panel, "converged")
    for words in ("far below a gadolinium", "diffusivity of 130 µm²/s."):
        click(show(SolveBar), "Solve")
        settle(loaded_session)
        wait_until(lambda words=words: words in regions.basis.text())
        tissue = panel.tracers.actions()[0]
        assert "Mardal" in tissue.text()
        tissue.trigger()
    assert panel.diffusivity.value() == 0.0078
    assert "by construction" in fit.warnings.toPlainText() and fit.table.isColumnHidden(0)
