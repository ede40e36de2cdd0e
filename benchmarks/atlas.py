"""How well and how quickly an atlas is laid over real brains, beside ANTs' SyN.

    python -m benchmarks.atlas DATA [--ants PYTHON] [--picture FILE]

DATA holds mice/, two-rats/ and rat/. PYTHON is the interpreter of an environment with antspyx.
"""

import argparse
import subprocess
import tempfile
import time
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import nibabel
import numpy as np
from scipy.ndimage import binary_dilation
from scipy.spatial.transform import Rotation

from uromt.atlas.files import Atlas, read_atlas
from uromt.atlas.laying import LaidAtlas, lay_atlas
from uromt.core import Grid
from uromt.masks import Regions
from uromt.series import ImportOptions
from uromt.series.load import load_image

_ANTS = """
import sys, time, ants
fixed, moving, labels = map(ants.image_read, sys.argv[1:4])
began = time.perf_counter()
found = ants.registration(fixed, moving, "SyN", random_seed=1)["fwdtransforms"]
ants.apply_transforms(fixed, labels, found, "genericLabel").to_file(sys.argv[4])
print(time.perf_counter() - began)
"""


def mouse(data: Path, number: int) -> Atlas:
    return read_atlas(*(data / "mice" / f"mouse{number}{end}.nii.gz" for end in ("", "-labels")))


def dice(found: np.ndarray, truth: np.ndarray) -> float:
    """The mean over the true labels."""
    pairs = ((found == label, truth == label) for label in np.unique(truth)[1:])
    return float(np.mean([2 * (a & b).sum() / (a.sum() + b.sum()) for a, b in pairs]))


def altered(scan: Atlas) -> dict[str, Atlas]:
    """The same brain, as other scans would show it."""
    image, brain, random = scan.image, scan.image > 0, np.random.default_rng(0)
    level, turn = np.median(image[brain]), np.eye(4)
    turn[:3, :3] = 10 * Rotation.from_euler("xyz", (100, 35, -140), degrees=True).as_matrix()
    shading = np.exp(np.linspace(-0.8, 0.8, image.shape[2]))
    scalp = binary_dilation(brain, iterations=9) & ~binary_dilation(brain, iterations=3)
    head = np.abs(
        (image + level * scalp) * shading + 0.05 * level * random.normal(size=image.shape)
    )
    thick = image[:, : image.shape[1] // 3 * 3].reshape(len(image), -1, 3, image.shape[2]).mean(2)
    slabs = scan.grid.coarsened((1, 3, 1)).cropped([(0, n) for n in thick.shape])
    labels = Regions(scan.regions.labels[:, 1 : 3 * thick.shape[1] : 3])
    return {
        "inverted contrast": replace(scan, image=brain * (2.2 * level - image).clip(1)),
        "with scalp, shading and noise": replace(scan, image=head),
        "turned and scaled by ten": replace(
            scan, grid=replace(scan.grid, affine=turn @ scan.grid.affine, voxel_size=(1.5,) * 3)
        ),
        "slices three times as thick": Atlas(scan.name, thick, labels, slabs),
    }


def rats(data: Path) -> dict[str, tuple[np.ndarray, Grid]]:
    files = {name: data / "two-rats" / f"{name}_anatomy.nii.gz" for name in ("C294", "C371")}
    files["C1217"] = data / "rat" / "C1217_anatomy.mat"
    images = {name: load_image(path, ImportOptions(0.3)) for name, path in files.items()}
    return {name: (image.frames[0], image.grid) for name, image in images.items()}


def as_atlas(name: str, image: np.ndarray, grid: Grid) -> Atlas:
    """With a chequerboard for labels, which shows how it is deformed."""
    squares = (np.indices(image.shape) // 10).sum(axis=0) % 2
    return Atlas(name, image, Regions((1 + squares) * (image > 0)), grid)


def timed(title: str, atlas: Atlas, image: np.ndarray, grid: Grid, truth=None) -> LaidAtlas:
    began, laid = time.perf_counter(), lay_atlas(atlas, image, grid)
    seconds, found = time.perf_counter() - began, laid.transform
    score = "" if truth is None else f"Dice {dice(laid.regions.labels, truth):.3f}, "
    print(
        f"{title}: {score}{seconds:.0f} s, overlap {found.overlap:.2f}, likeness "
        f"{found.likeness:.2f}, {found.degrees:.0f}°, warns of {[c.kind for c in laid.cautions]}",
        flush=True,
    )
    return laid


def by_ants(python: Path, data: Path, number: int) -> None:
    names = f"mouse{number}", "mouse1", "mouse1-labels"
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "labels.nii")
        command = [python, "-c", _ANTS, *(data / "mice" / f"{n}.nii.gz" for n in names), out]
        seconds = float(subprocess.run(command, check=True, capture_output=True).stdout.split()[-1])
        score = dice(nibabel.load(out).get_fdata(), mouse(data, number).regions.labels)
    print(f"  ANTs' SyN: Dice {score:.3f}, {seconds:.0f} s", flush=True)


def draw(path: Path, rows: list[tuple[np.ndarray, np.ndarray]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3 * len(rows), 9), layout="constrained")
    for column, (image, labels) in zip(figure.subplots(3, len(rows)).T, rows, strict=True):
        for axis, (axes, at) in enumerate(zip(column, np.argwhere(labels).mean(0), strict=True)):
            axes.imshow(image.take(int(at), axis).T, cmap="gray", origin="lower")
            axes.contour(
                labels.take(int(at), axis).T, [0.5, 1.5], colors=["r", "y"], linewidths=0.6
            )
            axes.axis("off")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--ants", type=Path)
    parser.add_argument("--picture", type=Path, help="of the rats with each other's outlines")
    args = parser.parse_args()
    atlas = mouse(args.data, 1)
    for number in range(2, 6):
        scan = mouse(args.data, number)
        timed(f"Mouse {number}", atlas, scan.image, scan.grid, scan.regions.labels)
        if args.ants:
            by_ants(args.ants, args.data, number)
    for title, scan in altered(mouse(args.data, 2)).items():
        timed(f"Mouse 2, {title}", atlas, scan.image, scan.grid, scan.regions.labels)
    found, rows = rats(args.data), []
    for one, two in permutations(found, 2):
        if one != "C1217":  # whose skull is there, and which has no labels to stand for its brain
            laid = timed(f"{one} over {two}", as_atlas(one, *found[one]), *found[two])
            rows.append((found[two][0], laid.regions.labels))
    rows.append(
        (found["C1217"][0], timed("A mouse over a rat", atlas, *found["C1217"]).regions.labels)
    )
    if args.picture:
        draw(args.picture, rows)


if __name__ == "__main__":
    main()
