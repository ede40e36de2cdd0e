"""How the app feels: time to the window, stalls during a solve, preview time, and memory.

    xvfb-run -a -s "-screen 0 1920x1200x24" python benchmarks/window.py STUDY.toml [--pairs N]

The window runs in a child process that starts as ``uromt-gui`` does, so that its launch is timed
from before the interpreter starts. Run it twice if the kernels have never been compiled.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

TICK_MS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", type=Path)
    parser.add_argument("--pairs", type=int, help="solve only the first so many")
    parser.add_argument("--launched", type=float, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.launched is not None:
        measure(args.study, args.pairs, args.launched)
        return
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"UROMT_HOME": home, "XDG_CONFIG_HOME": home}
        command = [sys.executable, *sys.argv, "--launched", str(time.time())]
        sys.exit(subprocess.run(command, env=environment).returncode)


def report(what: str, figure: str) -> None:
    print(f"{what:<44}{figure}", flush=True)


def run_until(done: Callable[[], object]) -> list[float]:
    """Run the event loop; return the seconds between the ticks of a fast timer."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, ticks = QEventLoop(), [time.perf_counter()]

    def tick() -> None:
        ticks.append(time.perf_counter())
        if done():
            loop.quit()

    timer = QTimer(interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return [after - before for before, after in pairwise(ticks)]


def measure(study: Path, pairs: int | None, launched: float) -> None:
    from uromt_gui import launch
    from uromt_gui.system import missing_for_qt

    if missing := missing_for_qt():
        sys.exit(missing)
    launch.create_application()
    window = launch.open_window()
    window.resize(1366, 768)
    run_until(window.windowHandle().isExposed)
    report("Window up", f"{time.time() - launched:.2f} s")

    import psutil

    from uromt.study import load_study, save_study

    session, memory = window.session, []
    session.messages.error_raised.connect(lambda problem: print(problem, file=sys.stderr))

    def idle() -> bool:
        return not session.jobs.busy

    def note_memory() -> None:
        memory.append(psutil.Process().memory_info().rss)

    session.jobs.changed.connect(note_memory)
    run_until(idle)
    report("Views and kernels loaded", f"{time.time() - launched:.2f} s")
    # A copy, because results are saved beside the study, where the next run would find them.
    copy = Path(os.environ["UROMT_HOME"]) / study.name
    save_study(load_study(study), copy)
    window.documents.open([copy])
    report("Study open", f"{sum(run_until(idle)):.2f} s")
    if pairs is not None:
        frames = session.time.planned.frames
        shorter = replace(session.study.study.prepare, frame_range=(frames[0], frames[pairs] + 1))
        session.study.update(prepare=shorter)
    bar = window.workspace.solve_bar

    for which in ("First preview", "Next preview"):
        run_until(idle)
        before = session.runs.current
        bar.preview.click()
        solved = sum(run_until(lambda old=before: session.runs.current is not old or idle()))
        drawn = solved + sum(run_until(lambda: session.layers.picture is not None or idle()))
        report(f"{which}: solved, and drawn", f"{solved:.2f} s, {drawn:.2f} s")

    run_until(idle)
    bar.solve.click()
    run_until(lambda: "CG step" in bar.pair_line.text() or idle())
    bar.cancel.click()
    report("Cancel takes effect", f"{sum(run_until(lambda: not session.queue.solving)):.2f} s")

    run_until(idle)
    estimate = bar.estimate.text()
    bar.solve.click()
    clock = [time.thread_time()]

    def solved_all() -> bool:
        clock.append(time.thread_time())
        return not session.queue.solving

    gaps = run_until(solved_all)
    report(f"Solve of {len(session.runs.current.pairs)} pairs", f"{sum(gaps):.1f} s ({estimate})")
    report("Longest stall of the event loop", f"{1000 * max(gaps):.0f} ms")
    report("Stalls over 100 ms", f"{sum(gap > 0.1 for gap in gaps)} in {len(gaps)} turns")
    longest = max(after - before for before, after in pairwise(clock))
    work = f"{1000 * longest:.0f} ms, {clock[-1] - clock[0]:.1f} s"
    report("GUI thread's CPU: longest turn, and in all", work)

    from uromt.scene import SIX_VIEWS

    for name in SIX_VIEWS:
        session.layers.show_only(name)
        run_until(idle)
    report("Most memory seen, six views included", f"{max(memory) / 1e9:.2f} GB")
    window.shut_down()


if __name__ == "__main__":
    main()
