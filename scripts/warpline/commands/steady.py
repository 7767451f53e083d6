"""Estimates the long-run mean of a table's column: warm-up by MSER-5, then batch means.

  warpline steady run.h5 --column services.wait --regenerate-at found=0 --plot welch.png

Each LP and each job type gets a line. Several files must be replications of one configuration, and are averaged.
The exit code is 1 if a series has no steady state, and so no interval.
"""

import argparse
from pathlib import Path

from warpline.commands._experiment import add_output_options
from warpline.commands._plot import add_plot_options, check_plot, show_and_plot
from warpline.errors import UserError
from warpline.experiments import Column, steady_by_lp


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected COLUMN=VALUE, not '{text}'")
    return column.strip(), value.strip()


def _by_column(flag: str, conditions: list[tuple[str, str]]) -> dict[str, str]:
    values: dict[str, str] = {}
    for column, value in conditions:
        if values.setdefault(column, value) != value:
            raise UserError(f"{flag} gives two values for {column}, and no row can match both")
    return values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE.h5")
    add("--column", required=True, metavar="TABLE.COLUMN", help="such as services.wait")
    add("--lp", action="append", metavar="LP", help="only the rows of this LP, by name or id; repeat for more")
    add("--pool", action="store_true", help="take the rows of all LPs as one series")
    for flag, purpose in (("--where", "only the rows that match"), ("--regenerate-at", "rows that begin a cycle")):
        add(flag, type=_condition, action="append", default=[], metavar="COLUMN=VALUE", help=purpose)
    add("--time-weighted", action="store_true", help="the column is a level that holds until the next row")
    add("--warmup", type=float, metavar="T", help="cut here, not where MSER-5 would")
    add("--batches", type=int, default=20, metavar="N", help="default: 20")
    add_plot_options(parser, "Welch's plot")
    add("--window", type=int, metavar="N", help="observations on each side of the plot's moving average")
    add_output_options(parser)


def run(arguments: argparse.Namespace) -> int:
    table, dot, column = arguments.column.partition(".")
    if not dot:
        raise UserError(f"--column takes TABLE.COLUMN, such as services.wait, not '{table}'")
    check_plot(arguments)
    source = Column(
        table,
        column,
        arguments.lp,
        _by_column("--where", arguments.where),
        _by_column("--regenerate-at", arguments.regenerate_at),
        arguments.time_weighted,
    )
    findings = steady_by_lp(
        arguments.files,
        source,
        pool=arguments.pool,
        warmup=arguments.warmup,
        batches=arguments.batches,
        confidence=arguments.confidence,
    )
    return show_and_plot(findings, lambda: findings.plot(arguments.window), arguments)
