"""Writes a run's tables as CSV or Parquet, streaming.

  warpline export run.h5 -o results                   every table, the LPs and the metrics, into a folder
  warpline export run.h5 --table lps -o lps.parquet   one table
  warpline export run.h5 --lp LAX --end 600 -o -      CSV on standard output

In CSV, text that a spreadsheet would run as a formula gets an apostrophe in front. Parquet is exact.
"""

import argparse
import contextlib
import itertools
import sys
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

import warpline
from warpline.errors import UserError, printable, unknown
from warpline.exporting import write_csv, write_parquet
from warpline.files import atomic_path, check_distinct, check_writable
from warpline.formats import counted
from warpline.reading.result import Result

_FORMATS = ("csv", "parquet")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="a result file")
    add("-o", "--output", required=True, help="a .csv or .parquet file, a folder, or - for standard output")
    add("--format", choices=_FORMATS, help="by the output's ending, else csv")
    add("--table", action="append", help="a table, or lps, metrics or engine; may be repeated")
    add("--column", action="append", help="only this column; may be repeated")
    add("--start", type=float, metavar="T", help="only rows from this time on")
    add("--end", type=float, metavar="T", help="only rows up to and including this time")
    add("--lp", action="append", help="only rows of this LP, by name or id; may be repeated")
    add("--ids", action="store_true", help="write LPs' ids instead of their names")
    add("--bom", action="store_true", help="start CSV with the mark by which Excel knows UTF-8")
    add("--overwrite", action="store_true", help="replace existing files")


def run(arguments: argparse.Namespace) -> int:
    output = Path(arguments.output)
    is_folder = output.is_dir() or arguments.output.endswith("/") or (not output.suffix and arguments.output != "-")
    kind = _format(arguments, "" if is_folder else output.suffix.lower()[1:])
    with warpline.open(arguments.file) as result:
        sources = {name: _frames(result, name, arguments) for name in _chosen(result, arguments, is_folder)}
        if arguments.output == "-":
            write_csv(next(iter(sources.values())), sys.stdout.buffer, bom=arguments.bom)
            return 0
        if is_folder:
            output.mkdir(parents=True, exist_ok=True)
        targets = {name: output / f"{name}.{kind}" if is_folder else output for name in sources}
        for target in targets.values():
            check_distinct(target, result.path)
            check_writable(target, overwrite=arguments.overwrite)
        lines = []
        with contextlib.ExitStack() as drafts:  # no file is replaced until all are whole
            for name, frames in sources.items():
                with drafts.enter_context(atomic_path(targets[name], overwrite=arguments.overwrite)).open("wb") as file:
                    rows = write_csv(frames, file, bom=arguments.bom) if kind == "csv" else write_parquet(frames, file)
                lines.append(printable(f"{targets[name]}: {counted(rows, 'row')}"))
    print(*lines, sep="\n")
    return 0


def _format(arguments: argparse.Namespace, ending: str) -> str:
    kind: str = arguments.format or ending or "csv"
    if kind not in _FORMATS:
        raise UserError(f"{arguments.output}: end a file's name in .csv or .parquet, and a folder's in /")
    if ending in _FORMATS and ending != kind:
        raise UserError(f"{arguments.output} does not fit --format {kind}")
    if arguments.output == "-" and kind != "csv":
        raise UserError("only CSV can go to standard output")
    return kind


def _own_tables(result: Result) -> list[str]:
    """The engine's tables. Where the model has one of that name they start with _, which the model's cannot."""
    return [f"_{name}" if name in result.tables else name for name in ("lps", "metrics", "engine")]


def _selects_rows(arguments: argparse.Namespace) -> bool:
    return any(value is not None for value in (arguments.start, arguments.end, arguments.lp))


def _chosen(result: Result, arguments: argparse.Namespace, is_folder: bool) -> list[str]:
    known = result.tables + _own_tables(result)
    everything = is_folder and not (_selects_rows(arguments) or arguments.column)
    names = list(dict.fromkeys(arguments.table or (known[:-1] if everything else result.tables)))
    for name in names:
        if name not in known:
            raise UserError(f"{result.path}: {unknown('table', name, known)}")
    if not names or (len(names) > 1 and not is_folder):
        raise UserError(f"choose one --table from {', '.join(known)}, or name a folder as the output")
    return names


def _frames(result: Result, name: str, arguments: argparse.Namespace) -> Iterable[pd.DataFrame]:
    """At least one frame, so that a table with no rows still has its columns."""
    if arguments.start is not None and arguments.end is not None and arguments.start > arguments.end:
        raise UserError(f"--start {arguments.start:g} is after --end {arguments.end:g}")
    if name in result.tables:
        selection = {"start": arguments.start, "end": arguments.end, "lps": arguments.lp, "names": not arguments.ids}
        chunks = result.chunks(name, arguments.column, **selection)
        first = next(chunks, None)
        return (
            [result.table(name, arguments.column, **selection)] if first is None else itertools.chain([first], chunks)
        )
    if _selects_rows(arguments):
        raise UserError(f"--start, --end and --lp select rows of the model's tables, not of {name}")
    metrics = pd.Series(result.metrics, dtype=float, name="value").rename_axis("metric")
    own = name.removeprefix("_")
    frame = result.engine if own == "engine" else metrics.reset_index() if own == "metrics" else _lps(result)
    for column in arguments.column or ():
        if column not in frame:
            raise UserError(f"{result.path}: table {name}: {unknown('column', column, frame.columns)}")
    return [frame[list(dict.fromkeys(arguments.column or frame.columns))]]


def _lps(result: Result) -> pd.DataFrame:
    return result.lps.reset_index(names="_lp" if "lp" in result.lps else "lp")
