"""Follows timestamped readings, tracks a model's parameters, and forecasts after each batch by forking the model.

  warpline twin twin.toml readings.csv --final --plot twin.png
  warpline twin twin.toml readings.csv --follow -o state
  sensor | warpline twin twin.toml - -o state --json-lines

With -o, the same command goes on where it stopped. The exit code is 1 if a run of the latest forecast failed.
"""

import argparse
from pathlib import Path

from warpline.commands._plot import add_plot_options, check_plot, save_plot
from warpline.commands._tables import add_table_options, table_style
from warpline.errors import warn
from warpline.twin import Tracking, follow, load_twin
from warpline.twin.lines import STANDARD_INPUT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("twin", type=Path, metavar="TWIN.toml")
    add("readings", metavar="READINGS.csv", help="or - for standard input")
    ending = parser.add_mutually_exclusive_group().add_argument
    ending("-f", "--follow", action="store_true", help="wait for the file to grow, until interrupted")
    ending("--final", action="store_true", help="no more readings will come, so close the last batch too")
    add("-o", "--output", type=Path, metavar="DIR", help="keeps the state, and the newest forecast in latest.json")
    add("--seed", type=int, default=1, metavar="N", help="of the filter and the runs (default: 1)")
    add("-j", "--jobs", type=int, metavar="N", help="runs at a time (default: enough to fill the cores)")
    output = parser.add_mutually_exclusive_group().add_argument
    output("--json", action="store_true", help="print one JSON object at the end")
    output("--json-lines", action="store_true", help="print a JSON object after each batch")
    add("--quiet", action="store_true", help="no progress bar")
    add_plot_options(parser)
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> int:
    check_plot(arguments)
    live = arguments.follow or arguments.readings == STANDARD_INPUT
    shown = 0

    def show_update(tracking: Tracking) -> None:
        nonlocal shown
        shown += 1
        if not arguments.json:
            latest = tracking.updates[-1]
            print(latest.as_json() if arguments.json_lines else latest.text(), flush=True)
        if live:
            save_plot(tracking.plot, arguments)

    tracking = follow(
        load_twin(arguments.twin),
        arguments.readings,
        arguments.output,
        wait=arguments.follow,
        final=arguments.final,
        seed=arguments.seed,
        jobs=arguments.jobs,
        style=table_style(arguments),
        on_update=show_update,
        on_warning=lambda caution: warn(caution.message),
        progress=False if arguments.quiet else None,
    )
    if arguments.json:
        print(tracking.as_json(), flush=True)
    elif not shown and not arguments.json_lines:
        print((tracking.updates[-1] if tracking.updates else tracking).text(), flush=True)
    for caution in tracking.warnings:
        warn(caution.message)
    save_plot(tracking.plot, arguments)
    return 0 if tracking.complete else 1
