"""Reading a study file, however its editor saved it."""

import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path

from uromt.core import InputError, read_text
from uromt.study.nesting import require_short_keys
from uromt.study.study import PATH_FIELDS, Study
from uromt.study.tables import require_one_way, study_from_table

_QUOTED = r'"[^"\n]*"'
_PATH_VALUE = re.compile(
    rf"""^[ \t]*(?:series\.)?(?:{"|".join(PATH_FIELDS)})[ \t]*=[ \t]*"""
    rf"""(?:\[(?:{_QUOTED}|'[^'\n]*'|\#[^\n]*+|[^\]"'\#])*+\]|{_QUOTED})""",
    re.MULTILINE,
)
_BACKSLASHES = re.compile(r"(\\\\|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})|\\")


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file. No image is opened: see `load_inputs`.

    Parameters
    ----------
    path : str or path
        A ``.toml`` file. Relative paths in it start from its folder.

    Returns
    -------
    Study
        Its settings.

    Raises
    ------
    InputError
        If the file is missing or not TOML, or has an unknown key or an impossible value.

    Examples
    --------
    >>> import uromt
    >>> study = uromt.load_study("study.toml")
    >>> study.files[0].name, study.solver.steps
    ('dce.nii.gz', 3)
    """
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no study file {path}. Check the path.")
    text = read_text(path)
    try:
        study = study_from_table(table := _parsed(text), path.parent)
        require_one_way(table.get("solver", {}))
        return study
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def names_method(path: str | os.PathLike[str]) -> bool:
    """Whether a sound study file says which method to use."""
    return "method" in _parsed(read_text(Path(path))).get("solver", {})


def _parsed(text: str) -> dict:
    require_short_keys(text)
    # Text copied from a web page can have no-break spaces around its keys.
    text = re.sub(r"(?m)^[\w\xa0 .]*=[\xa0 ]*", lambda key: key[0].replace("\xa0", " "), text)
    with suppress(ValueError, RecursionError):
        table = tomllib.loads(text)
        if not _has_control_characters(table.get("series")):
            return table
    try:
        return tomllib.loads(_with_literal_backslashes(text))
    except (ValueError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")
        line = f" The line is: {lines[int(number[1]) - 1].strip()}" if number else ""
        raise InputError(
            f"this is not valid TOML: {error}. Write key = value, with straight quotes around "
            f"text, a point in decimals, and true or false in lower case.{line}"
        ) from None


def _has_control_characters(value: object) -> bool:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return any(map(_has_control_characters, items))
    return isinstance(value, str) and any(character < " " for character in value)


def _with_literal_backslashes(text: str) -> str:
    r"""Double lone backslashes in quoted paths, or TOML reads "data\rat" as a carriage return."""

    def in_string(string: re.Match[str]) -> str:
        quoted = string[0]
        if quoted.startswith("'"):
            return quoted
        return _BACKSLASHES.sub(lambda found: found[1] or "\\\\", quoted)

    return _PATH_VALUE.sub(lambda value: re.sub(rf"{_QUOTED}|'[^'\n]*'", in_string, value[0]), text)
