from dataclasses import replace

import nibabel
import numpy as np
import psutil
import pytest
from PySide6.QtCore import QTimer

from tests.gui.support import (
    AFFINE,
    SHAPE,
    Gate,
    choose_method,
    click,
    settle,
    type_into,
    wait_until,
)
from uromt import open_result
from uromt.masks import Chi
from uromt_gui.fit import FitPanel
from uromt_gui.solve import ConvergencePlot, SolveBar, SolvePanel


def test_typed_settings_reach_the_solver(loaded_session, show):
    panel, bar = show(SolvePanel), show(SolveBar)
    for name, text in {"sigma": "0,01", "alpha": "3e3", "beta": "80"}.items():
        type_into(panel.fields[name], text)
    choose_method(panel, "published")
    assert not panel.fields["regularisation"].isEnabled()
    click(bar, "Solve")
    settle(loaded_session)
    used = open_result(loaded_session.runs.current.path).study.solver
    assert (used.sigma, used.alpha, used.beta, used.method) == (0.01, 3000, 80, "published")


def test_converged_greys_out_what_it_ignores_and_says_why(loaded_session, show):
    panel, bar, plot = show(SolvePanel), show(SolveBar), show(ConvergencePlot)
    choose_method(panel, "converged")
    for control in (panel.fields["beta"], panel.fields["regularisation"], panel.chain):
        assert not control.isEnabled() and "meets every image" in control.toolTip()
    assert panel.fields["alpha"].isVisible() and not panel.fields["beta"].isVisible()
    assert panel.fields["tolerance"].isEnabled()
    click(bar, "Solve")
    settle(loaded_session)
    runs, model = loaded_session.runs, loaded_session.study
    assert runs.current.study.solver.method == "converged" and runs.current.summary(2).nmse < 1e-3
    wait_until(lambda: plot.plot.plotted is not None and max(plot.plot.plotted.curves[0].x) == 4)
    assert len(plot.plot.plotted.curves) == 3, "there is no misfit to plot"
    table = show(FitPanel).table
    settle(loaded_session)
    hidden = [k for k in range(table.columnCount()) if table.isColumnHidden(k)]
    assert [table.horizontalHeaderItem(k).text() for k in hidden] == ["NMSE", "PCTM", "Misfit"]
    model.update(chain=not model.study.chain, solver=replace(model.study.solver, beta=7))
    assert not runs.stale
    choose_method(panel, "stable")
    assert (
        runs.stale
        and panel.fields["beta"].isVisible()
        and "Raise" in panel.sentences["beta"].text()
    )


@pytest.mark.parametrize(("name", "text"), [("alpha", "0"), ("sigma", "-1"), ("dt", "-0.4")])
def test_a_bad_setting_is_a_sentence_and_changes_nothing(loaded_session, show, errors, name, text):
    panel, before = show(SolvePanel), loaded_session.study.study
    type_into(panel.fields[name], text)
    assert name in errors.pop()
    assert loaded_session.study.study == before
    assert panel.fields[name].value() == getattr(before.solver, name)


def test_cancel_keeps_finished_pairs_and_resume_gives_the_same_bits(
    loaded_session, show, small_result, monkeypatch
):
    gate, bar, runs = Gate(monkeypatch, pair=1), show(SolveBar), loaded_session.runs
    click(bar, "Solve")
    gate.wait()
    assert len(runs.current.pairs) == 1, "a pair is shown as soon as it is solved"
    assert "of 3" in bar.run_line.text()
    click(bar, "Cancel")
    settle(loaded_session)
    assert (runs.current_run.state, len(runs.current.pairs)) == ("stopped", 1)

    click(bar, "Resume")
    settle(loaded_session)
    assert [run.state for run in runs.runs] == ["done"]
    assert gate.calls == 4
    assert loaded_session.time.step_count == 9
    unbroken = open_result(small_result)
    assert np.array_equal(runs.current.pairs[2].velocity, unbroken.pairs[2].velocity)


def test_editing_chi_marks_the_result_and_leaves_the_running_solve_alone(
    loaded_session, show, monkeypatch
):
    gate, bar, runs = Gate(monkeypatch, pair=1), show(SolveBar), loaded_session.runs
    click(bar, "Solve")
    gate.wait()
    assert not runs.stale
    loaded_session.masks.set_chi(Chi.nowhere())
    assert runs.stale
    gate.open()
    settle(loaded_session)
    assert runs.current.pairs[2].source.any()
    loaded_session.masks.undo()
    assert not runs.stale


def test_each_run_gets_all_its_own_pairs_when_the_window_was_slow_to_hear(loaded_session, show):
    session, bar, runs = loaded_session, show(SolveBar), loaded_session.runs
    shown = []
    runs.current_changed.connect(lambda: shown.append(runs.current.study.solver.alpha))
    session.jobs.start("Ends first", lambda *_: None).wait()
    for alpha in (100.0, 200.0):
        session.study.update(solver=replace(session.study.study.solver, alpha=alpha))
        bar.solve.click()
    for job in session.jobs.running:
        job.wait()
    settle(session)
    assert [run.result.study.solver.alpha for run in runs.runs] == [100, 200]
    assert shown == [200] and session.time.step_count == 9
    assert [runs.label(run) for run in runs.runs] == ["small (α 100)", "small-2 (α 200)"]


