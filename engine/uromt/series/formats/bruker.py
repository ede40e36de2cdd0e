"""Bruker ParaVision folders: choosing the scan, or the scans that are each one frame."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from uromt.core import InputError, stop_if_asked
from uromt.series.discover import find_images
from uromt.series.formats import open_files
from uromt.series.formats.bruker_scan import Reconstruction
from uromt.series.geometry import largest_shift, quadruped_note
from uromt.series.scans import Candidate, frames_in_words, is_localiser, open_chosen
from uromt.series.stored import ReadRequest, StoredImage


def open_image(request: ReadRequest) -> StoredImage:
    candidates: list[Candidate] = []
    single: dict[tuple, dict[str, StoredImage]] = {}
    failures: dict[str, InputError] = {}
    for key, path in zip(_keys(request.files), request.files, strict=True):
        stop_if_asked(request.should_stop)
        try:
            scan = Reconstruction(path)
        except InputError as error:
            failures[key] = error
            candidates.append(
                Candidate(
                    key, f"scan {key}, unreadable", False, partial(_export, request, path, error)
                )
            )
            continue
        for part, fixed in scan.parts().items():
            name = f"{key} {part}".strip()
            description = " ".join(filter(None, ("scan", key, scan.protocol, part)))
            usable = not is_localiser(scan.protocol)
            candidates.append(
                Candidate(
                    name,
                    f"{description}, {frames_in_words(scan.count)}",
                    usable and scan.count > 1,
                    partial(scan.open, fixed),
                    (key, scan.protocol),
                )
            )
            if usable and scan.count == 1 and request.like is None:
                with suppress(InputError):
                    image = scan.open(fixed)
                    study = path.absolute().parents[3:4]
                    kind = (study, scan.protocol, path.parent.name, part, *image.settings.items())
                    single.setdefault((*kind, image.header.grid.shape), {})[name] = image
    exported = any(path.with_name("dicom").is_dir() for path in request.files)
    if len(failures) == len(candidates) and not exported and request.options.scan is None:
        raise next(iter(failures.values()))
    notes = []
    for (_, protocol, *_), scans in single.items():
        for frames in _by_place(scans):
            others = [c.key for c in candidates if protocol in c.aliases and c.key not in frames]
            candidates = [each for each in candidates if each.key not in frames]
            candidates.append(_joined(frames, protocol, others))
    if failures and len(candidates) > len(failures):
        notes.append(f"Passed over, as unreadable: scan {', '.join(failures)}.")
    image = open_chosen(candidates, request, "The Bruker folder")
    if request.like is None and request.options.orientation is None:
        notes.append(quadruped_note(image.header.grid))
    return replace(image, notes=(*image.notes, *notes))


def _keys(files: Sequence[Path]) -> list[str]:
    """``5`` for scan 5, ``5/2`` for its second reconstruction; with the study if need be."""
    parts = [("", "", "", "", *file.absolute().parts)[-5:] for file in files]
    studies = len({study for study, *_ in parts}) > 1
    return [
        "/".join([study] * studies + [scan] + [reconstruction] * (reconstruction != "1"))
        for study, scan, _, reconstruction, _ in parts
    ]


def _export(request: ReadRequest, path: Path, error: InputError) -> StoredImage:
    """The DICOM files that ParaVision made of a reconstruction that cannot be read itself."""
    if not (folder := path.with_name("dicom")).is_dir():
        raise error
    image = open_files(replace(request, files=find_images(folder).files))
    note = f"The export in {'/'.join(folder.absolute().parts[-3:])} is read, because {error}"
    return replace(image, notes=(note, *image.notes))


def _by_place(scans: dict[str, StoredImage]) -> list[dict[str, StoredImage]]:
    """The scans that lie in one place and were taken one after another, in that order."""
    places: list[dict[str, StoredImage]] = []
    for key, image in sorted(scans.items(), key=lambda item: item[1].start or 0):
        grid = image.header.grid
        for place in places:
            affine = next(iter(place.values())).header.grid.affine
            if largest_shift(grid.affine, affine, grid.shape) < 0.1:
                place[key] = image
                break
        else:
            places.append({key: image})
    return [p for p in places if len({i.start for i in p.values()} - {None}) == len(p) > 1]


def _joined(frames: dict[str, StoredImage], protocol: str, others: list[str]) -> Candidate:
    keys, images = list(frames), list(frames.values())

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        return (volume for index in indices for volume in images[index].read([0]))

    notes = [f"Scans of one protocol and geometry are joined as frames: {', '.join(keys)}."]
    if others:
        notes.append(
            f"Left out, as of another geometry, weighting or receiver gain: {', '.join(others)}."
        )
    image = replace(
        images[0],
        files=tuple(image.files[0] for image in images),
        count=len(images),
        read=read,
        times=np.array([image.start for image in images]),
        notes=(*notes, *images[0].notes),
    )
    description = f"scans {keys[0]} to {keys[-1]} {protocol}, {frames_in_words(len(images))}"
    return Candidate(f"{keys[0]}-{keys[-1]}", description, True, lambda: image, (*keys, protocol))
