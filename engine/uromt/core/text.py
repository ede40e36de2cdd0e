"""Decoding the text files that editors and spreadsheets write."""

import codecs
import os
import re
from pathlib import Path

from uromt.core.errors import InputError

MAX_TEXT_BYTES = 16 * 2**20

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has a lone accent here and there. A UTF-8 sequence among other bytes, or a run of
# them, means a damaged file or another script's code page, which Windows-1252 would garble.
_NOT_WESTERN = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\x80-\xff]{3}")


def read_text(path: str | os.PathLike[str]) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252 text, with every line ending as ``\\n``."""
    file = Path(path)
    try:
        with file.open("rb") as stream:
            data = stream.read(MAX_TEXT_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{file} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{file} cannot be read ({error}). Check the path.") from error
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(
            f"{file.name} is larger than the limit for a text file, {MAX_TEXT_BYTES >> 20} MB. "
            "Check that it is the right file."
        )
    where = ""
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            where = where or f" (line {line})"
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        f"{file.name} is not a text file in a known encoding, or is damaged{where}. Save it again "
        "as UTF-8 (from a spreadsheet, as CSV UTF-8)."
    )


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Unmarked UTF-16 shows itself by the zero half of each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8",) if _NOT_WESTERN.search(data) else ("utf-8", "cp1252")