def test_solving_twice_asks_and_never_overwrites(loaded_session, show, answers):
    bar, runs = show(SolveBar), loaded_session.runs
    answers.give("Cancel", "Solve again")
    for _ in range(3):
        click(bar, "Solve")
        settle(loaded_session)
    assert [run.path.name for run in runs.runs] == ["small.uromt", "small-2.uromt"]


def test_a_failed_solve_is_a_sentence_and_the_next_one_works(loaded_session, show, errors):
    bar = show(SolveBar)
    loaded_session.study.update(alpha_by_pair=(1.0, 2.0))
    click(bar, "Solve")
    settle(loaded_session)
    assert "3 pairs" in errors.pop()
    loaded_session.study.update(alpha_by_pair=None)
    click(bar, "Solve")
    settle(loaded_session)
    assert [run.state for run in loaded_session.runs.runs] == ["done"]


def test_a_preview_is_of_the_chosen_pair_and_replaces_the_last(loaded_session, show):
    bar, runs = show(SolveBar), loaded_session.runs
    for pair in (1, 3):
        loaded_session.time.set_frame(pair - 1)
        click(bar, "Preview")
        settle(loaded_session)
    assert [run.name for run in runs.runs] == ["Preview of pair 3"]
    assert runs.current.preview and not runs.stale
    assert loaded_session.time.timeline.frames == (2, 3)
    loaded_session.close()
    assert not runs.current.path.exists()


def test_a_job_that_cannot_fit_is_refused_before_it_starts(
    loaded_session, show, errors, monkeypatch
):
    bar = show(SolveBar)
    wait_until(lambda: "of memory" in bar.estimate.text())
    scarce = psutil.virtual_memory()._replace(available=1000, total=1000)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: scarce)
    loaded_session.study.update(chain=True)
    wait_until(lambda: "downsample" in bar.estimate.text())
    click(bar, "Solve")
    settle(loaded_session)
    assert "downsample" in errors.pop()
    assert not loaded_session.runs.runs[0].path.exists()


def test_alpha_by_pair_and_a_sigma_map_reach_the_solver(loaded_session, show, answers, tmp_path):
    panel, bar = show(SolvePanel), show(SolveBar)
    sigma = np.full(SHAPE, 0.002, np.float32)
    sigma[7:] = 0.05
    nibabel.Nifti1Image(sigma, AFFINE).to_filename(tmp_path / "sigma.nii")
    click(panel, "α by pair, σ by place")
    panel.variation.by_pair.click()
    type_into(panel.variation.alphas[1], "500")
    answers.give(tmp_path / "sigma.nii")
    click(panel, "Load σ map…")
    settle(loaded_session)
    assert not panel.fields["sigma"].isEnabled() and not panel.fields["alpha"].isEnabled()
    click(bar, "Solve")
    settle(loaded_session)
    result = loaded_session.runs.current
    assert result.study.alpha_by_pair == (1e4, 500, 1e4)
    assert np.allclose(result.sigma_map, sigma)
    click(panel, "Remove")
    assert loaded_session.runs.stale


def test_the_convergence_plot_is_live_and_ends_as_the_stored_history(
    loaded_session, show, monkeypatch
):
    gate, view, bar = Gate(monkeypatch, pair=1), show(ConvergencePlot), show(SolveBar)

    def drawn():
        wait_until(lambda: not any(timer.isActive() for timer in view.findChildren(QTimer)))
        total, *terms = (np.asarray(curve.y) for curve in view.plot.plotted.curves)
        assert np.allclose(np.nan_to_num(total), np.nansum(terms, axis=0), rtol=1e-5)
        return total[np.isfinite(total)].tolist()

    def stored():
        result = loaded_session.runs.current
        reports = (result.summary(k).report for k in range(len(result.pairs)))
        return [cost.total for report in reports for cost in report.history]

    click(bar, "Solve")
    gate.wait()
    assert drawn() == pytest.approx(stored())
    gate.open()
    settle(loaded_session)
    assert drawn() == pytest.approx(stored())


def test_the_fit_panel_warns_with_a_remedy_when_mass_cannot_appear(loaded_session, show):
    fit, bar, model = show(FitPanel), show(SolveBar), loaded_session.study
    model.update(prepare=replace(model.study.prepare, frame_stride=3))
    loaded_session.masks.set_chi(Chi.nowhere())
    click(bar, "Solve")
    settle(loaded_session)
    pctm = loaded_session.runs.current.summary(0).pctm
    assert fit.table.item(0, 1).text() == f"{pctm:.2f} %"
    assert "Give χ a region" in fit.warnings.toPlainText()
    fit.page.setCurrentText("Total intensity")
    assert [curve.label for curve in fit.plot.plotted.curves] == ["Input", "Interpolated"]
