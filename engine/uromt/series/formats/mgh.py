"""FreeSurfer's MGH and MGZ files."""

from nibabel.freesurfer.mghformat import MGHHeader

from uromt.core import Grid
from uromt.series.geometry import stated_grid
from uromt.series.raw import open_bytes, raw_volumes
from uromt.series.series import Header
from uromt.series.stored import ReadRequest, StoredImage, reading, require_plausible, working_dtype
from uromt.series.timing import believed_interval

# nibabel overwrites this flag, and invents a geometry where it is not set.
_HAS_GEOMETRY = slice(28, 30)


def open_image(request: ReadRequest) -> StoredImage:
    path = request.path
    with reading(path), open_bytes(path) as stream:
        placed = any(stream.read(_HAS_GEOMETRY.stop)[_HAS_GEOMETRY])
        stream.seek(0)
        header = MGHHeader.from_fileobj(stream)
        *sizes, count = (int(n) for n in header["dims"])
        shape = tuple(sizes)
        require_plausible(path, shape, count)
        grid = stated_grid(shape, header.get_affine().astype(float)) if placed else Grid(shape)
        stored = header.get_data_dtype()
    interval, notes = believed_interval(float(header["tr"]), 1e-3) if count > 1 else (None, [])
    if interval is not None and not notes:
        notes = [
            f"The header has only a repetition time (TR), {interval:g} s, which is used as the "
            "time between frames. If that is wrong, set frame_interval or frame_times."
        ]
    settings = {"echo time": "te", "flip angle": "flip_angle", "inversion time": "ti"}
    return StoredImage(
        (path,),
        Header(grid),
        count,
        working_dtype(path, stored),
        raw_volumes(path, header.get_data_offset(), shape, count, stored),
        interval=interval,
        timing_notes=tuple(notes),
        settings={name: float(header[key]) for name, key in settings.items() if header[key] > 0},
    )
