"""Writes files so that a reader, or a crash, sees the old content or the new, never a part."""

import contextlib
import fcntl
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path

from warpline.errors import UserError

_DRAFT = re.compile(r"\.warpline-[0-9a-f]{12}(\.\w+)?")


def is_plain_file(path: Path) -> bool:
    """Warpline makes no symbolic links, so one is the user's, and so is what it points to."""
    return path.is_file() and not path.is_symlink()


def is_own(path: Path, start: bytes) -> bool:
    """Whether a name that Warpline chose is free, or holds a file that begins so. A power cut can leave less of it."""
    if not is_plain_file(path):
        return not os.path.lexists(path)
    with path.open("rb") as file:
        return start.startswith(file.read(max(len(start), 1)).rstrip(b"\0"))


def require_own(path: Path, is_proven: bool) -> None:
    if not is_proven:
        raise UserError(f"{path}: warpline needs this name, and did not write what is there; move that away")


def new_draft(destination: Path) -> Path:
    """Makes an empty file beside the destination, with its suffix."""
    draft = destination.with_name(f".warpline-{secrets.token_hex(6)}{destination.suffix}")
    draft.touch(exist_ok=False)
    return draft


def is_draft(path: Path) -> bool:
    return bool(_DRAFT.fullmatch(path.name)) and is_plain_file(path)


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
    try:
        draft = new_draft(destination.with_name(path.name))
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


@contextlib.contextmanager
def locked(lock: Path, user: str) -> Iterator[None]:
    """Keeps a second `user` out of the folder of the empty file `lock`."""
    require_own(lock, is_own(lock, b""))
    with lock.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UserError(f"{lock.parent}: another {user} is running in this folder") from None
        except OSError:
            pass  # some parallel file systems have no locks
        yield
