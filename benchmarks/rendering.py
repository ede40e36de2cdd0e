"""The 3D view at 900×700 in the real window: frame rate, time to switch, tracing and memory.

    xvfb-run -a -s "-screen 0 1920x1200x24" python benchmarks/rendering.py rat.uromt

Xvfb draws with software OpenGL. A switch is timed from the click to the first frame that shows
it, once the app has had its idle seconds to prepare the layers.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from window import report, run_until

from uromt.lines import trace
from uromt.scene import CONTEXT, KINDS, SIX_VIEWS
from uromt_gui import launch
from uromt_gui.window.main_window import MainWindow

SIZE = (900, 700)
TURNS = 30
LEFT = Qt.MouseButton.LeftButton


class Bench:
    def __init__(self, window: MainWindow, result: Path) -> None:
        self.session, self.frames = window.session, 0
        window.documents.open([result])
        self.rest()
        view = window.workspace.panes.view3d
        run_until(lambda: view.canvas is not None)
        assert view.canvas is not None
        self.canvas = view.canvas
        self.canvas.setFixedSize(*SIZE)
        self.canvas.frameSwapped.connect(self._count)

    def _count(self) -> None:
        self.frames += 1

    def rest(self, seconds: float = 1.0) -> None:
        """Wait until the app has had nothing to do for so long."""
        since = time.perf_counter()

        def rested() -> bool:
            nonlocal since
            since = time.perf_counter() if self.session.jobs.busy else since
            return time.perf_counter() - since > seconds

        run_until(rested)

    def shown_after(self, act: Callable[[], object]) -> tuple[float, float]:
        """Milliseconds from ``act`` to its frame, on the clock and of CPU."""
        wall, cpu = time.perf_counter(), time.process_time()
        act()
        seen = self.frames

        def drawn() -> bool:
            return self.frames > seen

        def note() -> None:
            nonlocal seen
            seen = self.frames

        self.session.layers.picture_changed.connect(note)
        run_until(lambda: not self.session.layers.pictures.busy and drawn())
        self.session.layers.picture_changed.disconnect(note)
        return 1000 * (time.perf_counter() - wall), 1000 * (time.process_time() - cpu)

    def turn(self) -> list[tuple[float, float]]:
        """Drag the scene round, and time each frame."""
        start = QPoint(200, 300)
        QTest.mousePress(self.canvas, LEFT, pos=start)
        places = [start + QPoint(15 * i, 2 * i) for i in range(1, TURNS + 1)]
        times = [self.shown_after(partial(QTest.mouseMove, self.canvas, at)) for at in places]
        QTest.mouseRelease(self.canvas, LEFT, pos=places[-1])
        return times


def spell(times: list[tuple[float, float]]) -> str:
    walls, cpus = zip(*times, strict=True)
    return f"median {median(walls):.0f} ms, most {max(walls):.0f} ms (CPU: most {max(cpus):.0f} ms)"


def measure(result: Path) -> None:
    launch.create_application()
    window = launch.open_window()
    window.resize(1880, 1020)
    bench = Bench(window, result)
    layers, clock = bench.session.layers, bench.session.time
    camera = layers.view.camera
    bench.rest()

    switches = {}
    for name in (name for name in reversed(KINDS) if name not in CONTEXT):
        switches[name] = bench.shown_after(partial(layers.show_only, name))
        bench.rest(0.4)
    report("Switch to each of the six views", spell([switches[name] for name in SIX_VIEWS]))
    report("Switch to every layer", spell(list(switches.values())))
    slowest = sorted(switches, key=switches.__getitem__, reverse=True)[:3]
    report("The slowest", ", ".join(f"{name} {switches[name][0]:.0f} ms" for name in slowest))

    for name in (*SIX_VIEWS, "main-routes"):
        layers.show_only(name)
        layers.set_camera(camera)
        bench.rest(0.7)
        walls, cpus = zip(*bench.turn(), strict=True)
        rate = f"{1000 * TURNS / sum(walls):.1f} frames a second"
        report(f"Turn {name}", f"{rate} (CPU: {sum(cpus) / TURNS:.0f} ms a frame)")

    layers.set_camera(camera)
    clock.set_step(1)
    for name in (*SIX_VIEWS, "velocity"):
        layers.show_only(name)
        layers.set_layer(name, grow=True)
        bench.rest()
        steps = range(2, clock.step_count, max(clock.step_count // 10, 1))
        times = [bench.shown_after(partial(clock.set_step, step)) for step in steps]
        report(f"Change the step of {name}", spell(times))

    # Linux counts this in kB, and macOS in bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    report("Peak memory", f"{peak * (1 if sys.platform == 'darwin' else 1024) / 1e9:.2f} GB")
    bench.rest()
    assert bench.session.runs.current is not None
    wall, cpu = time.perf_counter(), time.process_time()
    lines = trace(bench.session.runs.current)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    report(f"Trace {lines.seed_count:,} seeds", f"{wall:.2f} s (CPU: {cpu:.2f} s)")
    window.shut_down()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("result", type=Path)
    result = parser.parse_args().result
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(UROMT_HOME=home, XDG_CONFIG_HOME=home)
        measure(result)


if __name__ == "__main__":
    main()
