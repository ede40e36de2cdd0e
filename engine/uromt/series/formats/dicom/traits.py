"""Reading the DICOM tags besides place and time, any of which may be malformed."""

import struct
from collections.abc import Callable
from typing import Any

Trait = float | str
DIFFUSION = ("b value", "diffusion direction")

# (group, creator, offset) of vendors' own tags, and the struct code for where a file has no types.
PHILIPS_SCALE = (0x2005, "Philips MR Imaging DD 001", 0x0E, "f")
PHILIPS_DYNAMIC_TIME = (0x2005, "Philips MR Imaging DD 001", 0xA0, "f")
PHILIPS_FRAME = (0x2005, "Philips MR Imaging DD 005", 0x0F, "")
SIEMENS_SLICES = (0x0019, "SIEMENS MR HEADER", 0x0A, "H")
UIH_SLICES = (0x0065, "Image Private Header", 0x51, "")
_SLOTS = range(0x10, 0x20)
_PRIVATE = {
    "b value": (
        (0x0019, "SIEMENS MR HEADER", 0x0C, ""),
        (0x2001, "Philips Imaging DD 001", 0x03, "f"),
        (0x0065, "Image Private Header", 0x0A, "d"),
    ),
    "diffusion direction": (
        (0x0019, "SIEMENS MR HEADER", 0x0E, "3d"),
        (0x0065, "Image Private Header", 0x37, "3d"),
    ),
    "GE image type": ((0x0043, "GEMS_PARM_01", 0x2F, "h"),),
    "spin label": ((0x2005, "Philips MR Imaging DD 005", 0x29, ""),),
}
_STANDARD = {
    "echo time": ("EffectiveEchoTime", "EchoTime"),
    "part": ("ComplexImageComponent",),
    "image type": ("FrameType", "ImageType"),
    "flip angle": ("FlipAngle",),
    "repetition time": ("RepetitionTime",),
    "inversion time": ("InversionTimes", "InversionTime"),
    "b value": ("DiffusionBValue",),
    "diffusion direction": ("DiffusionGradientOrientation",),
    "echo": ("EchoNumbers",),
    "sequence": ("ScanningSequence",),
    "modality": ("Modality",),
}


def optional(read: Callable[..., Any], *arguments: Any) -> Any:
    """What ``read`` gives, or None for a tag that is missing, empty or malformed."""
    try:
        value = read(*arguments)
    except Exception:  # pydicom parses a value when it is asked for, and raises many kinds.
        return None
    return None if value is None or value == "" else value


def private(data: Any, tag: tuple[int, str, int, str]) -> Any:
    """The value of a vendor's own tag, or None."""
    group, creator, offset, code = tag

    def read(slot: int) -> Any:
        value = data[group, (slot << 8) + offset].value
        if not isinstance(value, bytes):
            return value
        values = struct.unpack(f"<{code}", value) if code else (value.decode().strip(),)
        return values[0] if len(values) == 1 else values

    for slot in _SLOTS:
        if (group << 16) + slot in data.keys():  # noqa: SIM118 (the keys are far quicker)
            name = optional(lambda at: data[group, at].value, slot)
            if str(name).strip().lower() == creator.lower():
                return optional(read, slot)
    return None


def read_traits(data: Any, get: Callable[[str], Any]) -> dict[str, Trait]:
    """The settings that the header states, by name. ``get`` finds a standard tag of the plane."""
    traits: dict[str, Trait] = {}
    for name in _STANDARD | _PRIVATE:
        values = [optional(get, keyword) for keyword in _STANDARD.get(name, ())]
        values += [private(data, tag) for tag in _PRIVATE.get(name, ())]
        if (value := next((v for v in values if v is not None), None)) is not None:
            traits[name] = _plain(value)
    return traits


def _plain(value: Any) -> Trait:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, str) or not hasattr(value, "__iter__"):
        return str(value)
    return " ".join(f"{v:.2f}" if isinstance(v, float) else str(v) for v in value)


def in_words(name: str, value: Trait) -> str:
    return f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
