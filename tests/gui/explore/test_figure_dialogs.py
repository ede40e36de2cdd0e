"""Figures, strips and movies from the window's menu."""

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image
from PySide6.QtWidgets import QApplication, QDialog

from tests.gui.support import click, settle, trigger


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
        quarters = coloured(image).reshape(2, -1, 2, 300).sum(axis=(1, 3))
    assert quarters.min() > 500

    dialog = offer("Figure", 200)
    dialog.content.setCurrentIndex(1)
    click(dialog, "Copy")
    settle(session)
    assert QApplication.clipboard().image().width() == 200
    QApplication.clipboard().clear()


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
