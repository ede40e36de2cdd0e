"""A small series, and writers that store it as labs do."""

import h5py
import nibabel
import numpy as np

from uromt.prepare import Preparation, prepare_series

SHAPE = (9, 7, 6)
# Whole numbers, so that every stored type holds them exactly.
FRAMES = np.random.default_rng(7).integers(1, 250, (12, *SHAPE)).astype(np.float32)
AFFINE = np.array([[-0.3, 0, 0, 4], [0, 0.4, 0, -2], [0, 0, 0.5, 1], [0, 0, 0, 1]])
TIME_LAST = np.moveaxis(FRAMES, 0, -1)
MASK = np.zeros(SHAPE, bool)
MASK[1:5, 2:6, 1:3] = MASK[6, 1, 4] = True


def nifti(data, affine=AFFINE, *, units=("mm", "sec"), step=60, kind=nibabel.Nifti1Image):
    image = kind(np.asarray(data), affine)
    image.header.set_xyzt_units(*units)
    image.header["pixdim"][4] = step
    return image


def write_nifti(path, data=TIME_LAST, affine=AFFINE, **details):
    nifti(data, affine, **details).to_filename(path)
    return path


def write_frames(folder, pattern="frame{}.nii", frames=FRAMES):
    """One file a frame, numbered from 1 without padding."""
    folder.mkdir(exist_ok=True)
    return [write_nifti(folder / pattern.format(k + 1), f) for k, f in enumerate(frames)]


def patch_header(path, **fields):
    """Overwrite fields of an uncompressed NIfTI-1 header, unchecked."""
    raw = path.read_bytes()
    header = nibabel.Nifti1Header(raw[:348], check=False)
    for name, value in fields.items():
        header[name] = value
    path.write_bytes(header.binaryblock + raw[348:])
    return path


def write_mat73(path, chunks=None, **arrays):
    """As MATLAB does: HDF5 behind a 512-byte text header, with the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            data = file.create_dataset(name, data=np.asarray(array).T, chunks=chunks)
            kind = {"float32": "single", "float64": "double"}.get(data.dtype.name, data.dtype.name)
            data.attrs["MATLAB_class"] = np.bytes_(kind)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def assert_clean(series, *, geometry=True):
    """The series is the one that a clean file gives, down to what the solver gets."""
    np.testing.assert_array_equal(series.frames, FRAMES)
    np.testing.assert_array_equal(prepare_series(series, Preparation()).frames, FRAMES)
    if geometry:
        np.testing.assert_allclose(series.affine, AFFINE, atol=1e-5)
        assert series.voxel_size == (0.3, 0.4, 0.5)
        assert series.grid.oriented


def told(series, words):
    return any(words in note for note in series.notes)
