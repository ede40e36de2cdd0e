"""The table of image formats, and the one way to a reader.

To add a format, write a module here with ``open_image(request) -> StoredImage``, and give it a
line in `FORMATS`. Series, masks, folders, messages and the app's file filters follow the table.
"""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from uromt.core import stop_if_asked
from uromt.series.stored import ReadRequest, StoredImage


@dataclass(frozen=True)
class Format:
    """How to know a format's files, and what reads them.

    Attributes
    ----------
    reader
        The module of this package, which is imported only when a file needs it.
    endings
        Of the files' names, in lower case. One without a dot is a whole name.
    paired
        Whether a header and a file of voxels, with one stem, are a single image.
    gathered
        Whether the reader takes all files at once, because their headers tell what they are.
    gives_way
        Whether its files are taken for by-products, such as figures, where a folder also holds a
        series in a format that does not give way.
    options
        Those of `PICKING_OPTIONS` that the reader follows. The others are refused.
    """

    name: str
    reader: str
    endings: tuple[str, ...]
    paired: bool = False
    gathered: bool = False
    gives_way: bool = True
    options: tuple[str, ...] = ()


#: The fields of `ImportOptions` that only some formats have a use for.
PICKING_OPTIONS = ("variable", "dicom_series", "scan", "transform")
_ANALYZE = (".hdr.gz", ".img.gz", ".hdr", ".img")
FORMATS = {
    "nifti": Format("NIfTI", "nifti", (".nii.gz", ".nii"), gives_way=False, options=("transform",)),
    "analyze": Format(
        "Analyze", "analyze", _ANALYZE, paired=True, gives_way=False, options=("transform",)
    ),
    "matlab": Format("MATLAB", "arrays", (".mat",), gives_way=False, options=("variable",)),
    "numpy": Format("NumPy", "arrays", (".npy", ".npz"), gives_way=False, options=("variable",)),
    "dicom": Format(
        "DICOM",
        "dicom",
        (".dcm", ".ima", ".dicom"),
        gathered=True,
        gives_way=False,
        options=("dicom_series",),
    ),
    "bruker": Format("Bruker ParaVision", "bruker", ("2dseq",), gathered=True, options=("scan",)),
    "parrec": Format("PAR/REC", "parrec", (".par", ".rec"), paired=True, options=("scan",)),
    "nrrd": Format("NRRD", "nrrd", (".nrrd", ".nhdr")),
    "metaimage": Format("MetaImage", "metaimage", (".mha", ".mhd")),
    "mgh": Format("MGH", "mgh", (".mgh.gz", ".mgh", ".mgz")),
    "tiff": Format("TIFF", "tiff", (".tif", ".tiff"), options=("scan",)),
}
_ENDINGS = [ending for each in FORMATS.values() for ending in each.endings]
IMAGE_SUFFIXES = tuple(ending for ending in _ENDINGS if ending.startswith("."))
# For a file dialog.
IMAGE_PATTERNS = (*(f"*{e}" if e.startswith(".") else e for e in _ENDINGS), "DICOMDIR")
FORMAT_NAMES = " or ".join(", ".join(each.name for each in FORMATS.values()).rsplit(", ", 1))


def file_kind(path: Path) -> str | None:
    """The key of the format that the file's name tells, in any case, or None."""
    name = path.name.lower()
    for kind, each in FORMATS.items():
        if any(name.endswith(end) if end[0] == "." else name == end for end in each.endings):
            return kind
    return None


def format_of(image: Path) -> Format:
    """The format of a file that `find_images` found. Only DICOM is found without its ending."""
    return FORMATS[file_kind(image) or "dicom"]


def open_files(request: ReadRequest) -> StoredImage:
    """Read the headers of one file, or of all files of a gathered format."""
    stop_if_asked(request.should_stop)
    reader = import_module(f"{__name__}.{format_of(request.path).reader}")
    return reader.open_image(request)


def load_readers() -> None:
    """Import every reader with its library, which the app does before it starts other threads."""
    for each in FORMATS.values():
        import_module(f"{__name__}.{each.reader}")
