"""Bruker ParaVision folders: choosing the scan, or the scans that together are the series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from uromt.core import InputError, stop_if_asked
from uromt.core.words import counted
from uromt.series import joining
from uromt.series.discover import find_images
from uromt.series.formats import open_files
from uromt.series.formats.bruker_scan import Reconstruction
from uromt.series.geometry import quadruped_note
from uromt.series.options import ImportOptions
from uromt.series.scans import Candidate, is_localiser, open_chosen
from uromt.series.stored import ReadRequest, StoredImage


@dataclass(frozen=True)
class _FoundScan:
    """Only scans of one ``kind``, which is their study, reconstruction and echo, are joined."""

    image: StoredImage
    kind: tuple


def open_image(request: ReadRequest) -> StoredImage:
    candidates: list[Candidate] = []
    scans: dict[str, _FoundScan] = {}
    unusable: dict[str, str] = {}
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
                    f"{description}, {counted(scan.count, 'frame')}",
                    usable and scan.count > 1,
                    partial(scan.open, fixed),
                    (key, scan.protocol),
                )
            )
            if not usable:
                unusable[name] = "a localiser"
            elif request.like is None:
                try:
                    kind = (path.absolute().parents[3:4], path.parent.name, part)
                    scans[name] = _FoundScan(scan.open(fixed), kind)
                except InputError:
                    unusable[name] = "no even stack of images"
    exported = any(path.with_name("dicom").is_dir() for path in request.files)
    if len(failures) == len(candidates) and not exported and request.options.scan is None:
        raise next(iter(failures.values()))
    notes = []
    if failures and len(candidates) > len(failures):
        notes.append(f"Passed over, as unreadable: scan {', '.join(failures)}.")
    candidates = _with_series(candidates, scans, request.options)
    image = open_chosen(candidates, request, "The Bruker folder")
    if request.like is None:
        notes += _left_out(image, scans, unusable)
        if request.options.orientation is None:
            notes.append(quadruped_note(image.header.grid))
    return replace(image, notes=(*image.notes, *notes))


def _keys(files: Sequence[Path]) -> list[str]:
    """``5`` for scan 5, ``5/2`` for its second reconstruction; with the study if need be."""
    parts = [("", "", "", "", *file.absolute().parts)[-5:] for file in files]
    several_studies = len({study for study, *_ in parts}) > 1
    keys = []
    for study, scan, _, reconstruction, _ in parts:
        key = scan if reconstruction == "1" else f"{scan}/{reconstruction}"
        keys.append(f"{study}/{key}" if several_studies else key)
    return keys


def _export(request: ReadRequest, path: Path, error: InputError) -> StoredImage:
    """The DICOM files that ParaVision made of a reconstruction that cannot be read itself."""
    if not (folder := path.with_name("dicom")).is_dir():
        raise error
    image = open_files(replace(request, files=find_images(folder).files))
    note = f"The export in {'/'.join(folder.absolute().parts[-3:])} is read, because {error}"
    return replace(image, notes=(note, *image.notes))


def _with_series(
    candidates: list[Candidate], scans: Mapping[str, _FoundScan], options: ImportOptions
) -> list[Candidate]:
    """With the series that several scans form: ``3-7`` of single volumes, ``4+5`` of any."""
    images = {key: scan.image for key, scan in scans.items()}
    wanted, joins = options.scan, options.join_baseline is not False
    for kind in dict.fromkeys(scan.kind for scan in scans.values()):
        kin = {key: scan.image for key, scan in scans.items() if scan.kind == kind}
        for keys in joining.in_succession(kin):
            single = [key for key in keys if images[key].count == 1]
            protocols = {images[key].protocol for key in keys}
            if joins:
                candidates = [replace(c, dynamic=False) if c.key in keys else c for c in candidates]
            # Single volumes of one protocol also stand by themselves, under any of their numbers.
            for protocol in sorted(protocols):
                if len(own := [key for key in single if images[key].protocol == protocol]) > 1:
                    run = _joined(f"{own[0]}-{own[-1]}", own, images)
                    candidates = [each for each in candidates if each.key not in own]
                    whole = own == keys or not joins
                    candidates.append(replace(run, dynamic=whole, aliases=(*own, protocol)))
            if joins and (single != keys or len(protocols) > 1):
                candidates.append(_joined("+".join(keys), keys, images))
    asked = [key.strip() for key in (wanted or "").split("+")]
    known = any(each.key == wanted for each in candidates)
    if wanted and not known and len(set(asked)) == len(asked) > 1 and images.keys() >= set(asked):
        for key in asked:
            if reason := joining.other_grid(images[asked[0]], images[key]):
                raise InputError(f"Scan {key} cannot be joined to scan {asked[0]}: {reason}.")
        candidates.append(_joined(wanted, asked, images))
    return candidates


def _joined(key: str, keys: list[str], images: Mapping[str, StoredImage]) -> Candidate:
    image = joining.joined([images[each] for each in keys])
    notes = [f"These scans are joined as frames: {', '.join(keys)}."]
    notes += joining.unlike_notes({f"Scan {each}": images[each] for each in keys})
    image = replace(image, notes=(*notes, *image.notes))
    words = f"scans {keys[0]} to {keys[-1]} {image.protocol}, {counted(image.count, 'frame')}"
    for other in images.values():
        if other.protocol == image.protocol and (name := joining.other_setting(image, other)):
            words += f", {name} {joining.setting_text(image.settings[name])}"
            break
    return Candidate(key, words, True, lambda: image)


def _left_out(
    image: StoredImage, scans: Mapping[str, _FoundScan], unusable: Mapping[str, str]
) -> list[str]:
    reasons = {f"scan {key}": reason for key, reason in unusable.items()}
    for key, scan in scans.items():
        if scan.image.files[0] not in image.files:
            reason = joining.why_apart(image, scan.image)
            reasons[f"scan {key}"] = reason or "not chosen, although taken alike"
    return joining.left_out_notes(reasons)
