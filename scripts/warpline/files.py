"""Writes files so that a reader, or a crash, sees the old content or the new, never a part."""

import contextlib
import fcntl
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from warpline.errors import UserError


def check_writable(path: Path, *, overwrite: bool) -> None:
    """Refuses a target before any work is spent on it."""
    if path.is_dir():
        raise UserError(f"{path} is a folder; name a file")
    if path.exists() and not path.is_file():
        raise UserError(f"{path} is not a regular file")
    if path.exists() and not overwrite:
        raise UserError(f"{path} exists; pass --overwrite to replace it")
    if not path.parent.is_dir():
        raise UserError(f"cannot write {path}: there is no folder {path.parent}")


def check_distinct(target: Path, source: Path) -> None:
    """No --overwrite makes it right to write over what is being read."""
    if target.exists() and target.samefile(source):
        raise UserError(f"{target} is the file being read; name another")


@contextlib.contextmanager
def atomic_path(target: str | os.PathLike[str], *, overwrite: bool = True) -> Iterator[Path]:
    """Yields an empty file with the target's suffix, which takes the target's place if the block succeeds."""
    path = Path(target)
    check_writable(path, overwrite=overwrite)
    destination = path.resolve()  # a symbolic link stays one
    draft = destination.with_name(f".warpline-{secrets.token_hex(6)}{path.suffix}")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from error
    try:
        yield draft
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        check_writable(path, overwrite=overwrite)
        draft.replace(destination)
    finally:
        draft.unlink(missing_ok=True)


def write_text(target: str | os.PathLike[str], text: str, *, overwrite: bool = True) -> None:
    with atomic_path(target, overwrite=overwrite) as draft:
        draft.write_text(text, encoding="utf-8")


def lock_folder(lock: IO[str], folder: Path, user: str) -> None:
    """Keeps a second `user` out of the folder for as long as its file `lock` stays open."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise UserError(f"{folder}: another {user} is running in this folder") from None
    except OSError:
        pass  # some parallel file systems have no locks
