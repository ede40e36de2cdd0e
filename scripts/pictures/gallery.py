"""Make the pictures of docs/gallery.md with ``uromt render``. It needs no display.

python -m scripts.pictures.gallery SPHERES CONVERGED STABLE PUBLISHED FLUID

Each is a result. The last four are of the rat.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw

from scripts.pictures import saving
from uromt.cli.entry import main as uromt
from uromt.scene import SIX_VIEWS, Pen

METHODS = ("converged", "stable", "published")
RAT = {view: f"--layer {view} --size 1000" for view in SIX_VIEWS} | {
    "on-anatomy": "--layer speed-lines --planes sagittal --hide mask --background black "
    "--size 1200",
    "routes": "--layer main-routes --size 1000",
    "one-route": "--route 1 --size 1000",
    "slice-lines": "--layer speed-lines --slice sagittal --slab 3 --hide mask --size 1000",
    "slice-arrows": "--layer velocity --slice sagittal --pairs 0:3 --hide mask --size 1000",
    "mosaic": "--layer speed --mosaic 4x5 --slice coronal --pairs 0:10 --hide mask --size 1300",
    "source-strip": "--layer relative-source --strip 7 --size 1600",
}


def render(result: str, options: str) -> Image.Image:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "figure.png")
        if status := uromt(["render", result, *options.split(), "--out", str(path)]):
            sys.exit(status)
        with Image.open(path) as image:
            return image.convert("RGB")


def save(image: Image.Image, name: str) -> None:
    on_anatomy = name.endswith(("anatomy", "slice-lines", "slice-arrows", "mosaic"))
    saving.save(image, f"gallery-{name}.{'jpg' if on_anatomy else 'png'}")


def side_by_side(images: dict[str, Image.Image]) -> Image.Image:
    width, height = next(iter(images.values())).size
    sheet, pen = Image.new("RGB", (width * len(images), height), "white"), Pen()
    for place, (name, image) in enumerate(images.items()):
        sheet.paste(image, (place * width, 0))
        ImageDraw.Draw(sheet).text(((place + 0.5) * width, 2), name, pen.ink, pen.font(17), "ma")
    return sheet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("spheres", *METHODS, "fluid"):
        parser.add_argument(name)
    results = vars(parser.parse_args())
    for view in SIX_VIEWS:
        save(render(results["spheres"], f"--layer {view} --size 600"), f"spheres-{view}")
    for name, options in RAT.items():
        save(render(results["converged"], options), f"rat-{name}")
    saving.save(render(results["fluid"], "--layer speed --size 1100"), "fluid-rat.png")
    each = {name: render(results[name], "--layer speed-lines --size 700") for name in METHODS}
    save(side_by_side(each), "rat-methods")


if __name__ == "__main__":
    main()
