"""Streams a table's stored rows in event order, from the result file or from its unmerged parts."""

import bisect
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from warpline.errors import UserError
from warpline.reading.hdf5 import open_file, reading

Block = dict[str, NDArray[Any]]  # columns of equal length

_EVENT_KEY = ("time", "_tie", "_sequence")
_PART_NAME = re.compile(r"epoch-(\d+)\.rank-\d+\.h5")
_LEAST_READ = 4096


@dataclass(frozen=True)
class Span:
    """The rows of one file's table from `first` up to, but not including, `last`."""

    path: Path
    group: str
    first: int
    last: int


def length(block: Block) -> int:
    return len(next(iter(block.values())))


def take(block: Block, rows: slice | NDArray[Any]) -> Block:
    return {name: column[rows] for name, column in block.items()}


def join(blocks: Sequence[Block]) -> Block:
    return blocks[0] if len(blocks) == 1 else {name: np.concatenate([b[name] for b in blocks]) for name in blocks[0]}


def find_parts(path: Path, expected: int) -> list[Path]:
    """A missing part would silently lose rows, so their number must be the one that the result file gives."""
    folders = [Path(f"{place}.parts") for place in (path, path.resolve())]
    folder = next((folder for folder in folders if folder.is_dir()), None)
    if folder is None:
        raise UserError(f"{path}: its rows are in the folder {folders[0]}, which is missing; keep the two together")
    parts = sorted(part.absolute() for part in folder.iterdir() if _PART_NAME.fullmatch(part.name))
    if len(parts) != expected:
        raise UserError(f"{folder} holds {len(parts)} part files, but the run wrote {expected}")
    return parts


def find_tables(parts: Sequence[Path], names: set[str]) -> dict[str, Path]:
    """The first part that holds each. A table that is there only if it has rows is missing from the result file."""
    found: dict[str, Path] = {}
    for part in parts:
        if len(found) == len(names):
            break
        with open_file(part) as file, reading(part):
            found |= {name: part for name in sorted(names - found.keys()) if f"tables/{name}" in file}
    return found


def row_count(path: Path, table: h5py.Group) -> int:
    lengths = {len(column) for column in table.values()}
    if len(lengths) > 1:
        raise UserError(f"{path}: the file is damaged: the columns of {table.name} differ in length")
    return max(lengths, default=0)


def span_of(path: Path, file: h5py.File, group: str, start: float | None, end: float | None) -> Span:
    """Finds the times by bisection, so that a short interval of a huge table is quick to read."""
    with reading(path):
        if group not in file:
            return Span(path, group, 0, 0)
        times, count = file[group]["time"], row_count(path, file[group])
        first = 0 if start is None else bisect.bisect_left(times, start)
        return Span(path, group, first, count if end is None else bisect.bisect_right(times, end, first))


def spans_of_parts(parts: Sequence[Path], group: str, start: float | None, end: float | None) -> list[Span]:
    spans = []
    for part in parts:
        with open_file(part) as file:
            spans.append(span_of(part, file, group, start, end))
    return spans


def read(file: h5py.File, span: Span, columns: Sequence[str], rows: int) -> Iterator[Block]:
    for first in range(span.first, span.last, rows):
        with reading(span.path):
            block = {name: file[span.group][name][first : min(first + rows, span.last)] for name in columns}
        yield block


def merge(spans: Sequence[Span], columns: Sequence[str], rows: int) -> Iterator[Block]:
    """All of an epoch's events precede the next epoch's, so only the parts of one are merged at a time."""
    stored = list(dict.fromkeys([*columns, *_EVENT_KEY]))
    filled = (span for span in spans if span.first < span.last)
    for _, group in itertools.groupby(filled, lambda span: span.path.name.split(".")[0]):
        epoch = list(group)
        cursors = [_Cursor(span, stored, max(rows // len(epoch), _LEAST_READ)) for span in epoch]
        while cursors := [cursor for cursor in cursors if cursor.fill()]:
            # No row that is still on disk can precede this key.
            bound = min((cursor.last_key() for cursor in cursors if cursor.has_more()), default=None)
            block = join([cursor.pop_through(bound) for cursor in cursors])
            order = np.lexsort([block[name] for name in reversed(_EVENT_KEY)])
            yield {name: block[name][order] for name in columns}


def in_blocks_of(rows: int, blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block but the last gets exactly this many rows."""
    held: list[Block] = []
    count = 0
    for block in blocks:
        held.append(block)
        count += length(block)
        while count >= rows:
            whole = join(held)
            yield take(whole, slice(rows))
            count -= rows
            held = [take(whole, slice(rows, None))] if count else []
    if count:
        yield join(held)


class _Cursor:
    """The next rows of one part. It opens the file for each read, since parts may outnumber file descriptors."""

    def __init__(self, span: Span, columns: Sequence[str], rows: int) -> None:
        self._span, self._columns, self._rows = span, columns, rows
        self._next = span.first
        self._block = self._read()

    def has_more(self) -> bool:
        return self._next < self._span.last

    def fill(self) -> bool:
        """Returns whether any rows are left."""
        if self.has_more() and length(self._block) <= self._rows // 2:
            self._block = join([self._block, self._read()])
        return length(self._block) > 0

    def last_key(self) -> tuple[Any, ...]:
        return self._key(-1)

    def pop_through(self, key: tuple[Any, ...] | None) -> Block:
        count = length(self._block)
        if key is not None:
            count = bisect.bisect_right(range(count), key, key=self._key)
        popped, self._block = take(self._block, slice(count)), take(self._block, slice(count, None))
        return popped

    def _key(self, row: int) -> tuple[Any, ...]:
        return tuple(self._block[name][row].item() for name in _EVENT_KEY)

    def _read(self) -> Block:
        first, self._next = self._next, min(self._next + self._rows, self._span.last)
        with open_file(self._span.path) as file, reading(self._span.path):
            return {name: file[self._span.group][name][first : self._next] for name in self._columns}
