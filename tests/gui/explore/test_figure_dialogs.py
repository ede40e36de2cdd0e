"""Figures, strips and movies from the window's menu."""

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image
from PySide6.QtWidgets import QApplication, QDialog

from tests.gui.support import click, settle, trigger, wait_until
from uromt.cli import main


@pytest.fixture
def offer(solved_session, window):
    def open_dialog(entry, width):
        trigger(window, entry)
        (dialog,) = [each for each in window.findChildren(QDialog) if each.isVisible()]
        dialog.across.setValue(width)
        return dialog

    return open_dialog


def coloured(image):
    return np.ptp(np.asarray(image.convert("RGB")), axis=-1) > 50


def test_all_views_are_saved_and_one_is_copied(offer, session, answers, tmp_path):
    dialog = offer("Figure", 600)
    dialog.content.setCurrentText("All views")
    dialog.background.setCurrentText("Transparent")
    dialog.dpi.setValue(150)
    answers.give(tmp_path / "all.jpg", tmp_path / "all.png")
    click(dialog, "Save…")
    assert dialog.isVisible(), "JPEG cannot be transparent, so the dialog stays to say so"
    click(dialog, "Save…")
    settle(session)
    with Image.open(tmp_path / "all.png") as image:
        assert (image.width, round(image.info["dpi"][0])) == (600, 150)
        assert image.getpixel((599, 0))[3] == 0
        halves = np.array_split(coloured(image)[: image.height * 5 // 6], 2)
    quarters = np.array([half.reshape(-1, 2, 300).sum(axis=(0, 2)) for half in halves])
    assert quarters.min() > 500

    dialog = offer("Figure", 200)
    dialog.content.setCurrentIndex(1)
    click(dialog, "Copy")
    settle(session)
    assert QApplication.clipboard().image().width() == 200
    QApplication.clipboard().clear()


def pixels(image):
    image = image.convertToFormat(image.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]


def test_the_preview_is_the_file_and_the_command_draws_it_too(offer, session, answers, tmp_path):
    dialog = offer("Mosaic", 400)
    dialog.times.setValue(7)
    wait_until(lambda: dialog.preview.image is not None)
    assert "3 of the 7 times" in dialog.preview.notes.text()
    previewed = pixels(dialog.preview.image)
    answers.give(tmp_path / "window.png")
    click(dialog, "Save…")
    settle(session)
    flags = ["--mosaic", "3x7", "--size", "400", "--out", str(tmp_path / "command.png")]
    assert main(["render", str(session.runs.current.path), *flags]) == 0
    for name in ("window.png", "command.png"):
        np.testing.assert_array_equal(np.asarray(Image.open(tmp_path / name)), previewed)


def test_the_slice_views_show_the_lines(solved_session, window):
    def colourful():
        settle(solved_session)
        view = window.workspace.panes.slices[0].canvas.viewport()
        return (np.ptp(pixels(view.grab().toImage()), axis=-1) > 60).sum()

    solved_session.display.update(crosshair=False, masks=False)
    solved_session.layers.show_only("speed-lines")
    assert colourful() > 200
    solved_session.display.update(overlay=False)
    assert colourful() == 0


def test_a_movie_has_the_steps_of_the_chosen_pairs(offer, session, answers, tmp_path):
    session.time.set_pairs(range(1, 2))
    dialog = offer("Movie", 160)
    answers.give(tmp_path / "time.mp4")
    click(dialog, "Save…")
    settle(session)
    assert imageio_ffmpeg.count_frames_and_secs(tmp_path / "time.mp4")[0] == 4


def test_a_cancelled_strip_leaves_no_file(offer, session, answers, tmp_path):
    dialog, folder = offer("Strip", 600), tmp_path / "figures"
    folder.mkdir()
    answers.give(folder / "strip.png")
    click(dialog, "Save…")
    (job,) = [job for job in session.jobs.running if "strip.png" in job.title]
    job.cancel()
    settle(session)
    assert not list(folder.iterdir())
