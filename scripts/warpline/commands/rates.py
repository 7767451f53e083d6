"""Counts a log's arrivals by time of day, and writes them as a table of rates for a queueing network.

warpline rates calls.csv --column arrival -o rates.csv
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

from warpline.commands._tables import add_table_options, table_style
from warpline.errors import UserError, printable, warn
from warpline.exporting import write_csv
from warpline.files import atomic_path, check_distinct
from warpline.fitting.logs import filled_rows
from warpline.formats import counted, number
from warpline.tables import read_table
from warpline.tables.dates import read_moments

_SECONDS = {"s": 1, "min": 60, "h": 3600}
_DAY = 1440


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("log", type=Path, metavar="LOG.csv")
    add("--column", metavar="NAME", help="the date and time of each arrival")
    add("--minutes", type=int, default=60, metavar="N", help="the length of a step (default: 60)")
    add("--unit", choices=_SECONDS, default="s", help="of time in the network (default: s)")
    add("-o", "--output", type=Path, required=True, metavar="FILE.csv")
    add("--overwrite", action="store_true", help="replace the output")
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.minutes < 1 or _DAY % arguments.minutes:
        raise UserError("--minutes must divide a day")
    style, column = table_style(arguments), arguments.column or "value"
    table = read_table(arguments.log, [column] if arguments.column else [], text=[column], style=style)
    check_distinct(arguments.output, arguments.log)
    notes = list(table.warnings)
    moments = read_moments(filled_rows(table, column, notes), column, style.date_order, notes)
    minutes = np.array([60 * moment.hour + moment.minute for moment in moments])
    if not minutes.any():
        raise UserError(f"{arguments.log}: the column has no times of day")
    days = len({moment.date() for moment in moments})  # one with no arrival at all was closed
    length = 60 * arguments.minutes / _SECONDS[arguments.unit]
    rates = np.bincount(minutes // arguments.minutes, minlength=_DAY // arguments.minutes) / (days * length)
    with atomic_path(arguments.output, overwrite=arguments.overwrite) as draft, draft.open("wb") as file:
        write_csv([pd.DataFrame({"start": length * np.arange(len(rates)), "rate": rates})], file)
    for note in notes:
        warn(note)
    daily = f"{number(len(moments) / days)} arrivals a day, over {counted(days, 'day')} with any"
    print(printable(f"Wrote {arguments.output}: {daily}"))
    print("\nTo paste into a source:")
    path = json.dumps(str(arguments.output), ensure_ascii=False)
    print(f'rate = {{ file = {path}, column = "rate", time_column = "start", period = {length * len(rates):g} }}')
    return 0
