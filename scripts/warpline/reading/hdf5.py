"""Opens HDF5 files, and turns every way in which that fails into a message that names the file."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from warpline.errors import UserError

FORMAT_VERSION = 1

Value = str | int | float


def open_file(path: Path) -> h5py.File:
    if path.is_dir():
        raise UserError(f"{path} is a folder, not a result file")
    if path.exists() and not path.is_file():
        raise UserError(f"{path} is not a regular file")
    try:
        try:
            return h5py.File(path, "r")
        except OSError as error:
            if isinstance(error, BlockingIOError) or "lock" not in str(error):
                raise
            # Mounts without locks say so by many error numbers, and HDF5's best-effort locking knows only some.
            return h5py.File(path, "r", locking=False)
    except OSError as error:
        raise UserError(f"{path}: {_why_unreadable(path, error)}") from error


def is_result(path: Path) -> bool:
    with contextlib.suppress(UserError), open_file(path) as file:
        return "warpline_version" in file.attrs
    return False


def _why_unreadable(path: Path, error: OSError) -> str:
    if isinstance(error, BlockingIOError):
        return "another program has the file open for writing"
    if error.errno:
        return os.strerror(error.errno)
    if path.stat().st_size == 0:
        return "the file is empty"
    if not h5py.is_hdf5(path):
        return "not a Warpline result, nor any HDF5 file"
    if "truncated" in str(error):
        return "the file is truncated; was it copied in full?"
    return f"the file is damaged: {error}"


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """h5py reports damage under several types of exception."""
    try:
        yield
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise UserError(f"{path}: the file is damaged: {error}") from error


def require_result(path: Path, attributes: dict[str, Value]) -> None:
    version = attributes.get("format_version")
    if not isinstance(version, int) or "warpline_version" not in attributes:
        if path.parent.name.endswith(".parts"):
            raise UserError(f"{path} is one part of a result; open {path.parent.with_suffix('')}")
        raise UserError(f"{path}: an HDF5 file, but not a Warpline result")
    if version > FORMAT_VERSION:
        raise UserError(
            f"{path}: Warpline {attributes['warpline_version']} wrote it in format {version}, but this package "
            f"reads up to format {FORMAT_VERSION}; upgrade the package"
        )
    for name in ("model", "complete", "stop_reason", "final_time"):
        if name not in attributes:
            raise UserError(f"{path}: the file is damaged: it lacks the attribute '{name}'")


def attributes_of(group: h5py.Group) -> dict[str, Value]:
    return {text(name): _plain(value) for name, value in group.attrs.items()}


def text(stored: str | bytes) -> str:
    """Bytes that are not UTF-8 are spelled out, as in \\xe9."""
    raw = stored.encode(errors="surrogateescape") if isinstance(stored, str) else stored
    return raw.decode(errors="backslashreplace")


def _plain(value: Any) -> Value:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | bytes):
        return text(value)
    return value if isinstance(value, int | float) else str(value)
