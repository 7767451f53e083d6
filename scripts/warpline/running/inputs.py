"""Checksums of the files that a command names, so that results of different inputs are never mixed."""

import contextlib
import hashlib
import os
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path


class Inputs:
    """Reads each file once, however many runs name it."""

    def __init__(self, cwd: Path) -> None:
        self._cwd = cwd
        self._by_name: dict[str, dict[str, str]] = {}

    def named_in(self, words: Iterable[str]) -> dict[str, str]:
        """Finds FILE, --flag=FILE and KEY=FILE, checkpoint folders, and the files that a TOML file names in turn."""
        checksums: dict[str, str] = {}
        for word in words:
            for name in {word, word.partition("=")[2], word.rpartition("=")[2].strip("\"'")} - {""}:
                if name not in self._by_name:
                    self._by_name[name] = {}
                    self._add(name, self._by_name[name])
                checksums |= self._by_name[name]
        return checksums

    def _add(self, name: str, checksums: dict[str, str]) -> None:
        path = self._cwd / name
        # Most words are no file at all, and the model has its own messages for a file that it cannot read.
        with contextlib.suppress(OSError, ValueError):
            if path.is_dir():
                for manifest in path.glob("checkpoint-*/manifest"):
                    self._add(str(Path(name, manifest.relative_to(path))), checksums)
            elif path.is_file() and name not in checksums:
                with path.open("rb") as file:
                    checksums[name] = hashlib.file_digest(file, "sha256").hexdigest()
                if path.suffix.lower() == ".toml":
                    for text in _strings_in(tomllib.loads(path.read_text("utf-8-sig"))):
                        self._add(os.path.normpath(Path(name).parent / text), checksums)


def _strings_in(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings_in(item)
