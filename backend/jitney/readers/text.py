"""From a file to text, within limits and in whichever encoding it was saved."""

import codecs
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from jitney.domain.errors import InputError
from jitney.readers.limits import MAX_FILE_MB, MAX_INSTANCE_MB

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY = re.compile(r"[\udc80-\udcff]")


class Decoded(NamedTuple):
    text: str
    # Whether the code page is a guess.
    guessed: bool = False


def shown(value: str, longest: int = 40) -> str:
    """A user's value for a message: quoted, short, and with nothing that steers a terminal."""
    return repr(value if len(value) <= longest else value[:longest] + "...")


def read_bytes(path: Path) -> bytes:
    data = read_head(path, MAX_FILE_MB * 2**20 + 1)
    if len(data) > MAX_FILE_MB * 2**20:
        raise InputError(f"{path}: the file is over the limit of {MAX_FILE_MB} MB. Split it.")
    return data


def read_head(path: Path, count: int) -> bytes:
    path = Path(path)
    try:
        if path.is_fifo():
            return _read_pipe(path, MAX_INSTANCE_MB * 2**20 + 1)[:count]
        return _read(path, count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def _read(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


# A pipe gives its bytes once, and a file is first looked at to tell its kind.
_read_pipe = lru_cache(maxsize=2)(_read)


def decode(data: bytes, path: Path, encoding: str | None = None, lenient: bool = False) -> Decoded:
    """`lenient` replaces what cannot be decoded, for files that hold only numbers."""
    known = _marked(data) or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8", "replace" if lenient else "strict")
    except (LookupError, ValueError) as error:
        if not known:
            return _legacy(data, path)
        if isinstance(error, UnicodeDecodeError):
            raise InputError(
                f"{path}: byte {error.start:,} is not valid {known}. The file is damaged, or "
                "needs another --encoding."
            ) from None
        raise InputError(f"--encoding {shown(known)} is not an encoding such as cp1252") from None
    # Joined files carry a mark each, and old exports end with Ctrl-Z.
    return Decoded(text.replace("\ufeff", "").rstrip("\x1a\x00"))


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:200]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4 and high_bytes.count(0) > 0.8 * head.count(0):
            return name
    return None


def _legacy(data: bytes, path: Path) -> Decoded:
    """No file names its code page, so take the commonest."""
    try:
        text = _mostly_utf8(data) or data.decode("cp1252")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the text is neither UTF-8 nor Windows-1252. Name its encoding, "
            "as in --encoding cp1250 or --encoding shift_jis, or save it as CSV UTF-8."
        ) from None
    return Decoded(text.rstrip("\x1a"), guessed=True)


def _mostly_utf8(data: bytes) -> str | None:
    """UTF-8 into which a few letters were pasted from a Windows program."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(text.encode("utf-8", "ignore").decode())
    if 2 * strays > len(text) - len(text.encode("ascii", "ignore")):
        return None
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
