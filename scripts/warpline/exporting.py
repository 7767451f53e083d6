"""Writes a stream of frames as CSV or Parquet."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet

# What a spreadsheet takes for the start of a formula, also behind spaces and in full-width forms.
_FORMULA = "^([\t\r\n]|[\\s\xa0\u3000]*[-=+@\uff1d\uff0b\uff0d\uff20])"


def write_csv(frames: Iterable[pd.DataFrame], target: BinaryIO, *, bom: bool = False) -> int:
    """Returns the number of rows. Text that looks like a formula gets an apostrophe in front."""
    if bom:
        target.write(codecs.BOM_UTF8)
    rows = 0
    for index, table in enumerate(_tables(frames)):
        names = [re.sub(_FORMULA, r"'\1", name) for name in table.column_names]
        buffer = pa.BufferOutputStream()  # so that a full disk or a closed pipe fails in Python's own write
        options = pyarrow.csv.WriteOptions(include_header=index == 0)
        pyarrow.csv.write_csv(pa.table([_defused(column) for column in table.columns], names), buffer, options)
        target.write(buffer.getvalue())
        rows += len(table)
    return rows


def write_parquet(frames: Iterable[pd.DataFrame], target: BinaryIO) -> int:
    """Returns the number of rows."""
    tables = _tables(frames)
    first = next(tables)
    rows = 0
    with pyarrow.parquet.ParquetWriter(target, first.schema, compression="zstd") as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)
            rows += len(table)
    return rows


def _tables(frames: Iterable[pd.DataFrame]) -> Iterator[pa.Table]:
    """With one type for all categories, whose number can differ from frame to frame."""
    for frame in frames:
        columns = [pa.array(frame[name]) for name in frame]
        category = pa.dictionary(pa.int32(), pa.string())
        columns = [column.cast(category) if pa.types.is_dictionary(column.type) else column for column in columns]
        yield pa.table(columns, list(frame))


def _defused(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        return pa.chunked_array([_defused(c.dictionary).take(c.indices) for c in column.chunks], pa.string())
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        return pyarrow.compute.replace_substring_regex(column, _FORMULA, r"'\1", max_replacements=1)
    return column
