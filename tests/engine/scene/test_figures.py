"""Figures, strips and movies as files, from the library and from ``uromt render``."""

import errno
import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import imageio_ffmpeg
import numpy as np
import psutil
import pytest
from PIL import Image

from tests.engine.flows import given_result
from tests.engine.scene.pixels import bare, inked
from uromt import Cancelled, InputError
from uromt.cli import main
from uromt.core.file_formats import is_other_format
from uromt.export import (
    Canvas,
    render_figure,
    save_default_figures,
    save_figure,
    save_movie,
    save_strip,
)
from uromt.scene import SIX_VIEWS, Camera, Keep, Moment, Seeds, View

SMALL = Canvas(200, 150)


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image)


def on_a_thread(work, *arguments, **options):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work, *arguments, **options).result()


@pytest.mark.parametrize("suffix", [".png", ".TIF", ".jpg"])
def test_size_dpi_and_background(solved, tmp_path, suffix):
    path = tmp_path / f"é [1]{suffix}"
    save_figure(solved, View(), path, canvas=Canvas(301, 207, 600, "black"))
    assert not is_other_format(path)
    with Image.open(path) as image:
        assert image.size == (301, 207)
        assert [float(dots) for dots in image.info["dpi"]] == pytest.approx([600, 600], abs=0.1)
        assert max(image.getpixel((299, 2))) < 5
        assert np.asarray(image).max() > 150


def test_a_transparent_figure_on_white_is_the_white_figure(solved):
    view = View().showing("speed", "pathlines")
    clear = render_figure(solved, view, canvas=replace(SMALL, background="transparent"))
    assert clear.getpixel((199, 0))[3] == 0
    laid = Image.alpha_composite(Image.new("RGBA", clear.size, "white"), clear).convert("RGB")
    white = render_figure(solved, view, canvas=SMALL)
    assert np.abs(np.asarray(laid) - 1.0 * np.asarray(white)).max() <= 4


