"""Make the pictures of docs/gallery.md with ``uromt render``. It needs no display.

python scripts/pictures/gallery.py spheres.uromt rat.uromt
"""

import argparse
import sys
from pathlib import Path

from PIL import Image

from uromt.cli.entry import main as uromt
from uromt.scene import SIX_VIEWS

PICTURES = Path(__file__).resolve().parents[2] / "resources" / "pictures"
RAT_EXTRAS = {
    "speed-strip": "--layer speed --strip 7 --size 1600",
    "source-strip": "--layer relative-source --strip 7 --size 1600",
    "from-below": "--layer speed-lines --tubes --count 2000 --camera bottom --background black "
    "--size 900",
}


def render(result: str, name: str, options: str) -> None:
    path = PICTURES / f"gallery-{name}.png"
    if status := uromt(["render", result, *options.split(), "--out", str(path), "--overwrite"]):
        sys.exit(status)
    with Image.open(path) as image:
        small = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
    small.save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("spheres")
    parser.add_argument("rat")
    args = parser.parse_args()
    for view in SIX_VIEWS:
        render(args.spheres, f"spheres-{view}", f"--layer {view} --size 700")
        render(args.rat, f"rat-{view}", f"--layer {view} --size 1000")
    for name, options in RAT_EXTRAS.items():
        render(args.rat, f"rat-{name}", options)


if __name__ == "__main__":
    main()
