import os
import subprocess
import sys

import pytest

from uromt_gui.system import explain

CANNOT = ": cannot open shared object file: No such file or directory"


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libGL.so.1", "libgl1"),
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libdbus-1.so.3", "libdbus-1-3"),
        ("libglib-2.0.so.0", "libglib2.0-0"),
    ],
)
def test_a_missing_library_is_named_with_its_package(library, package):
    sentence = explain(ImportError(library + CANNOT))
    assert library in sentence and sentence.endswith(f"apt install {package}")


def launch(**changes):
    environment = {k: v for k, v in (os.environ | changes).items() if v is not None}
    command = [sys.executable, "-m", "uromt_gui.app"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_a_sentence():
    ended = launch(DISPLAY=None, WAYLAND_DISPLAY=None, QT_QPA_PLATFORM=None)
    assert ended.returncode == 1
    assert "no display" in ended.stderr and "Traceback" not in ended.stderr


def test_qt_that_cannot_load_is_a_sentence(tmp_path):
    (tmp_path / "PySide6.py").write_text(f"raise ImportError('libEGL.so.1{CANNOT}')")
    ended = launch(PYTHONPATH=os.pathsep.join([str(tmp_path), *sys.path]))
    assert ended.returncode == 1
    assert "apt install libegl1" in ended.stderr and "Traceback" not in ended.stderr


def test_the_window_needs_none_of_the_heavy_libraries():
    heavy = {"numba", "vtkmodules", "pyvista", "matplotlib", "pydicom", "skimage", "pyqtgraph"}
    code = "import sys, uromt_gui.launch; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not heavy & set(loaded)
