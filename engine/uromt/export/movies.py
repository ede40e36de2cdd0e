"""Movies of the 3D scene, as MP4 or GIF."""

import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from PIL import Image

from uromt.core import (
    InputError,
    ShouldStop,
    require_choice,
    require_count,
    require_number,
    stop_if_asked,
)
from uromt.core.files import DISK_FULL
from uromt.core.outputs import write_together
from uromt.export.canvas import MOVIE_WIDTH, Canvas
from uromt.export.figures import Report, growing, instants
from uromt.export.render_process import OnProgress, render_safely
from uromt.results import Result
from uromt.scene import Composer, Moment, OffscreenRenderer, SceneData, View

MOTIONS = ("time", "orbit")
ENCODERS = {
    # H.264 wants even sides, and most players only this pixel format.
    ".mp4": "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color={background} -c:v libx264 -crf 18 "
    "-pix_fmt yuv420p -movflags +faststart",
    ".gif": "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=bayer:bayer_scale=5 -loop 0",
}
_LEAST_FPS, _MOST_FPS = 0.1, 120


def save_movie(
    data: SceneData | Result,
    view: View,
    path: str | os.PathLike[str],
    *,
    motion: str = "time",
    moment: Moment | None = None,
    fps: float = 15.0,
    orbit_frames: int = 90,
    canvas: Canvas | None = None,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
) -> None:
    """Save a movie of the 3D scene, whole or not at all. Any thread may ask.

    Parameters
    ----------
    data : Result or SceneData
        What to draw. A `SceneData` can hold a second run to compare.
    view : View
        The layers and the camera.
    path : str or path
        An ``.mp4`` or ``.gif`` file.
    motion : str
        ``"time"`` has a frame for each solver step of the moment's pairs, in which lines grow.
        ``"orbit"`` goes once round the scene at that moment, in ``orbit_frames`` frames.
    moment : Moment, optional
        The pairs to play, or the time to go round. By default all solved pairs.
    fps : float
        Frames a second, from 0.1 to 120.
    orbit_frames : int
        The number of frames in one orbit.
    canvas : Canvas, optional
        By default 1280 pixels wide on white. It cannot be transparent.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Raises
    ------
    InputError
        If the name or the canvas does not suit a movie, or OpenGL is missing.

    Examples
    --------
    >>> import uromt
    >>> from uromt.export import Canvas, save_movie
    >>> from uromt.scene import View
    >>> result = uromt.open_result("study.uromt")
    >>> save_movie(result, View(), "turn.gif", motion="orbit", orbit_frames=3, canvas=Canvas(200))
    """
    scene_data, moment, canvas = (
        SceneData.of(data),
        moment or Moment(),
        canvas or Canvas(MOVIE_WIDTH),
    )
    if Path(path).suffix.lower() not in ENCODERS:
        raise InputError(f"A movie is saved as .mp4 or .gif, and {Path(path).name} is neither.")
    if canvas.transparent:
        raise InputError("A movie cannot be transparent. Choose a white or a black background.")
    if require_number("fps", fps, at_least=_LEAST_FPS) > _MOST_FPS:
        raise InputError(f"fps can be at most {_MOST_FPS}, not {fps:g}.")
    moments, turns = [moment], require_count("orbit frames", orbit_frames, at_least=2)
    if require_choice("motion", motion, MOTIONS) == "time":
        moments, turns, view = instants(scene_data, moment.pairs), 0, growing(view)
        if scene_data.result is not None and view.traces:
            del moments[0]  # no line has begun
    with write_together([Path(path)]) as (partial,):
        arguments = (partial, scene_data, view, moments, turns, canvas, fps)
        render_safely(_write, *arguments, on_progress=on_progress, should_stop=should_stop)


def _write(
    path: Path,
    scene_data: SceneData,
    view: View,
    moments: Sequence[Moment],
    turns: int,
    canvas: Canvas,
    fps: float,
    report: Report,
    should_stop: ShouldStop | None,
) -> None:
    composer = Composer()
    first = composer.compose(scene_data, view, moments[0], should_stop=should_stop)
    cameras = view.camera.orbit(first.hull, first.grid.oriented, turns) if turns else [view.camera]
    size = canvas.page(first, replace(view, camera=cameras[0])).size
    canvas = replace(canvas, height=size[1])
    stills = [(moment, replace(view, camera=camera)) for moment in moments for camera in cameras]

    def frames(renderer: OffscreenRenderer) -> Iterator[Image.Image]:
        for done, (moment, seen) in enumerate(stills, 1):
            stop_if_asked(should_stop)
            picture = first if turns else composer.compose(scene_data, view, moment)
            yield renderer.render(canvas.page(picture, seen))
            report(done / len(stills))

    with OffscreenRenderer() as renderer:
        _encode(frames(renderer), size, fps, canvas.background, path)


def _encode(
    frames: Iterator[Image.Image], size: tuple[int, int], fps: float, background: str, path: Path
) -> None:
    # imageio-ffmpeg's own writer ignores the exit status, and so would miss a full disk.
    from imageio_ffmpeg import get_ffmpeg_exe

    source = f"-y -v error -f rawvideo -pix_fmt rgb24 -s {size[0]}x{size[1]} -r {fps:g} -i -"
    encoder = ENCODERS[path.suffix.lower()].format(background=background)
    command = [get_ffmpeg_exe(), *source.split(), *encoder.split(), f"file:{path.absolute()}"]
    path.touch()  # a folder that cannot be written is reported before the frames are drawn
    with tempfile.TemporaryFile() as log:
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        ffmpeg = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log, creationflags=flags)
        assert ffmpeg.stdin
        try:
            whole = _send(frames, ffmpeg.stdin)
            ffmpeg.wait()
        finally:
            ffmpeg.kill()
            ffmpeg.wait()
        log.seek(0)
        said = log.read().decode(errors="replace").strip()
    for code in DISK_FULL:
        if os.strerror(code) in said:
            raise OSError(code, os.strerror(code), str(path.parent))
    if ffmpeg.returncode or not whole:
        reason = said.splitlines()[-1] if said else f"status {ffmpeg.returncode}"
        raise InputError(f"The movie could not be written ({reason}). Try a smaller size.")


def _send(frames: Iterator[Image.Image], pipe: IO[bytes]) -> bool:
    """Write the frames and close the pipe. False if its reader ended early, which Windows reports
    as an invalid argument and other systems as a broken pipe."""
    try:
        for frame in frames:
            try:
                pipe.write(frame.tobytes())
                pipe.flush()
            except OSError:
                return False
        return True
    finally:
        with suppress(OSError):
            pipe.close()
