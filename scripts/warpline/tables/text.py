"""From a file's bytes to its text."""

import codecs
import gzip
import io
import re
import zipfile
import zlib

from warpline.errors import UserError
from warpline.tables.records import LONGEST_ROW, MOST_ROWS, ROW_TOO_LONG

# UTF-32LE comes first, since its mark starts with that of UTF-16LE.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32LE",
    codecs.BOM_UTF32_BE: "UTF-32BE",
    codecs.BOM_UTF16_LE: "UTF-16LE",
    codecs.BOM_UTF16_BE: "UTF-16BE",
    codecs.BOM_UTF8: "UTF-8",
}
_ZERO_PATTERNS = {"x000": "UTF-32LE", "000x": "UTF-32BE", "x0x0": "UTF-16LE", "0x0x": "UTF-16BE"}
_BINARY_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
}
_NO_DATA = re.compile(r"/$|^__macosx/|\.ds_store$|readme|^documentation\.csv$|^term\.csv$", re.IGNORECASE)
_LINE_END = re.compile(r"\r\r\n|\r\n?")  # Python's csv module on Windows can write the first


def unpack(name: str, data: bytes, most_bytes: int) -> bytes:
    """The content of a gzip file, or the one table in a zip archive. Other bytes come back as they are."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most_bytes + 1)
        elif data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                    raise UserError(f"{name}: the file is a workbook; save it as plain CSV")
                members = [member for member in archive.namelist() if not _NO_DATA.search(member)]
                if len(members) != 1:
                    raise UserError(
                        f"{name}: the zip archive holds {len(members)} files of data; unpack it, and name one"
                    )
                data = archive.open(members[0]).read(most_bytes + 1)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise UserError(f"{name}: the file is a workbook or archive that cannot be unpacked: {error}") from None
    if len(data) > most_bytes:
        raise UserError(f"{name}: the file is larger than the limit of {most_bytes >> 20} MiB")
    return data


def check_lines(name: str, data: bytes) -> None:
    """Before the bytes become text and lines, which take many times their memory."""
    if max(data.count(b"\n"), data.count(b"\r") - data.count(b"\r\r\n")) > MOST_ROWS + 1:
        raise UserError(f"{name}: the file has more than the limit of {MOST_ROWS:,} rows")
    start = 0
    while len(data) - start > LONGEST_ROW:
        end = max(data.rfind(mark, start, start + LONGEST_ROW + 1) for mark in (b"\n", b"\r"))
        if end < 0:
            line = (data.count(b"\n", 0, start) or data.count(b"\r", 0, start)) + 1
            raise UserError(f"{name}:{line}: {ROW_TOO_LONG}")
        start = end + 1


def known_encoding(start: bytes, given: str | None = None) -> str | None:
    """What a byte-order mark, else the user, else the zeros among the first four bytes say."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    return given or _ZERO_PATTERNS.get("".join("x" if byte else "0" for byte in start[:4]))


def decode(name: str, data: bytes, encoding: str | None, warnings: list[str]) -> str:
    """Every line of the result ends in LF, except perhaps the last."""
    for signature, kind in _BINARY_FORMATS.items():
        if data.startswith(signature):
            raise UserError(f"{name}: the file is {kind}; save it as plain CSV")
    known = known_encoding(data, encoding)
    text, complete = _valid_start(data, known or "UTF-8")
    if not complete and not known:
        warnings.append(
            f"{_end_of(name, text)}not UTF-8, so the file is read as Windows-1252; name another with --encoding"
        )
        text, complete = _valid_start(data, "Windows-1252")
    if not complete:
        tried = known or "UTF-8 or Windows-1252"
        raise UserError(f"{_end_of(name, text)}the text is not valid {tried}; name its encoding with --encoding")
    if "\0" in text:
        where = _end_of(name, text.partition("\0")[0])
        raise UserError(f"{where}a zero byte; the file is not text, or needs --encoding")
    return text.removeprefix("\ufeff").removesuffix("\x1a")


def _valid_start(data: bytes, encoding: str) -> tuple[str, bool]:
    try:
        return _LINE_END.sub("\n", data.decode(encoding)), True
    except UnicodeDecodeError as error:
        return _LINE_END.sub("\n", data[: error.start].decode(encoding, "replace")), False
    except (LookupError, ValueError):
        raise UserError(f"--encoding: '{encoding}' is unknown; try utf-8, utf-16, cp1252 or shift_jis") from None


def _end_of(name: str, text: str) -> str:
    line = text.count("\n") + 1
    return f"{name}:{line}: "
