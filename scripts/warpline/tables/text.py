"""From a file's bytes to its text."""

import gzip
import io
import re
import zipfile
import zlib

from warpline.errors import UserError
from warpline.tables.records import LONGEST_ROW, MOST_ROWS, ROW_TOO_LONG

_NO_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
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


def decode(name: str, data: bytes, encoding: str | None) -> str:
    """Every line of the result ends in LF, except perhaps the last."""
    if data.startswith(_NO_TEXT):
        raise UserError(f"{name}: the file is a workbook or an archive; save it as plain CSV")
    encoding = encoding or "UTF-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = data[: error.start].decode(encoding, "replace") + "\0"  # refused below, at that line
    except (LookupError, ValueError):
        raise UserError(f"--encoding: '{encoding}' is unknown; try utf-8, utf-16, cp1252 or shift_jis") from None
    text = _LINE_END.sub("\n", text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UserError(
            f"{name}:{line}: the file is not {encoding} text; name its encoding, as in --encoding windows-1252 or "
            "utf-16, or if it is a workbook or an archive, save it as plain CSV"
        )
    return text.removeprefix("\ufeff").removesuffix("\x1a")
