"""The paper's rat as a study, with its images fetched from the authors' repository."""

import filecmp
import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from uromt.core import InputError, ShouldStop, atomic_path, stop_if_asked
from uromt.core.home import app_folder
from uromt.core.output_folder import OutputFolder
from uromt.core.outputs import require_outputs

ADDRESS = (
    "https://raw.githubusercontent.com/xinan-nancy-chen/urOMT/"
    "f8a57f43878f7487f2c2c63d95dd953bd0166f00/data/RatBrainsCAA3M/C1217/"
)
MEGABYTES = 63
CREDIT = (
    "Helene Benveniste collected the rat's images, and Xinan Chen publishes them under the MIT "
    "licence at github.com/xinan-nancy-chen/urOMT. Please cite their paper with any use."
)
NO_VOXEL_SIZE = "The rat's files state no voxel size, so speeds are in arbitrary units."
PATIENCE = 10  # seconds without an answer

_SHA256 = """\
mask1.mat b3d8adc5853e012db0d44e50b1203336a4f7b93376298d7b54c2184fb30b9f65
C1217_anatomy.mat 3a21952d0c1c233d7f92e5dcb204a82be0422f55826bfd166761b8d1b354270d
C1217_psnrv7.mat c16a62eaf79737a60941c03651ef5eaf5d76a03e1747a3f6a1f475d9ad681c67
C1217_psnrv9.mat af4acbf0a513aa9239359d21e2e610ee914ced7dd6749f3b40b023e8c63e212e
C1217_psnrv11.mat 5a24dd235b8e6e9262e47e970a5fa6ab6426f05167cb4622921ea7c91ba9b361
C1217_psnrv13.mat 77de5e36fa49a6b8bc9d2cadea56df2f5747af1bf7c2d34dcc22f5a901f30c16
C1217_psnrv15.mat 4c2aaa0c74a2e4f65ce5a6ae53f702b77b50369532cb2592cf6629bdd56d371a
C1217_psnrv17.mat 20c7dc5a7251089afd9677ae06402303c8d25595cb5cabec4b756a4e5733dddd
C1217_psnrv19.mat d921d4e906561f8bed644d3008afbdce48ad7e248b8b74b27971237a8bca0d1f
C1217_psnrv21.mat a2aedb51f033e9a0ae9edde8af58e97a46acb34ca64049eb22bf173c19a7e77a
C1217_psnrv23.mat 4bcdbd7bc87532ab397a1e32f59b66268e4d0b4a07a681f5d9965f79f6054308
C1217_psnrv25.mat dcd585a2a1df63eae8a1a62ffad2707f9952772f41c34d32745314ea3818ce41
C1217_psnrv27.mat 7c25696039a9b9fdbfdcdca8fde1f1d44a847baa469d42dc6be14f98e26a195a
C1217_psnrv29.mat e26fc0afc071bef3dc483365e6778638092c3ce4cec1f52aebf34f0b77405e51
C1217_psnrv31.mat 1b211395360c6730b2506ff46f485425ac7818a3c65c0afaf5e490d58c561f78
C1217_psnrv33.mat 29ef22dc6b226dd56a807a9f38f3287b9b5484e6ed1e8736dfe95ca10b52a9fe
C1217_psnrv35.mat a38e4ea05e1439b09b054372bda32f759bcc889b7a487a75c92ed666004571bc
"""
CHECKSUMS = dict(line.split() for line in _SHA256.splitlines())

STUDY = """\
# The paper's rat brain. Helene Benveniste collected the images, and Xinan Chen publishes them under
# the MIT licence at https://github.com/xinan-nancy-chen/urOMT.
format_version = 1

[series]
files = [
{frames}]
mask = "mask1.mat"
anatomy = "C1217_anatomy.mat"
frame_interval = 600
# The files state no voxel size. Without voxel_size, in mm, speeds are in arbitrary units.

[prepare]
crop = [[23, 79], [0, 106], [30, 81]]
clip = [0, 10000]
smooth = "affine"
fill_mask = true

[solver]
alpha = 10000
beta = 50
chain = true

[pathlines]
seed_threshold = 10
min_density = 0.01
min_speed = 0.01
"""


def fetch_rat(
    folder: Path | None = None,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Path:
    """Download what the cache lacks of the paper's rat, and return its study file.

    The study lies in the cache or, with a copy of the images, in ``folder``. A study file that is
    there already is kept, since the user may have changed it.
    """
    cache = app_folder("rat")
    study = (folder or cache).absolute() / "rat.toml"
    if not study.exists():
        require_outputs([study])

    def report(place: int, share: float) -> None:
        stop_if_asked(should_stop)
        if on_progress is not None:
            on_progress((place + share) / len(CHECKSUMS))

    for place, name in enumerate(CHECKSUMS):
        report(place, 0)
        _fetch(name, cache, partial(report, place))
        report(place, 1)
    _copy_images(cache, study.parent)
    if not study.exists():
        # By name, since a pattern would also take any other frames that lie there.
        frames = "".join(f'    "{name}",\n' for name in CHECKSUMS if "psnrv" in name)
        with atomic_path(study) as unfinished:
            unfinished.write_text(STUDY.format(frames=frames), encoding="utf-8", newline="\n")
    return study


def _fetch(name: str, cache: Path, on_share: Callable[[float], None]) -> None:
    import pooch
    import requests

    url = f"{(os.environ.get('UROMT_RAT_URL') or ADDRESS).rstrip('/')}/{name}"
    server = urlsplit(url).netloc or url
    download = pooch.HTTPDownloader(_DownloadProgress(on_share), chunk_size=2**16, timeout=PATIENCE)
    by_hand = f"You can also put the authors' files into {cache} yourself."
    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(url, f"sha256:{CHECKSUMS[name]}", name, cache, downloader=download)
    except requests.HTTPError as error:
        status = "" if error.response is None else f" (error {error.response.status_code})"
        raise InputError(
            f"{server} did not hand over the rat's {name}{status}. Try again later. {by_hand}"
        ) from error
    except requests.RequestException as error:
        raise InputError(
            f"The rat cannot be downloaded, because {server} cannot be reached. Check that you "
            f"are online, and try again; the files that have arrived are kept. {by_hand}"
        ) from error
    except ValueError as error:
        raise InputError(
            f"The {name} that came from {server} fails its checksum, so it is not the authors' "
            "file and was thrown away. A proxy or a network's login page may have answered "
            f"instead. Try again, or on another network. {by_hand}"
        ) from error


def _copy_images(cache: Path, folder: Path) -> None:
    lacking = [name for name in CHECKSUMS if not _same(cache / name, folder / name)]
    # Not even with --overwrite: one that differs, such as a mended mask, is the study's input.
    OutputFolder(folder).require([folder / name for name in lacking])
    folder.mkdir(parents=True, exist_ok=True)
    for name in lacking:
        with atomic_path(folder / name) as unfinished:
            shutil.copyfile(cache / name, unfinished)


def _same(first: Path, second: Path) -> bool:
    return second.is_file() and (first == second or filecmp.cmp(first, second, shallow=False))


@dataclass
class _DownloadProgress:
    """What pooch takes for a progress bar. An exception from ``on_share`` ends the download."""

    on_share: Callable[[float], None]
    total: int = 0
    received: int = 0

    def update(self, size: int) -> None:
        self.received += size
        self.on_share(min(self.received / self.total, 1) if self.total else 0)

    def reset(self) -> None:
        self.received = 0

    def close(self) -> None:
        pass
