import threading

import numpy as np
from PIL import Image

from tests.gui.support import AFFINE, SHAPE, Gate, click, settle, wait_until, write_small_study
from tests.gui.window.journey import Journey, write_raw
from uromt import load_series, open_result
from uromt.export.data import FLUID_MAPS, NOISE_MAPS
from uromt.scene import CONTEXT, KINDS
from uromt_gui.exports import data_dialog
from uromt_gui.models.session import Session
from uromt_gui.window.main_window import MainWindow


def test_in_order(window, small_study, answers, tmp_path, monkeypatch):
    percent = load_series(small_study.with_name("series.nii.gz")).frames
    percent = percent * np.reshape([1, 1, 1, 0.6], (4, 1, 1, 1))  # so that tracer leaves too
    head = np.pad(np.full(np.subtract(SHAPE, 2), 500.0), 1, constant_values=2)
    raw = write_raw(tmp_path / "raw.nii.gz", head, percent, AFFINE, 120)
    user, session = Journey(window, answers), window.session

    user.load(raw)
    mark = window.workspace.panes.mark.text
    user.prepare()
    assert session.masks.mask[7, 6, 5] and not session.masks.mask[0, 0, 0]
    user.draw_chi({1: [(4, 6, 5), (6, 6, 5)], 4: [(9, 6, 5), (11, 6, 5)]})
    assert session.masks.chi.keyframe_times == (1, 4)
    user.preview()
    assert mark() == "Preview"
    user.solve_and_cancel(Gate(monkeypatch, pair=1))
    assert (len(session.runs.current.pairs), mark()) == (1, "")
    user.resume()
    first = session.runs.current
    assert first.complete and first.units.speed_label == "mm/min"
    assert np.isclose(first.prepared.frames.max(), percent.max(), rtol=1e-4)
    assert first.pairs[2].source.any() and not first.pairs[2].source[~first.chi(2)].any()
    lacking = (*CONTEXT, *NOISE_MAPS, *FLUID_MAPS)
    assert user.explore() == [name for name in KINDS if name not in lacking]
    user.compare("100")
    assert session.runs.compared is first and len(session.layers.picture.panels) == 2
    user.export_figure(tmp_path / "figure.png")
    user.export_data(tmp_path / "out")
    chi = session.masks.chi.at(2.5)
    user.quit(tmp_path / "mine.toml")
    assert Image.open(tmp_path / "figure.png").width == 400
    assert (tmp_path / "out" / "pathlines.vtp").exists()

    again = MainWindow(Session())
    try:
        again.show()
        click(again, "mine.toml")
        settle(again.session)
        runs = again.session.runs
        assert [run.study.solver.alpha for run in runs.runs] == [1e4, 100]
        assert runs.current.study.solver.alpha == 100 and not runs.stale
        assert np.array_equal(again.session.masks.chi.at(2.5), chi)
    finally:
        assert again.close()
        again.deleteLater()


def test_out_of_order(window, loaded_session, answers, tmp_path, monkeypatch):
    user, session, runs = Journey(window, answers), loaded_session, loaded_session.runs
    gate, bar = Gate(monkeypatch, pair=1), window.workspace.solve_bar

    # Another series is opened in mid-solve, and queued behind the first.
    click(bar, "Solve")
    gate.wait()
    window.documents.open([write_small_study(tmp_path / "other", frame_count=3)])
    wait_until(lambda: len(session.study.series.frames) == 3)
    assert runs.current is None
    click(bar, "Queue")
    gate.open()
    settle(session)
    assert [(run.name, run.state) for run in runs.runs] == [("small", "done"), ("other", "done")]
    assert runs.current.pair_count == 2 and session.time.step_count == 6

    # The window is closed while an export is under way.
    under_way, export_data = threading.Event(), data_dialog.export_data

    def held(*arguments, should_stop, **options):
        def once_closed():
            under_way.set()
            while not should_stop():
                threading.Event().wait(0.005)
            return True

        return export_data(*arguments, should_stop=once_closed, **options)

    monkeypatch.setattr(data_dialog, "export_data", held)
    user.export_data(tmp_path / "out")
    wait_until(under_way.is_set)
    answers.give("Stop and quit")
    assert window.close()
    assert not list(tmp_path.glob("out/*")) and not session.jobs.busy
    assert open_result(runs.runs[0].path).complete
