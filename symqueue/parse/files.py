"""Text files as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
from os import PathLike
from pathlib import Path

from symqueue.claims.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: str | PathLike[str]) -> str:
    """The text of a file, with ``\\n`` for every line end and without a byte-order mark.

    It may be UTF-8, UTF-16 or UTF-32. Anything else is read as Windows-1252, a superset of Latin-1: another
    code page garbles accented letters, but never digits or punctuation.
    """
    return decoded(read_bytes(path), path)


def read_bytes(path: str | PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def decoded(data: bytes, path: str | PathLike[str]) -> str:
    """What :func:`read_text` makes of a file with this ``data``."""
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path} is a workbook or an archive, not text; save it as CSV or plain text")
    encoding = _evident(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is not valid {encoding.upper()} at byte {error.start}") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def exact_encoding(data: bytes) -> str:
    """The one in which :func:`read_text` takes ``data``, with its byte order."""
    try:
        data.decode(encoding := _evident(data) or "utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return encoding


def _evident(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)


def _unmarked(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte of every ASCII character."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) <= len(data) / 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
