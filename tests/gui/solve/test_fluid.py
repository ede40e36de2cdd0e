"""The fluid method in the window, from the choice of it to the verdict."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.fixtures.channels import channel_study
from tests.gui.support import choose_method, click, settle, wait_until
from uromt.study import load_inputs, with_settings
from uromt_gui.layers import LayersPanel
from uromt_gui.solve import SolveBar, SolvePanel
from uromt_gui.window.plots import Plots


def test_too_few_frames_are_said_before_solving(loaded_session, show):
    panel, bar = show(SolvePanel), show(SolveBar)
    choose_method(panel, "fluid")
    wait_until(lambda: "at least 5 frames" in bar.estimate.text())
    assert not panel.fields["alpha"].isVisible()


def test_a_fit_is_cancelled_resumed_and_judged(loaded_session, show, tmp_path):
    session = loaded_session
    study = with_settings(channel_study(tmp_path / "channel"), {"method": "stable"})
    session.study.set_data(study, load_inputs(study), tmp_path / "channel" / "study.toml")
    panel, bar, plots, layers = map(show, (SolvePanel, SolveBar, Plots, LayersPanel))
    plots.offer([plots.fit, plots.regions, plots.convergence])
    choose_method(panel, "fluid")
    click(bar, "Solve")
    wait_until(
        lambda: bar.pair_line.text().startswith("Iteration") and plots.convergence.plot.plotted
    )
    assert plots.convergence.plot.plotted.x_label == "Iteration"
    click(bar, "Cancel")
    settle(session)
    assert session.runs.current is None
    click(bar, "Resume")
    settle(session)

    plots.setCurrentWidget(fit := plots.fit)
    settle(session)
    assert fit.warnings.toPlainText().startswith("Flow is needed")
    wait_until(lambda: fit.images.isVisible() and not fit.images.pixmap().isNull())
    QTest.keyClick(fit.page, Qt.Key.Key_Down)
    assert [curve.label for curve in fit.plot.plotted.curves][:2] == [
        "Early, measured",
        "Early, modelled",
    ]
    assert not layers.list.rows["porosity"].isHidden()
    assert session.layers.picture.legends[0].log
    histogram, (low, high) = layers.appearance.histogram, session.layers.picture.legends[0].limits
    half = QPoint(round(histogram.x_of(high / 2)), 20)
    QTest.mouseClick(histogram, Qt.MouseButton.LeftButton, pos=half)
    assert session.layers.view.layer("speed").limits == pytest.approx((low, high / 2), rel=0.1)
    plots.setCurrentWidget(plots.regions)
    settle(session)
    assert plots.regions.measure.findText("Diffusivity") >= 0
