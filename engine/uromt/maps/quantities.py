"""The table of maps. A new one takes a file in this folder and a line in `_MODULES`."""

from collections.abc import Sequence
from importlib import import_module

from uromt.core import InputError, require_choice
from uromt.maps import curve_maps, fluid_maps, noise_maps
from uromt.maps.quantity import Quantity
from uromt.results import Result

# Each has a tuple MAPS.
_MODULES = (
    "solved_maps",
    "fluid_maps",
    "curve_maps",
    "noise_maps",
)
QUANTITY_TABLE: dict[str, Quantity] = {
    quantity.name: quantity
    for module in _MODULES
    for quantity in import_module(f"uromt.maps.{module}").MAPS
}
#: The maps that a result has only once its noise is measured.
NOISE_MAPS = tuple(quantity.name for quantity in noise_maps.MAPS)
#: The maps of the fluid method alone.
FLUID_MAPS = tuple(quantity.name for quantity in fluid_maps.MAPS)
#: The maps of each voxel's curve over time.
CURVE_MAPS = tuple(quantity.name for quantity in curve_maps.MAPS)
#: The maps that need nothing but a solved pair.
QUANTITIES = {
    name: each
    for name, each in QUANTITY_TABLE.items()
    if name not in (*NOISE_MAPS, *FLUID_MAPS, *CURVE_MAPS)
}


def unit_label(result: Result, name: str) -> str:
    """The unit of a map.

    Parameters
    ----------
    result : Result
        Any run.
    name : str
        As for `mean_map`.

    Returns
    -------
    str
        Such as ``"mm/min"``. It is ``"a.u."`` without a voxel size or frame times, and empty for a
        pure number.

    Examples
    --------
    >>> import uromt
    >>> from uromt.maps import unit_label
    >>> result = uromt.open_result("study.uromt")
    >>> unit_label(result, "speed"), unit_label(result, "relative-source")
    ('mm/min', '1/min')
    """
    return QUANTITY_TABLE[require_choice("The map", name, QUANTITY_TABLE)].unit(result.units)


def why_undefined(result: Result, name: str) -> str | None:
    """A sentence on why this result has no such map, or None if it has."""
    return QUANTITY_TABLE[name].why_undefined(result) if name in QUANTITY_TABLE else None


def require_defined(result: Result, names: Sequence[str]) -> list[str]:
    """The names as the table spells them; `InputError` if the result has no such map."""
    names = [require_choice("The map", name, QUANTITY_TABLE) for name in names]
    for name in names:
        if reason := why_undefined(result, name):
            raise InputError(reason)
    return names
