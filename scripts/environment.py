"""Make a checkout ready: system libraries, .venv, and the project installed into it.

scripts/run and scripts/test call this. It needs only the standard library, and does nothing when
all is in place. With --dev it adds what the tests and checks need.
"""

import argparse
import ctypes
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
OLDEST_PYTHON = (3, 11)

# Debian's package for each library that Qt, its xcb plugin and VTK load. Presence is tested by
# loading the library, since package names differ between releases and distributions.
LIBRARIES = {
    "libbrotli1": "libbrotlidec.so.1",
    "libdbus-1-3": "libdbus-1.so.3",
    "libegl1": "libEGL.so.1",
    "libegl-mesa0": "libEGL_mesa.so.0",
    "libfontconfig1": "libfontconfig.so.1",
    "libfreetype6": "libfreetype.so.6",
    "libgl1": "libGL.so.1",
    "libglib2.0-0": "libglib-2.0.so.0",
    "libglx-mesa0": "libGLX_mesa.so.0",
    "libgssapi-krb5-2": "libgssapi_krb5.so.2",
    "libosmesa6": "libOSMesa.so.8",
    "libx11-6": "libX11.so.6",
    "libx11-xcb1": "libX11-xcb.so.1",
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-glx0": "libxcb-glx.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-image0": "libxcb-image.so.0",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-randr0": "libxcb-randr.so.0",
    "libxcb-render-util0": "libxcb-render-util.so.0",
    "libxcb-render0": "libxcb-render.so.0",
    "libxcb-shape0": "libxcb-shape.so.0",
    "libxcb-shm0": "libxcb-shm.so.0",
    "libxcb-sync1": "libxcb-sync.so.1",
    "libxcb-util1": "libxcb-util.so.1",
    "libxcb-xfixes0": "libxcb-xfixes.so.0",
    "libxcb-xinerama0": "libxcb-xinerama.so.0",
    "libxcb-xkb1": "libxcb-xkb.so.1",
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
    "libxkbcommon0": "libxkbcommon.so.0",
    "libzstd1": "libzstd.so.1",
}
# Packages of files that are found by a pattern under /usr.
FILES = {
    "libgl1-mesa-dri": ("lib*/dri/swrast_dri.so", "lib/*/dri/swrast_dri.so"),
    "fonts-dejavu-core": ("share/fonts/**/DejaVuSans.ttf",),
}
TEST_PROGRAMS = {"xvfb": "xvfb-run", "xauth": "xauth"}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def succeeds(*command: object) -> bool:
    return subprocess.call([str(word) for word in command], stdout=sys.stderr) == 0


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages(dev: bool) -> list:
    """Debian's names for what this machine lacks."""
    if sys.platform != "linux":
        return []
    missing = [package for package, library in LIBRARIES.items() if not loads(library)]
    for package, patterns in FILES.items():
        if not any(any(Path("/usr").glob(pattern)) for pattern in patterns):
            missing.append(package)
    if dev:
        missing += [package for package, name in TEST_PROGRAMS.items() if not shutil.which(name)]
    if not PYTHON.exists() and importlib.util.find_spec("ensurepip") is None:
        missing.append(f"python3.{sys.version_info.minor}-venv")
    return missing


def install_packages(packages: list) -> None:
    """Install them with apt where that is possible. Otherwise name them, and go on."""
    names = " ".join(packages)
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    if not shutil.which("apt-get"):
        say(f"Missing system packages, by Debian's names. Install their equivalents: {names}")
        return
    if not sudo or shutil.which("sudo"):
        say(f"Installing missing system packages with apt-get: {names}")
        apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        succeeds(*apt, "update")  # one unreachable source need not stop the install
        if succeeds(*apt, "install", "--yes", "--no-install-recommends", *packages):
            return
    say(f"These system packages are missing. As an administrator, run: apt-get install {names}")


def install_project(dev: bool) -> None:
    """Make .venv and install the project, unless that is done for this pyproject.toml."""
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / "uromt-installed"
    installed = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    if installed[:1] == [wanted] and (not dev or "dev" in installed):
        return
    # An environment names its own place, so one that was moved or is half made cannot be used.
    activate = VENV / "bin" / "activate"
    if not (PYTHON.exists() and activate.exists() and str(VENV) in activate.read_text("utf-8")):
        say(f"Making the environment {VENV}")
        if not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
            sys.exit("The environment could not be made. See the message above.")
    say("Installing urOMT and what it needs. The first time, this takes a few minutes.")
    project = f"{ROOT}[dev]" if dev else ROOT
    pip = (PYTHON, "-m", "pip", "--disable-pip-version-check")
    if not succeeds(*pip, "install", "--quiet", "--editable", project):
        sys.exit("pip could not install the project. See the message above, then try again.")
    stamp.write_text(wanted + " dev" * dev)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true")
    dev = parser.parse_args().dev
    if sys.version_info < OLDEST_PYTHON:
        newer = filter(None, (shutil.which(f"python3.{minor}") for minor in range(11, 20)))
        for python in newer:
            os.execv(python, [python, *sys.argv])
        sys.exit("urOMT needs Python 3.11 or newer. Install it, or name it in the variable PYTHON.")
    packages = missing_packages(dev)
    if packages:
        install_packages(packages)
    install_project(dev)


if __name__ == "__main__":
    main()
