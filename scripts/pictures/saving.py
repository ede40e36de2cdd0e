"""Saving the manual's pictures as small files."""

from pathlib import Path

from PIL import Image

PICTURES = Path(__file__).resolve().parents[2] / "resources" / "pictures"


def save(image: Image.Image, name: str) -> None:
    """A PNG gets 256 colours. JPEG suits the many greys of an MRI."""
    image, path = image.convert("RGB"), PICTURES / name
    if path.suffix == ".jpg":
        image.save(path, quality=82, subsampling=0, optimize=True)
    else:
        image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(path, optimize=True)
