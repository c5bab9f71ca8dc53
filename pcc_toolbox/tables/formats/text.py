"""Bytes to text, whatever the encoding and the line ends."""

import codecs
import re
from pathlib import Path

MAX_FILE_BYTES = 500_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_STARTS = (b"PK\x03\x04", b"%PDF", b"\x89PNG", b"\x89HDF", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]+")
_STRAY_BYTES = re.compile(r"[\udc80-\udcff]+")
_SNIFF = 8192


def check_file(path: str | Path, max_bytes: int = MAX_FILE_BYTES) -> Path:
    """Refuse a path that is missing, a folder, empty or too large, without reading it."""
    file = Path(path)
    if file.is_dir():
        raise IsADirectoryError(f"{file} is a folder; give the path of a file.")
    if not file.exists():
        raise FileNotFoundError(f"{file} does not exist; check the name and the folder.")
    if not file.is_file():
        raise OSError(f"{file} is not an ordinary file; save the data to a file and give its path.")
    size = file.stat().st_size
    if size == 0:
        raise ValueError(f"{file} is empty; save or export it again.")
    if size > max_bytes:
        raise ValueError(
            f"{file} holds {size / 1e6:,.0f} MB and the limit is {max_bytes / 1e6:g} MB; "
            "check that it is the right file, or split it."
        )
    return file


def read_text(path: str | Path, *, encoding: str | None = None, max_bytes: int = MAX_FILE_BYTES) -> str:
    """Return a file's text with `\\n` line ends and no byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised. Bytes that are not UTF-8 are read as Windows code page 1252,
    unless `encoding` names another.
    """
    file = check_file(path, max_bytes)
    with file.open("rb") as stream:
        start = stream.read(_SNIFF)
    encoding = _wide_encoding(start) or encoding
    try:
        opening = _decode(start, encoding)
    except LookupError:
        raise ValueError(f"{encoding!r} is not a text encoding; use a name such as cp1251 or gbk.") from None
    # Runs are counted, not characters: a logger that loses power leaves one long run of zero bytes.
    if start.startswith(_BINARY_STARTS) or len(_CONTROL.findall(opening)) > max(1, len(opening) // 100):
        raise ValueError(f"{file} is a binary file, not text; save it as plain text (UTF-8).")
    text = _decode(file.read_bytes(), encoding)
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not re.search(r"[^\s\x00]", text):
        raise ValueError(f"{file} is empty; save or export it again.")
    return text


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, encoding: str | None) -> str:
    if encoding:
        return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _STRAY_BYTES.sub(_as_cp1252, data.decode("utf-8", errors="surrogateescape"))


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", errors="surrogateescape").decode("cp1252", errors="replace")
