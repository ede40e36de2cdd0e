"""Checks on the name of an output file: the system's rules, and its extension."""

import os
import re
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from uromt.core.errors import InputError

_EXTENSIONS = (
    ".nii .gz .hdr .img .dcm .ima .mat .npy .npz .nrrd .nhdr .mha .mhd .mgh .mgz .mnc .par .rec "
    ".raw .h5 .hdf5 .toml .json .xml .yaml .yml .csv .tsv .txt .md .tex .label .html .htm .pdf "
    ".doc .docx .xls .xlsx .ppt .pptx .png .jpg .jpeg .tif .tiff .svg .eps .gif .mp4 .mov .avi "
    ".vti .vtp .vtk .pvd .trk .tck .zip .tar .py .ipynb"
)
_WINDOWS = sys.platform == "win32"
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?")
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$')
_LONGEST_NAME, _LONGEST_WINDOWS_PATH = 255, 259
_TEMPORARY_NAME = 48  # the longest name under which a file is written before it takes its own


def has_known_extension(path: Path) -> bool:
    return path.suffix.lower() in _EXTENSIONS.split()


def require_extension(path: Path, kind: str, own: Collection[str] = ()) -> None:
    """Refuse a name for ``kind``, such as "A report", that ends like a file of another format."""
    if has_known_extension(path) and path.suffix.lower() not in own:
        remedy = f"End the name in {next(iter(own))}." if own else "Choose a name without it."
        raise InputError(
            f"{kind} cannot be called {path.name}: that extension belongs to another format. "
            f"{remedy}"
        )


def is_device_name(name: str) -> bool:
    """Whether Windows takes ``name`` for a device, as it does CON and nul.txt."""
    return bool(_DEVICE.fullmatch(name))


def require_valid_name(path: Path) -> None:
    """Refuse a path that this system would misread, or would fail on without saying why."""
    whole = Path(os.path.normpath(path.absolute()))
    for name in whole.parts[1:]:
        if len(name if sys.platform != "linux" else os.fsencode(name)) > _LONGEST_NAME:
            raise InputError(f"The name {name[:40]}… is too long. Choose a shorter one.")
        if _WINDOWS and (is_device_name(name) or _FORBIDDEN.search(name)):
            raise InputError(
                f"Windows allows no file or folder called “{name}”. Avoid names such as CON, AUX "
                'and NUL, the signs < > : " | ? *, and a dot or space at the end.'
            )
    longest = len(str(whole.parent)) + 1 + max(len(whole.name), _TEMPORARY_NAME)
    exempt = str(path).startswith("\\\\?\\")
    if _WINDOWS and longest > _LONGEST_WINDOWS_PATH and not (exempt or _long_paths_enabled()):
        raise InputError(
            f"{whole.parent} lies too deep: Windows limits a path to {_LONGEST_WINDOWS_PATH} "
            "characters. Choose a place with a shorter path, or enable long paths in Windows."
        )


def _long_paths_enabled() -> bool:
    if sys.platform == "win32":
        import winreg

        place = r"SYSTEM\CurrentControlSet\Control\FileSystem"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
            return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0])
    return False
