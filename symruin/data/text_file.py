"""Reading a text file as people save it."""

import codecs
from os import PathLike
from pathlib import Path

from symruin.errors import DataError
from symruin.numerics.limits import Limit

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: str | PathLike[str], limit: Limit) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(limit.most + 1)
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from None
    limit.check(len(content), f"see {path}")
    return content


def decoded(content: bytes, path: object) -> str:
    """The text, with newlines as \\n. Without a byte-order mark it is UTF-16 if zero bytes alternate, else UTF-8 if
    it is valid as such, else Windows-1252.
    """
    encodings = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        encodings = ["utf-16-be" if content[0:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    raise DataError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")
