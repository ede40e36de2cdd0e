"""DICOM series that belong together: the scans of one study, or a scan from each of several."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from natsort import natsorted

from uromt.core import InputError
from uromt.series import joining
from uromt.series.formats.dicom.groups import (
    PlaneGroup,
    aliases,
    is_diffusion,
    is_stack,
    series_name,
)
from uromt.series.formats.dicom.images import images_of
from uromt.series.options import AmbiguousInput, spell_choices
from uromt.series.scans import is_localiser
from uromt.series.stored import StoredImage
from uromt.series.visits import on_first_grid

_UNDATED = (
    "The visits' headers give no dates, and a time of day does not tell how far apart they are. "
    "They are in the order of their folders' names. Check that, and set frame_times."
)


def readable_images(groups: Mapping[str, PlaneGroup]) -> dict[str, StoredImage]:
    """Of those groups that are whole stacks."""
    images = {}
    for key, group in groups.items():
        with suppress(InputError):
            if is_stack(group):
                (images[key],) = images_of([group], one_scale=False)
    return images


def successions(
    groups: Mapping[str, PlaneGroup], images: Mapping[str, StoredImage]
) -> list[list[str]]:
    """The keys of each set of series that continue one another, such as a baseline and a scan."""
    found = []
    for study in dict.fromkeys(group[0].study_uid for group in groups.values()):
        own = {
            key: image
            for key, image in images.items()
            if groups[key][0].study_uid == study and not is_diffusion(groups[key])
        }
        found += joining.in_succession(own)
    return found


def left_out(
    image: StoredImage,
    chosen: list[PlaneGroup],
    groups: Mapping[str, PlaneGroup],
    images: Mapping[str, StoredImage],
) -> list[str]:
    """A note that names each series besides those ``chosen``, and why it is not read."""
    reasons, studies = {}, {group[0].study_uid for group in chosen}
    for key, group in groups.items():
        if any(group is each for each in chosen):
            continue
        first = group[0]
        if is_localiser(first.description):
            reason = "a localiser"
        elif key not in images:
            reason = "no whole, even stack of images"
        elif first.study_uid not in studies:
            reason = "another study"
        elif len(studies) > 1:
            reason = "another kind of scan"
        else:
            reason = joining.why_apart(image, images[key]) or "not chosen, although taken alike"
        reasons[f"series {first.series_number} {first.description}".strip()] = reason
    return joining.left_out_notes(reasons)


def repeated_scans(groups: list[PlaneGroup]) -> dict[str, list[PlaneGroup]]:
    """The series of each name that several studies have."""
    kinds: dict[tuple[str, str], list[PlaneGroup]] = {}
    for group in filter(is_stack, groups):
        first = group[0]
        kind = series_name(first.description).strip(), str(first.traits.get("image type", ""))
        kinds.setdefault(kind, []).append(group)
    kinds = {k: found for k, found in kinds.items() if len({g[0].study_uid for g in found}) > 1}
    names = [name for name, _ in kinds]
    return {
        (name if names.count(name) == 1 else f"{name} {kind}").strip() or "unnamed": found
        for (name, kind), found in kinds.items()
    }


def choose_visits(
    groups: list[PlaneGroup], wanted: str | None
) -> tuple[list[PlaneGroup], dict[str, str]]:
    """The series that is ``wanted`` of each study, and all the choices."""
    kinds = repeated_scans(groups)
    if not kinds:
        raise InputError(
            "visits is set, but no series of one name is in two DICOM studies here. Give the "
            "folder that holds all the visits, or remove visits."
        )
    choices = {name: f"{name}, {len(found)} series" for name, found in kinds.items()}
    matching = list(kinds)
    if wanted is not None:
        name = wanted.strip().lower()
        matching = [key for key in kinds if key.lower() == name]
        matching = matching or [k for k in kinds if all(name in aliases(g) for g in kinds[k])]
    if len(matching) != 1:
        listing = spell_choices(choices)
        raise AmbiguousInput(
            f"The visits have several series in common. Set dicom_series to one of: {listing}.",
            "dicom_series",
            choices,
        )
    return kinds[matching[0]], choices


def joined_visits(groups: list[PlaneGroup]) -> StoredImage:
    """In the order of their dates, on the grid of the first."""
    images = images_of(groups, one_scale=True)
    dated = all(image.dated for image in images)
    if dated:
        images.sort(key=lambda image: image.start or 0)
    else:
        images = natsorted(images, key=lambda image: str(image.files[0]))
    notes = [f"{len({g[0].study_uid for g in groups})} DICOM studies are joined as visits."]
    notes += joining.unlike_notes({f"Visit {k}": image for k, image in enumerate(images, 1)})
    if len({group[0].patient for group in groups}) > 1:
        notes.append("The visits have different patient IDs. Check that they are of one person.")
    image = joining.joined(on_first_grid(images))
    if not dated:
        image = replace(image, times=None, timing_notes=(_UNDATED,))
    return replace(image, notes=(*notes, *image.notes))
