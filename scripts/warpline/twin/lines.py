"""The lines of a file or a stream, as they arrive."""

import codecs
import contextlib
import io
import os
import stat
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from warpline.errors import UserError
from warpline.tables import decode

STANDARD_INPUT = "-"
_CHUNK_BYTES = 1 << 16
_LONGEST_LINE = 1 << 20
_POLL_SECONDS = 0.2


class Lines:
    """With `wait`, the end of a regular file is no end until the file is replaced or cut short."""

    def __init__(self, source: str, encoding: str | None, *, wait: bool, final: bool) -> None:
        self.name = "<stdin>" if source == STANDARD_INPUT else source
        self.unfinished = ""  # a last line without its line end, which its writer may not have finished
        self.replaced = False
        self._source, self._encoding, self._wait, self._final = source, encoding, wait, final

    def chunks(self) -> Iterator[list[str]]:
        """Blocks of whole lines. An empty one says that there are no more for now."""
        decoder, start = None, b""
        for data in self._bytes():
            if decoder is None:
                start += data or b""
                if len(start) < 4 and data is not None:
                    continue
                decoder = self._decoder(start)
                text = decoder.decode(start)
            else:
                text = decoder.decode(data or b"", final=data is None and self._final)
            *lines, rest = (self.unfinished + text).split("\n")
            self.unfinished = rest[:_LONGEST_LINE]
            if data is None and self._final and rest:
                lines, self.unfinished = [*lines, rest], ""
            if lines or data == b"":
                yield [line.removeprefix("\ufeff").removesuffix("\x1a") for line in lines]

    def _decoder(self, start: bytes) -> io.IncrementalNewlineDecoder:
        """Damaged bytes spoil their own cell only."""
        decode(self.name, start[:4].replace(b"\0", b""), "latin-1")  # refuses a workbook or an archive by name
        if not self._encoding and b"\0" in start[:4]:
            raise UserError(f"{self.name}: the readings are not UTF-8 text; name their encoding with --encoding")
        encoding = self._encoding or "utf-8"
        try:
            "".encode(encoding)
            codecs.getincrementaldecoder(encoding)("replace").decode(start)
        except (LookupError, ValueError):
            raise UserError(f"{self.name}: cannot be read as '{encoding}'; try utf-8, utf-16-le or cp1252") from None
        return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)

    def _bytes(self) -> Iterator[bytes | None]:
        """Empty while waiting, and None at the end."""
        with contextlib.ExitStack() as stack:
            try:
                named = self._source != STANDARD_INPUT
                file = (stack.enter_context(Path(self._source).open("rb")) if named else sys.stdin).fileno()
            except OSError as error:
                raise UserError(f"{self.name}: cannot read the readings: {error.strerror}") from None
            grows = self._wait and named and stat.S_ISREG(os.fstat(file).st_mode)
            while (data := os.read(file, _CHUNK_BYTES)) or (grows and not self.replaced):
                yield data
                if not data:
                    time.sleep(_POLL_SECONDS)
                    self.replaced = self._is_replaced(file)
        yield None

    def _is_replaced(self, file: int) -> bool:
        try:
            now = Path(self._source).stat()
        except FileNotFoundError:
            return False  # between the two steps of a rotation
        return not os.path.samestat(now, os.fstat(file)) or now.st_size < os.lseek(file, 0, os.SEEK_CUR)
