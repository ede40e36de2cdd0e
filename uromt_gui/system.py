"""Checking for a display and the system libraries that Qt needs, before Qt aborts."""

import ctypes
import os
import re
import sys
from importlib import import_module
from pathlib import Path

# Libraries whose Debian package is not simply the name followed by the version.
_PACKAGES = {"libglib-2.0.so.0": "libglib2.0-0", "libgthread-2.0.so.0": "libglib2.0-0"}

NO_DISPLAY = (
    "urOMT cannot open a window because there is no display. Start it from a desktop session "
    "(or ssh -X), or use the uromt command, which needs none: try uromt demo --out demo."
)
NO_OPENGL = (
    "urOMT cannot draw in 3D because OpenGL 3.2 is not available. Install or update the graphics "
    "driver; on Debian or Ubuntu: sudo apt install libgl1 libgl1-mesa-dri libglx-mesa0"
)


def missing_for_qt() -> str | None:
    """A sentence on what to install or do so that a window can open; None if one can."""
    try:
        import_module("PySide6.QtWidgets")
        import_module("PySide6.QtOpenGLWidgets")
    except ImportError as error:
        return explain(error)
    if not sys.platform.startswith("linux"):
        return None
    default = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    if (os.environ.get("QT_QPA_PLATFORM") or default) != "xcb":
        return None
    if not os.environ.get("DISPLAY"):
        return NO_DISPLAY
    info = import_module("PySide6.QtCore").QLibraryInfo
    plugin = Path(info.path(info.LibraryPath.PluginsPath)) / "platforms" / "libqxcb.so"
    try:
        if plugin.exists():
            ctypes.CDLL(str(plugin))
    except OSError as error:
        return explain(error)
    return None


def explain(error: Exception) -> str:
    """Turn the loader's complaint into a sentence that names what to install."""
    found = re.search(r"(lib[\w.+-]+?)\.so\.(\d+)(?=: cannot open)", str(error))
    if found is None:
        return (
            f"urOMT cannot load Qt ({error}). Install it with: "
            "pip install --force-reinstall PySide6-Essentials"
        )
    name, version = found[1].lower(), found[2]
    usual = f"{name}-{version}" if name[-1].isdigit() else f"{name}{version}"
    package = _PACKAGES.get(found[0], usual)
    return (
        f"urOMT cannot open a window because the system library {found[0]} is missing. "
        f"On Debian or Ubuntu: sudo apt install {package}"
    )
