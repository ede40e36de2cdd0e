"""DICOM dynamic series: choosing the series in a folder, and reading its volumes."""

from dataclasses import replace

from uromt.core import InputError, stop_if_asked
from uromt.series import joining
from uromt.series.filenames import name_pattern, some_names
from uromt.series.formats.dicom import studies
from uromt.series.formats.dicom.groups import (
    PlaneGroup,
    choose_groups,
    describe,
    differences,
    frame_count,
    group_keys,
    group_planes,
    is_diffusion,
    is_dynamic,
    series_name,
)
from uromt.series.formats.dicom.images import images_of
from uromt.series.formats.dicom.order import by_slice
from uromt.series.formats.dicom.planes import DicomPlane, Unreadable, read_planes
from uromt.series.formats.dicom.traits import in_words
from uromt.series.geometry import quadruped_note
from uromt.series.options import AmbiguousInput
from uromt.series.stored import ReadRequest, StoredImage, reading
from uromt.series.visits import JOIN_VISITS


def open_image(request: ReadRequest) -> StoredImage:
    """The one dynamic series among the files, that which ``dicom_series`` names, or the visits."""
    options = request.options
    wanted, is_series = options.dicom_series, request.like is None
    planes, unreadable = _read_headers(request)
    for file in unreadable:
        if not planes or (wanted is not None and wanted in file.names and not file.has_kin(planes)):
            raise file.error
    if not planes:
        files = some_names(request.files)
        raise InputError(f"There is no greyscale image in {files}. Give the scan.")
    with reading(request.path):
        groups = group_planes(planes)
        keyed = dict(zip(group_keys(groups), groups, strict=True))
        others = studies.readable_images(keyed) if is_series and len(groups) > 1 else {}
        if options.visits:
            chosen, choices = studies.choose_visits(groups, wanted)
        else:
            sets = [] if options.join_baseline is False else studies.successions(keyed, others)
            try:
                chosen, choices = choose_groups(keyed, sets, wanted, dynamic=is_series)
            except AmbiguousInput:
                if is_series and options.visits is None:
                    _ask_about_visits(groups)
                raise
        single = len(chosen) == 1 and not is_dynamic(chosen[0])
        if unreadable and is_series and wanted is None and single:
            raise unreadable[0].error
        for group in chosen:
            _require_unneeded(unreadable, group, among_others=len(chosen) > 1)
        if options.visits:
            image = studies.joined_visits(chosen)
        elif len(chosen) > 1:
            image = _joined(chosen)
        else:
            (image,) = images_of(chosen, one_scale=is_series)
    notes = _choice_notes(chosen[0], groups, wanted) if len(chosen) == 1 else []
    notes += image.notes
    if is_series:
        notes += studies.left_out(image, chosen, keyed, others)
    if unreadable:
        names = some_names([file.path for file in unreadable])
        notes.append(f"Passed over, as unreadable and not of this series: {names}.")
    if not image.header.grid.oriented:
        notes.append("The DICOM headers give no positions, so each image is taken as a 2D frame.")
    elif chosen[0][0].quadruped and is_series and options.orientation is None:
        notes.append(quadruped_note(image.header.grid))
    offered = {"dicom_series": choices} if len(choices) > 1 else {}
    return replace(image, notes=tuple(notes), choices=offered)


def _ask_about_visits(groups: list[PlaneGroup]) -> None:
    """Studies that each hold a series of one name may be one person's visits, or many people."""
    if studies.repeated_scans(groups):
        count = len({group[0].study_uid for group in groups})
        raise AmbiguousInput(
            f"The folder holds {count} DICOM studies. If they are visits of one subject, set "
            "visits = true (--visits) to join them. Otherwise give the folder of one, or set "
            "visits = false to choose a series.",
            "visits",
            JOIN_VISITS | {False: "Not visits: choose one series"},
        ) from None


def _joined(groups: list[PlaneGroup]) -> StoredImage:
    names = [f"{group[0].series_number} {group[0].description}".strip() for group in groups]
    images = images_of(groups, one_scale=True)
    for name, image in zip(names, images, strict=True):
        if reason := joining.other_grid(images[0], image):
            raise InputError(f"Series {name} cannot be joined to series {names[0]}: {reason}.")
    image = joining.joined(images)
    notes = [f"These DICOM series are joined as frames: {', '.join(names)}."]
    notes += joining.unlike_notes({f"Series {n}": i for n, i in zip(names, images, strict=True)})
    return replace(image, notes=(*notes, *image.notes))


def _read_headers(request: ReadRequest) -> tuple[list[DicomPlane], list[Unreadable]]:
    planes, unreadable = {}, []
    for file in request.files:
        stop_if_asked(request.should_stop)
        found = read_planes(file)
        if isinstance(found, Unreadable):
            unreadable.append(found)
            continue
        for plane in found:
            # A second copy of a file is not a second frame.
            facts = (*plane.clocks.values(), *plane.counters.values(), *plane.traits.values())
            planes[plane.instance_uid, plane.series_uid, plane.position, facts] = plane
    return list(planes.values()), unreadable


def _require_unneeded(
    unreadable: list[Unreadable], chosen: PlaneGroup, *, among_others: bool
) -> None:
    """Raise the error of any file that is, or could be, part of the chosen series."""
    uids, files = {plane.series_uid for plane in chosen}, {plane.path for plane in chosen}
    names = {series_name(plane.description) for plane in chosen if among_others or len(uids) > 1}
    patterns = set(map(name_pattern, files))
    suspects = []
    for file in unreadable:
        if file.series_uid is None:
            if name_pattern(file.path) in patterns:
                suspects.append(file)
        elif file.series_uid in uids or series_name(file.description) in names:
            raise file.error
    # Fewer files than a frame or a slice takes would have left a hole.
    slices, frames = by_slice(chosen), frame_count(chosen)
    holes = len(set(map(len, slices))) > 1
    least = min(len(files) // frames, len(files) // len(slices) or frames)
    if suspects and (holes or len(suspects) >= least):
        raise suspects[0].error


def _choice_notes(chosen: PlaneGroup, groups: list[PlaneGroup], wanted: str | None) -> list[str]:
    first, notes = chosen[0], []
    if wanted is None and len(groups) > 1:
        read = describe(chosen, groups)
        notes.append(f"Of {len(groups)} DICOM series, the dynamic one is read: {read}.")
    if (count := len({plane.series_uid for plane in chosen})) > 1:
        notes.append(f"{count} DICOM series of one name and geometry are joined as frames.")
    name = series_name(first.description)
    kin = [g[0] for g in groups if g is not chosen and series_name(g[0].description) == name]
    if (wanted is None or count > 1) and (varying := differences([first, *kin])):
        others = (in_words(key, value) for key, values in varying.items() for value in values[1:])
        notes.append(f"Left out, although of the same name: images with {', '.join(others)}.")
    if is_diffusion(chosen):
        notes.append(
            "This is a diffusion scan, not a dynamic one: its volumes differ in b value or "
            "direction. Transport between them means nothing."
        )
    return notes
