"""The table of maps. A new one is an entry in one of these files, or a new file and a line here."""

from collections.abc import Sequence

from uromt.core import InputError, require_choice
from uromt.maps import noise_maps, solved_maps
from uromt.results import Result

QUANTITY_TABLE = {
    quantity.name: quantity
    for quantity in (
        *solved_maps.MAPS,
        *noise_maps.MAPS,
    )
}
#: The maps that need nothing but a solved pair.
QUANTITIES = {quantity.name: quantity for quantity in solved_maps.MAPS}


def unit_label(result: Result, name: str) -> str:
    """The unit of a map, such as ``mm/min``; ``a.u.`` if unknown, empty for a pure number."""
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
