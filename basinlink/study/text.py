"""The text of a user's file, however it was saved."""

import codecs
import re
from pathlib import Path

from basinlink.problems import InputError, Problems

# UTF-32's marks first, since one of them starts like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file. Check the path.") from error
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: the file cannot be read ({cause}). Check the path and your access.") from error


def decode(data: bytes, path: Path, encoding: str | None, problems: Problems) -> str:
    """Decode by the byte-order mark, the declared encoding, or as UTF-8; failing that, as Windows-1252, saying so."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data))
    not_text = InputError(f"{path}: this is not a text file. Save it as UTF-8 text (a table may also be xlsx).")
    if not encoding and b"\x00" in data:
        raise not_text
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f'{path}: encoding = {encoding!r} is unknown. Give a name such as "cp1250".') from error
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path}: the file is not valid {encoding} text. Save it as UTF-8.") from error
        text = data.decode("cp1252", errors="replace")
        found = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        sample = found[0] if found else ""
        problems.warn(
            f"{path}: the file is not UTF-8, so it was read as Windows-1252, which gives {sample!r}. "
            "If that looks wrong, save it as UTF-8."
        )
    if "\x00" in text:
        raise not_text
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > 0.6 * len(high) and b"\x00" * 3 not in head:
            return name
    return None
