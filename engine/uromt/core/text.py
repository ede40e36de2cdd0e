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
# Shift JIS, Big5, GBK and Korean spend two bytes on a sign, of which the second may be ASCII. A
# short Cyrillic word looks the same.
_PAIRS = re.compile(
    rb"(?<![A-Za-z\x80-\xff])(?:[\x81-\xfe][\x40-\x7e\x80-\xfe])+(?![A-Za-z\x80-\xff])"
    rb"|(?:[\x81-\x9f\xa1-\xbf][\x40-\x7e\x80-\xfe]){2}"
)
# Western words of that form, such as µm, °C and år, and what follows a no-break space.
_WESTERN_PAIRS = re.compile(rb"[\xb0\xb5\xc0-\xff][A-Za-z]|(?:[\xe0-\xff][a-z])+|\xa0.*|.\xa0")
# ISO 2022, the Japanese and Korean encoding of seven bits, announces itself so.
_ESCAPE = "\x1b$"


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
        if "\0" not in text and _ESCAPE not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        f"{file.name} is not a text file in a known encoding, or is damaged{where}. An older "
        "East Asian or Cyrillic encoding cannot be told from the others: save the file again as "
        "UTF-8 (from a spreadsheet, as CSV UTF-8)."
    )


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Unmarked UTF-16 shows itself by the zero half of each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    foreign = _NOT_WESTERN.search(data) or not all(
        map(_WESTERN_PAIRS.fullmatch, _PAIRS.findall(data))
    )
    return ("utf-8",) if foreign else ("utf-8", "cp1252")