def test_text_and_lines_scale_with_the_size(solved):
    view = View().showing("pathlines").with_layer("pathlines", count=60, width=2)
    view = view.with_layer("mask", visible=False)
    small, large = (render_figure(solved, view, canvas=Canvas(w, w // 2)) for w in (500, 1500))
    inks = [255.0 - np.asarray(image) for image in (small, large.reduce(3))]
    for part in (slice(0, 15), slice(20, 210)):  # the caption, and the lines
        assert inks[1][part].sum() == pytest.approx(inks[0][part].sum(), rel=0.25)


@pytest.mark.slow
def test_the_largest_figure(solved):
    image = render_figure(solved, View(), canvas=Canvas(8192, 8192))
    small = render_figure(solved, View(), canvas=Canvas(512, 512))
    assert np.abs(np.asarray(image.reduce(16)) - 1.0 * np.asarray(small)).mean() < 3


def test_the_six_default_figures_differ(solved, tmp_path):
    paths = save_default_figures(solved, tmp_path / "new", canvas=SMALL)
    assert [path.stem for path in paths] == list(SIX_VIEWS)
    scenes = [pixels(path)[10:125] for path in paths]
    assert all((np.ptp(scene, axis=-1) > 40).sum() > 100 for scene in scenes)
    assert len({scene.tobytes() for scene in scenes}) == 6


def test_a_strip_has_panels_in_time_and_one_colour_bar(solved, tmp_path):
    view = replace(bare("speed-lines", colours="jet"), camera=Camera("top"))
    view = view.with_layer("speed-lines", colour_bar=True)
    (note,) = save_strip(solved, view, tmp_path / "strip.png", panels=9, canvas=Canvas(760, 300))
    assert "2 of the 9 times" in note
    strip = pixels(tmp_path / "strip.png")
    left, right = strip[:240, :380], strip[:240, 380:]  # there are only two pairs
    assert inked(left).any()
    assert inked(right).any()
    assert (left != right).any()
    coloured = (np.ptp(strip[-30], axis=-1) > 100).astype(int)
    assert (np.diff(coloured) == 1).sum() == 1


def test_movies_of_time_and_of_an_orbit(solved, tmp_path):
    save_movie(solved, bare("pathlines"), tmp_path / "time.mp4", canvas=Canvas(121, 91), fps=5)
    reader = imageio_ffmpeg.read_frames(str(tmp_path / "time.mp4"))
    facts = next(reader)
    ink = [(255 - np.frombuffer(frame, np.uint8).astype(int)).sum() for frame in reader]
    assert (facts["size"], facts["fps"], len(ink)) == ((122, 92), 5, 6)
    assert ink[0] < ink[2] < ink[5]

    path, tiny = tmp_path / "orbit.gif", Canvas(96, 72)
    save_movie(solved, bare("speed"), path, motion="orbit", orbit_frames=4, canvas=tiny)
    with Image.open(path) as movie:
        assert movie.n_frames == 4
        assert not is_other_format(path) and not is_other_format(tmp_path / "time.mp4")
        front = inked(movie.convert("RGB"))
        movie.seek(2)
        back = inked(movie.convert("RGB"))
    assert (front != back[:, ::-1]).mean() < 0.03 < front.mean()


def test_another_thread_gets_the_same_picture_from_a_child(solved):
    fractions = []
    image = on_a_thread(render_figure, solved, View(), canvas=SMALL, on_progress=fractions.append)
    here = render_figure(solved, View(), canvas=SMALL)
    assert np.abs(np.asarray(image) - 1.0 * np.asarray(here)).max() <= 2
    assert fractions[-1] == 1
    with pytest.raises(InputError, match="Step 99"):
        on_a_thread(render_figure, solved, View(), moment=Moment(99))


@pytest.mark.parametrize("call", [lambda work, *a, **k: work(*a, **k), on_a_thread])
def test_a_cancelled_movie_leaves_the_old_file_and_no_process(solved, tmp_path, call):
    path, fractions, before = tmp_path / "movie.mp4", [], set(psutil.Process().children(True))
    path.write_text("old")
    options = {"on_progress": fractions.append, "should_stop": lambda: len(fractions) > 1}
    with pytest.raises(Cancelled):
        call(save_movie, solved, View(), path, motion="orbit", canvas=SMALL, **options)
    assert [(file, file.read_text("utf-8")) for file in tmp_path.iterdir()] == [(path, "old")]
    assert set(psutil.Process().children(True)) <= before


def test_an_encoder_that_dies_is_explained_as_windows_reports_it(solved, tmp_path, monkeypatch):
    class Pipe(io.BytesIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    def encoder(_, stderr, start=subprocess.Popen, **__):
        process = start([sys.executable, "-c", "raise SystemExit('Too wide')"], stderr=stderr)
        process.stdin = Pipe()
        return process

    imageio_ffmpeg.get_ffmpeg_exe()
    monkeypatch.setattr(subprocess, "Popen", encoder)
    with pytest.raises(InputError, match=r"could not be written \(Too wide\)"):
        save_movie(solved, bare("speed"), tmp_path / "m.mp4", motion="orbit", canvas=SMALL)
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_no_figure(solved, tmp_path, monkeypatch):
    def fill(image, path, *_, **__):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Image.Image, "save", fill)
    with pytest.raises(OSError, match="No space"):
        save_figure(solved, View(), tmp_path / "figure.png", canvas=SMALL)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in encoder is a shell script")
def test_a_full_disk_leaves_no_movie(solved, tmp_path, monkeypatch):
    encoder = tmp_path / "ffmpeg"
    encoder.write_text("#!/bin/sh\necho 'No space left on device' >&2\nexit 1\n")
    encoder.chmod(0o755)
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(encoder))
    with pytest.raises(OSError, match="No space"):
        save_movie(solved, View(), tmp_path / "movie.gif", canvas=SMALL)
    assert list(tmp_path.iterdir()) == [encoder]


def render(result, out, flags=""):
    return main(
        ["render", str(result.path), "--out", str(out), "--size", "200x150", *flags.split()]
    )


def test_the_command_draws_what_the_library_draws(solved, tmp_path):
    flags = "--layer speed-lines --colours jet --range 0 1 --camera top --hide mask caption "
    flags += "--seed-region near --keep through 1 --step 4 --grow"
    assert render(solved, tmp_path / "a.png", flags) == 0
    view = View(camera=Camera("top"), seeds=Seeds("region", region=1), keep=Keep(1), caption=False)
    view = view.showing("speed-lines").with_layer("mask", visible=False)
    view = view.with_layer("speed-lines", colours="jet", limits=(0, 1), grow=True)
    expected = render_figure(solved, view, moment=Moment(4), canvas=SMALL)
    np.testing.assert_array_equal(pixels(tmp_path / "a.png"), expected)


def test_the_command_takes_the_saved_view_and_keeps_old_files(tmp_path, capsys):
    result = given_result(tmp_path, (1, 0, 0), view=View().showing("peclet").to_table())
    assert render(result, tmp_path / "a.png") == 0
    assert "σ = 0" in capsys.readouterr().err
    first = (tmp_path / "a.png").read_bytes()
    assert render(result, tmp_path / "a.png", "--layer speed") == 2
    assert (tmp_path / "a.png").read_bytes() == first
    assert render(result, tmp_path / "a.png", "--layer speed --overwrite") == 0
    assert (tmp_path / "a.png").read_bytes() != first


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("a.png", "--layer sped", "speed-lines"),
        ("a.png", "--size 9000", "at most 8192"),
        ("a.png", "--range 2 1", "lower number first"),
        ("a.png", "--seed-region cortex", "near, far"),
        ("a.png", "--difference", "needs --compare"),
        ("a.png", "--pairs 1:9", "within 0:2"),
        ("a.png", "--clip left half", "between 0 and 1"),
        ("a.png", "--strip 0", "at least 1"),
        ("a.png", "--slice sideways", "axial, coronal"),
        ("a.png", "--slice 0 --at 14", "from 0 to 13"),
        ("a.png", "--slice 0 1 --at 1 2 3", "a number for each"),
        ("a.png", "--at 3", "need --slice"),
        ("a.png", "--slice 0 --slab 0", "slab"),
        ("a.png", "--mosaic 0x2", "at least 1"),
        ("a.png", "--mosaic 2x2 --camera top", "for 3D"),
        ("a.mp4", "--slice axial", "make a figure"),
        ("a.svg", "", ".png, .tif or .jpg"),
        ("a.jpg", "--background transparent", "no transparency"),
        ("a.mp4", "--step 2", "--pairs"),
    ],
)
def test_the_command_refuses_bad_input(solved, tmp_path, capsys, name, flags, words):
    assert render(solved, tmp_path / name, flags) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
