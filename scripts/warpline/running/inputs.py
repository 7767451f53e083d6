"""Checksums of the files that a command names, so that results of different inputs are never mixed."""

import contextlib
import hashlib
import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from warpline import toml

_QUOTED = re.compile(r"""(["'])(.*?)\1""")


class Inputs:
    """Reads a file again only once it has changed, however many runs name it."""

    def __init__(self, cwd: Path) -> None:
        self._cwd = cwd
        self._known: dict[tuple[str, int, int, int], tuple[str, list[str]]] = {}

    def named_in(self, words: Iterable[str]) -> dict[str, str]:
        """Finds files and checkpoint folders, and the files that a TOML file names in turn."""
        checksums: dict[str, str] = {}
        for word in words:
            for name in _names_in(word):
                self._add(name, checksums)
        return checksums

    def _add(self, name: str, checksums: dict[str, str]) -> None:
        path = self._cwd / name
        # Most words are no file at all, and the model has its own messages for a file that it cannot read.
        with contextlib.suppress(OSError, ValueError):
            status = path.stat()
            if stat.S_ISDIR(status.st_mode):
                for manifest in path.glob("checkpoint-*/manifest"):
                    self._add(str(Path(name, manifest.relative_to(path))), checksums)
            elif stat.S_ISREG(status.st_mode) and name not in checksums:
                version = (name, status.st_ino, status.st_size, status.st_ctime_ns)
                if version not in self._known:
                    with path.open("rb") as file:
                        self._known[version] = hashlib.file_digest(file, "sha256").hexdigest(), self._files_in(name)
                checksums[name], further = self._known[version]
                for other in further:
                    self._add(other, checksums)

    def _files_in(self, name: str) -> list[str]:
        with contextlib.suppress(ValueError):
            if name.lower().endswith(".toml"):
                texts = set(_strings_in(toml.parse((self._cwd / name).read_text("utf-8-sig"))))
                names = [os.path.normpath(Path(name).parent / text) for text in texts if text]
                names += [other for text in texts if "=" in text for other in _names_in(text)]  # values of --set
                return [other for other in names if os.access(self._cwd / other, os.F_OK)]
        return []


def _names_in(word: str) -> set[str]:
    """FILE, --flag=FILE, KEY=FILE and KEY={ file = "FILE" }."""
    quoted = (found[2] for found in _QUOTED.finditer(word))
    return {word, word.partition("=")[2], word.rpartition("=")[2], *quoted} - {""}


def _strings_in(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings_in(item)
