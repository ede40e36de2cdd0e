"""The folder in which urOMT keeps files of its own, which ``UROMT_HOME`` can move."""

import os
from contextlib import suppress
from pathlib import Path

# Where the libraries that draw for us keep their caches.
CACHES = {
    "MPLCONFIGDIR": "matplotlib",
    "MESA_SHADER_CACHE_DIR": "shaders",
    "__GL_SHADER_DISK_CACHE_PATH": "shaders",
}


def chosen_home() -> Path | None:
    """``UROMT_HOME``, if it is set."""
    home = os.environ.get("UROMT_HOME")
    return Path(home).expanduser().absolute() if home else None


def app_folder(name: str) -> Path:
    """A folder in the user's application data, or under ``UROMT_HOME`` if that is set."""
    from platformdirs import user_data_path

    folder = (chosen_home() or user_data_path("urOMT", appauthor=False)) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def keep_caches_at_home() -> None:
    """Send the libraries' caches to ``UROMT_HOME``, if it is set. Call before importing them."""
    if (home := chosen_home()) is None:
        return
    with suppress(OSError):  # the libraries do without
        app_folder("cache")
    for variable, name in CACHES.items():
        os.environ.setdefault(variable, str(home / "cache" / name))
    os.environ.setdefault("QT_DISABLE_SHADER_DISK_CACHE", "1")
    # Compiled kernels lie with the installed program, unless that is read-only.
    if not os.access(Path(__file__).parent, os.W_OK):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(home / "cache" / "kernels"))
