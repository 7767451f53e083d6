"""Estimates arrival rates by time of day or week from a log, and writes them as a table for a queueing network.

warpline rates calls.csv --column arrival -o rates.csv
warpline rates hourly.csv --column hour --count-column calls --closed sun,2027-12-25 -o rates.csv
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

from warpline.commands._logs import add_log_options, timing_of
from warpline.commands._tables import add_table_options, table_style
from warpline.errors import UserError, printable, warn
from warpline.exporting import write_csv
from warpline.files import atomic_path, check_distinct
from warpline.fitting.arrivals import read_arrivals
from warpline.fitting.closures import WEEKDAYS, read_closed, read_moment
from warpline.fitting.coverage import cover
from warpline.fitting.moments import DAY
from warpline.fitting.rates import Rates, estimate_rates
from warpline.formats import number

_SECONDS = {"s": 1, "min": 60, "h": 3600}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("log", type=Path, metavar="LOG.csv")
    add("--column", metavar="NAME", help="the time of each arrival, or the start of each count's interval")
    rows = parser.add_mutually_exclusive_group().add_argument
    rows("--count-column", metavar="NAME", help="the number of arrivals in each row")
    rows("--one-per-row", action="store_true", help="each row is one arrival, though it looks like a table of counts")
    add("--where", metavar="COLUMN=VALUE", help="only the rows that match")
    add("--from", dest="start", metavar="TIME", help="when the log begins (default: judged from the arrivals)")
    add("--to", dest="end", metavar="TIME", help="when it ends; a date includes its day")
    add("--minutes", type=int, default=60, metavar="N", help="the length of a step (default: 60)")
    add("--period", choices=["day", "week"], help="of the table (default: a week if the days differ)")
    add("--unit", choices=_SECONDS, default="s", help="of time in the network (default: s)")
    add("-o", "--output", type=Path, required=True, metavar="FILE.csv")
    add("--overwrite", action="store_true", help="replace the output")
    add_log_options(parser)
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> int:
    notes: list[str] = []
    rates = _estimate(arguments, notes)
    check_distinct(arguments.output, arguments.log)
    unit = _SECONDS[arguments.unit]
    values = rates.per_second.ravel() * unit
    table = pd.DataFrame({"start": 60 * arguments.minutes * np.arange(len(values)) / unit, "rate": values})
    with atomic_path(arguments.output, overwrite=arguments.overwrite) as draft, draft.open("wb") as file:
        write_csv([table], file)
    for note in notes:
        warn(note)
    daily = f"{number(rates.per_day.mean())} arrivals a day, from {number(rates.days_covered * 24, 6)} hours of log"
    print(printable(f"Wrote {arguments.output}: {daily}"))
    if len(rates.per_day) > 1:
        days = ", ".join(f"{name[:3]} {number(total)}" for name, total in zip(WEEKDAYS, rates.per_day, strict=True))
        print(f"The table spans a week, and time 0 is Monday 0:00. Arrivals by day: {days}")
    print("\nTo paste into a source:")
    path, period = json.dumps(str(arguments.output), ensure_ascii=False), len(rates.per_day) * DAY // unit
    print(f'rate = {{ file = {path}, column = "rate", time_column = "start", period = {period} }}')
    return 0


def _estimate(arguments: argparse.Namespace, notes: list[str]) -> Rates:
    slot = 60 * arguments.minutes
    if slot < 1 or DAY % slot:
        raise UserError("--minutes must divide a day")
    closed = read_closed(arguments.closed)
    start = read_moment(arguments.start, "--from") if arguments.start else None
    end = read_moment(arguments.end, "--to", is_end=True) if arguments.end else None
    arrivals = read_arrivals(
        arguments.log,
        arguments.column,
        table_style(arguments),
        timing_of(arguments),
        notes,
        count_column=arguments.count_column,
        one_per_row=arguments.one_per_row,
        where=arguments.where,
    )
    if slot < DAY and not (arrivals.times % DAY).any():
        raise UserError(
            f"{arguments.log}: the column has no times of day. Give --column the column that has them, "
            "or --minutes 1440 for a rate by day"
        )
    if not arrivals.has_dates and (arguments.closed or arguments.start or arguments.end or arguments.period == "week"):
        raise UserError(f"{arguments.log}: --closed, --from, --to and --period week need dates; give --date-column")
    coverage = cover(arrivals, slot, closed, (start, end), notes, keep_silences=arguments.keep_silences)
    return estimate_rates(coverage, closed.weekdays, arguments.period if arrivals.has_dates else "day", notes)
