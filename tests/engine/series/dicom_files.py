"""Writers that store the small series as scanners do."""

from datetime import datetime, timedelta

import numpy as np
from pydicom import Dataset, uid
from pydicom.dataset import FileMetaDataset

from tests.engine.series.files import AFFINE, FRAMES

START = datetime(2024, 3, 5, 10, 58, 30)
TIMES = 60.0 * np.arange(len(FRAMES))


def dataset(**values):
    data = Dataset()
    data.update(values)
    return data


def _places(affine):
    """Orientation, pixel spacing and the position of slice k, in DICOM's LPS frame."""
    lps = np.diag([-1, -1, 1, 1]) @ affine
    edges = np.linalg.norm(lps[:3, :2], axis=0)

    def text(values):
        return [f"{value:.7f}" for value in values]

    orientation = text((lps[:3, :2] / edges).T.ravel())
    return orientation, text(edges[::-1]), lambda k: text((lps @ [0, 0, k, 1])[:3])


def _scaled(plane, k):
    """Stored values, slope and intercept; the scaling differs from slice to slice."""
    slope, intercept = 0.5 ** (k % 3), -10.0 * k
    return ((plane.T - intercept) / slope).astype(np.uint16), slope, intercept


def _save(path, kind, pixels, syntax=uid.ExplicitVRLittleEndian, **values):
    data = dataset(SOPClassUID=kind, Modality="MR", SeriesInstanceUID="1.2.3", SeriesNumber=5)
    data.file_meta = FileMetaDataset()
    data.set_pixel_data(pixels, "MONOCHROME2", 16)
    data.update({name: value for name, value in values.items() if value is not None})
    if syntax.is_compressed:
        data.compress(syntax)
    data.file_meta.TransferSyntaxUID = syntax
    data.save_as(path, enforce_file_format=True)
    return path


def acquisition_time(time):
    moment = START + timedelta(seconds=time)
    return {"AcquisitionDate": f"{moment:%Y%m%d}", "AcquisitionTime": f"{moment:%H%M%S.%f}"}


def write_classic(
    folder,
    frames=FRAMES[:4],
    times=TIMES,
    *,
    clock=acquisition_time,
    affine=AFFINE,
    name="IM{}",
    **values,
):
    """A file for each plane, with names and instance numbers in random order.

    Returns ``paths[t][k]``. ``clock`` gives the tags that tell a frame's time.
    """
    folder.mkdir(parents=True, exist_ok=True)
    orientation, spacing, position = _places(affine)
    count = frames.shape[0] * frames.shape[3]
    rng = np.random.default_rng(1)
    numbers = zip(rng.permutation(count), rng.permutation(count), strict=True)
    paths = []
    for frame, time in zip(frames, times, strict=False):
        paths.append([])
        for k in range(frame.shape[2]):
            pixels, slope, intercept = _scaled(frame[:, :, k], k)
            file_number, instance = next(numbers)
            tags = {
                "InstanceNumber": int(instance),
                "ImageOrientationPatient": orientation,
                "ImagePositionPatient": position(k),
                "PixelSpacing": spacing,
                "SliceThickness": 0.45,
                "RepetitionTime": 15,
                "RescaleSlope": slope,
                "RescaleIntercept": intercept,
            }
            path = folder / name.format(file_number)
            paths[-1].append(_save(path, uid.MRImageStorage, pixels, **tags | clock(time) | values))
    return paths


def write_enhanced(path, frames=FRAMES[:4], times=TIMES, **values):
    """All planes in one file, in random order."""
    orientation, spacing, position = _places(AFFINE)
    planes = [(t, k) for t in range(len(frames)) for k in range(frames.shape[3])]
    pixels, groups = [], []
    for t, k in np.random.default_rng(2).permutation(planes):
        stored, slope, intercept = _scaled(frames[t, :, :, k], k)
        moment = START + timedelta(seconds=times[t] + 0.1 * k)
        pixels.append(stored)
        groups.append(
            dataset(
                PlanePositionSequence=[dataset(ImagePositionPatient=position(k))],
                FrameContentSequence=[
                    dataset(FrameAcquisitionDateTime=f"{moment:%Y%m%d%H%M%S.%f}")
                ],
                PixelValueTransformationSequence=[
                    dataset(RescaleSlope=slope, RescaleIntercept=intercept)
                ],
            )
        )
    shared = dataset(
        PlaneOrientationSequence=[dataset(ImageOrientationPatient=orientation)],
        PixelMeasuresSequence=[dataset(PixelSpacing=spacing)],
    )
    tags = {"SharedFunctionalGroupsSequence": [shared], "PerFrameFunctionalGroupsSequence": groups}
    return _save(path, uid.EnhancedMRImageStorage, np.stack(pixels), **tags | values)
