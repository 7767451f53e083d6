"""Removes a copy's folder of checkpoints, by the names in the engine's format, and leaves anything else in it."""

import contextlib
import re
from pathlib import Path

from warpline.files import is_plain_file

_COPY = re.compile(r"copy-[a-z0-9_]{8}")
_RUN_ID = re.compile(rb"\d{16}( job \S+)?")
_FOLDER = re.compile(r"rows|checkpoint-\d+|unfinished(-\d{16})?-\d{8}")
_SEGMENT = re.compile(r"epoch-\d{6,}\.rank-\d{6,}\.\d{8}(\.joined)?\.h5")
_OF_CHECKPOINT = re.compile(r"manifest|part-\d+")


def remove_copy(copy: Path) -> None:
    """A killed twin's last runs may still be writing. Then the lock stays, and the next call removes the rest."""
    if not _COPY.fullmatch(copy.name) or copy.is_symlink():
        return
    lock = copy / "lock"
    with contextlib.suppress(OSError):
        if is_plain_file(lock) and _RUN_ID.fullmatch(lock.read_bytes()):
            for folder in copy.iterdir():
                if _FOLDER.fullmatch(folder.name) and not folder.is_symlink():
                    _remove_folder(folder, _SEGMENT if folder.name == "rows" else _OF_CHECKPOINT)
            if list(copy.iterdir()) == [lock]:
                lock.unlink()
        copy.rmdir()


def _remove_folder(folder: Path, names: re.Pattern[str]) -> None:
    with contextlib.suppress(OSError):
        for file in folder.iterdir():
            if names.fullmatch(file.name) and is_plain_file(file):
                file.unlink()
        folder.rmdir()
