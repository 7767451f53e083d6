"""One run's result file."""

import contextlib
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from warpline.errors import IncompleteRunWarning, UserError, unknown
from warpline.reading import hdf5, rows
from warpline.reading.columns import decode
from warpline.reading.hdf5 import Value

CHUNK_ROWS = 1 << 18
CHANGED_MODEL = (
    "the run went on from a checkpoint with --changed-model, so no one version of the model need give this result"
)
_ROW_NUMBER = "_row"

Lps = str | int | Iterable[str | int] | None


class Result:
    """What `warpline.open` returns. Use it in a `with` block, or call `close`."""

    def __init__(self, path: str | os.PathLike[str], *, warn: bool = True) -> None:
        self.path = Path(path)
        self._file = hdf5.open_file(self.path)
        try:
            with hdf5.reading(self.path):
                self.attributes: dict[str, Value] = hdf5.attributes_of(self._file)
                hdf5.require_result(self.path, self.attributes)
                self.parameters: dict[str, Value] = hdf5.attributes_of(self._file["parameters"])
                self.metrics = {name: float(v) for name, v in hdf5.attributes_of(self._file["metrics"]).items()}
                self.tables: list[str] = list(self._file["tables"])
                self.model = str(self.attributes["model"])
                self.complete = bool(self.attributes["complete"])
                self.stop_reason = str(self.attributes["stop_reason"])
                self.final_time = float(self.attributes["final_time"])
                parts = int(self.attributes.get("parts", 0))
            self.parts = rows.find_parts(self.path, parts) if parts else []
            self._only_in_parts = rows.find_tables(self.parts, {"log", "trace"} - set(self.tables))
            self.tables += self._only_in_parts
            if warn and not self.complete:
                warnings.warn(f"{self.path}: {self.shortfall}", IncompleteRunWarning, stacklevel=3)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Closes the file, as leaving a `with` block does."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        state = self.stop_reason if self.complete else f"INCOMPLETE ({self.stop_reason})"
        return f"<Result {str(self.path)!r}: {self.model}, {state} at {self.final_time:g}, tables {self.tables}>"

    @property
    def shortfall(self) -> str:
        """Why the run is incomplete, or an empty string."""
        if self.complete:
            return ""
        if "error" in self.attributes:
            return f"the run is incomplete: it failed at time {self.final_time:g}: {self.attributes['error']}"
        return f"the run is incomplete: it was interrupted at time {self.final_time:g}, and its results end there"

    @property
    def has_changed_model(self) -> bool:
        """Whether the run went on from a checkpoint with --changed-model."""
        return bool(self.parameters.get("changed_model"))

    @cached_property
    def lps(self) -> pd.DataFrame:
        """A row for each LP, indexed by id. A failed run has none."""
        return self._whole("lps").rename_axis("lp")

    @cached_property
    def engine(self) -> pd.DataFrame:
        """The engine's samples of each rank over wall time."""
        return self._whole("engine")

    @cached_property
    def warnings(self) -> list[str]:
        """Those that the run gave."""
        self._require_open()
        with hdf5.reading(self.path):
            texts = dict(self._file["warnings"].attrs) if "warnings" in self._file else {}
        return [str(texts[number]) for number in sorted(texts, key=int)]

    @cached_property
    def prediction(self) -> pd.DataFrame:
        """The speed-up that --parallelism predicted for each number of ranks. Empty without that flag."""
        return self._whole("prediction")

    @cached_property
    def inputs(self) -> dict[str, pd.DataFrame]:
        """The tables in which the model describes what it simulated, such as a network."""
        self._require_open()
        with hdf5.reading(self.path):
            names = list(self._file.get("inputs", ()))
        return {name: self._whole(f"inputs/{name}") for name in names}

    @cached_property
    def lp_names(self) -> "pd.Index[str] | None":
        """By id, if the model names its LPs."""
        names = self._whole("lps", ["name"])
        return pd.Index(names["name"]) if "name" in names and names["name"].is_unique else None

    @property
    def lp_count(self) -> int:
        """0 for a failed run, which has no row for any LP."""
        self._require_open()
        with hdf5.reading(self.path):
            return len(self._file.get("lps/stop_reason", ()))

    def columns(self, table: str) -> list[str]:
        """The names of a table's columns."""
        return list(self._stored_types(table))

    def row_count(self, table: str) -> int:
        """The number of a table's rows, without reading them."""
        self._stored_types(table)
        return sum(span.last for span in self._spans(table, None, None))

    def table(
        self,
        table: str,
        columns: Sequence[str] | None = None,
        *,
        start: float | None = None,
        end: float | None = None,
        lps: Lps = None,
        names: bool = True,
    ) -> pd.DataFrame:
        """The rows with `start` <= time <= `end` of the LPs given by name or id, in event order.

        The index is the row's number in the whole table. With `names=False` the columns of LPs keep their ids.
        """
        types = self._stored_types(table, columns)
        empty = {name: np.empty(0, stored) for name, stored in (types | {_ROW_NUMBER: np.dtype(np.int64)}).items()}
        blocks = list(self._blocks(table, list(types), start, end, self._lp_ids(lps), CHUNK_ROWS))
        return self._frame(rows.join(blocks or [empty]), types, self._lp_columns(table) if names else [])

    def chunks(
        self,
        table: str,
        columns: Sequence[str] | None = None,
        *,
        start: float | None = None,
        end: float | None = None,
        lps: Lps = None,
        names: bool = True,
        size: int = CHUNK_ROWS,
    ) -> Iterator[pd.DataFrame]:
        """Like `table`, in frames of `size` rows, for tables larger than memory. Only the last may be shorter."""
        if size < 1:
            raise UserError(f"a chunk needs at least 1 row, not {size}")
        types = self._stored_types(table, columns)
        blocks = self._blocks(table, list(types), start, end, self._lp_ids(lps), max(size, 1 << 14))
        named = self._lp_columns(table) if names else []
        return (self._frame(block, types, named) for block in rows.in_blocks_of(size, blocks))

    def _blocks(
        self,
        table: str,
        columns: list[str],
        start: float | None,
        end: float | None,
        ids: NDArray[Any] | None,
        size: int,
    ) -> Iterator[rows.Block]:
        if any(time is not None and np.isnan(time) for time in (start, end)):
            raise UserError("a start or end time cannot be NaN")
        stored = columns if ids is None or "lp" in columns else [*columns, "lp"]
        spans = self._spans(table, start, end)
        number = sum(span.first for span in spans)
        is_split = self._is_in_parts(table)
        for block in rows.merge(spans, stored, size) if is_split else rows.read(self._file, spans[0], stored, size):
            count = rows.length(block)
            block[_ROW_NUMBER] = np.arange(number, number + count)
            number += count
            yield block if ids is None else rows.take(block, np.isin(block["lp"], ids))

    def _is_in_parts(self, table: str) -> bool:
        """A table of counts is in the main file even with --no-merge."""
        with hdf5.reading(self.path):
            return table in self._only_in_parts or (bool(self.parts) and len(self._file["tables"][table]["time"]) == 0)

    def _spans(self, table: str, start: float | None, end: float | None) -> list[rows.Span]:
        self._require_open()
        if self._is_in_parts(table):
            return rows.spans_of_parts(self.parts, f"tables/{table}", start, end)
        return [rows.span_of(self.path, self._file, f"tables/{table}", start, end)]

    def _stored_types(self, table: str, columns: Sequence[str] | None = None) -> dict[str, np.dtype[Any]]:
        self._require_open()
        if table not in self.tables:
            raise UserError(f"{self.path}: {unknown('table', table, self.tables)}")
        with self._layout(table) as layout:
            types = {name: column.dtype for name, column in layout.items() if name[0] != "_"}
        wanted = [columns] if isinstance(columns, str) else list(columns or types)
        for name in wanted:
            if name not in types:
                raise UserError(f"{self.path}: table {table}: {unknown('column', name, types)}")
        return {name: types[name] for name in wanted}

    def _lp_ids(self, lps: Lps) -> NDArray[Any] | None:
        if lps is None:
            return None
        return np.array([self._lp_id(lp) for lp in ([lps] if isinstance(lps, str | int | np.integer) else lps)])

    def _lp_id(self, lp: str | int) -> int:
        """Text is a name before it is a number."""
        if isinstance(lp, str):
            if self.lp_names is not None and lp in self.lp_names:
                return int(self.lp_names.get_indexer(pd.Index([lp]))[0])
            if not (lp.isascii() and lp.isdigit()):
                raise UserError(f"{self.path}: {unknown('LP', lp, [] if self.lp_names is None else self.lp_names)}")
        count = self.lp_count if self.lp_count and not self.attributes.get("lps_created") else 2**32
        if not 0 <= int(lp) < count:
            raise UserError(f"{self.path}: there is no LP {lp}; the ids are 0 to {count - 1}")
        return int(lp)

    @cached_property
    def _lp_type(self) -> pd.CategoricalDtype | None:
        if self.attributes.get("lps_created"):  # these have no names
            return None
        return None if self.lp_names is None else pd.CategoricalDtype(self.lp_names)

    def _lp_columns(self, table: str) -> list[str]:
        with self._layout(table) as layout:
            return ["lp", *(name for name, data in layout.items() if data.attrs.get("holds") == "lp")]

    @contextlib.contextmanager
    def _layout(self, table: str) -> Iterator[h5py.Group]:
        """A group with the table's columns."""
        part = self._only_in_parts.get(table)
        with hdf5.open_file(part) if part else contextlib.nullcontext(self._file) as file, hdf5.reading(self.path):
            yield file["tables"][table]

    def _frame(self, block: rows.Block, types: dict[str, np.dtype[Any]], named: list[str]) -> pd.DataFrame:
        with hdf5.reading(self.path):
            columns = {name: decode(block[name], stored) for name, stored in types.items()}
            for name in (name for name in named if name in columns and self._lp_type is not None):
                ids = block[name].astype(np.int64)
                columns[name] = pd.Categorical.from_codes(
                    np.where((ids >= 0) & (ids < self.lp_count), ids, -1), dtype=self._lp_type
                )
        return pd.DataFrame(columns, index=pd.Index(block[_ROW_NUMBER]), copy=False)

    def _whole(self, group: str, only: Sequence[str] | None = None) -> pd.DataFrame:
        self._require_open()
        with hdf5.reading(self.path):
            stored = {name: data for name, data in self._file.get(group, {}).items() if only is None or name in only}
            return pd.DataFrame({name: decode(data[:], data.dtype) for name, data in stored.items()}, copy=False)

    def _require_open(self) -> None:
        if not self._file:
            raise UserError(f"{self.path} has been closed")
