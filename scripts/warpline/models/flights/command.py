"""Learns from the history of air traffic, forecasts the coming hours, scores such forecasts, and asks what if.

warpline flights calibrate january.zip --airports airports.dat -o us.toml
warpline flights forecast today.csv --airports airports.dat --calibration us.toml --now 2008-02-05T18:00Z -o f.csv
warpline flights validate february.zip --airports airports.dat --calibration us.toml
warpline flights what-if february.zip --airports airports.dat --close ORD --from 2008-02-05T18:00Z --hours 2
"""

import argparse
import datetime
from collections.abc import Callable
from pathlib import Path

SUMMARY = "calibrate, forecast and validate air traffic, and ask what if"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Imported late, because `warpline --help` loads this module for its SUMMARY and should not wait for pandas.
    from warpline.commands._tables import add_table_options
    from warpline.models.flights import actions
    from warpline.models.flights.forecasting import REPLICATIONS

    choices = parser.add_subparsers(metavar="ACTION", required=True)

    def action(
        name: str, purpose: str, act: Callable[[argparse.Namespace], None], replications: int = 0
    ) -> Callable[..., object]:
        own = choices.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        own.set_defaults(act=act, calibration=None, seed=1)
        add = own.add_argument
        add("files", metavar="FILE", type=Path, nargs=1 if replications else "+", help="of flights")
        add(
            "--airports",
            type=Path,
            required=True,
            metavar="FILE",
            help="OpenFlights' airports.dat, or code and timezone",
        )
        add("--binary", type=Path, metavar="PATH", help="warpline-flights (default: on the PATH or in build/bin)")
        if replications:
            add("--calibration", type=Path, metavar="FILE", help="from calibrate (default: the model's own)")
            add("-n", "--replications", type=_at_least_two, default=replications, help="(default: %(default)s)")
            add("--seed", type=int, default=1, help="(default: 1)")
        is_page = name in ("validate", "what-if")
        add("-o", "--output", type=Path, required=not is_page, metavar="PAGE" if is_page else "FILE")
        add("--overwrite", action="store_true", help="replace the output")
        add_table_options(own)
        return add

    action("calibrate", "learn turnarounds, capacities and delays, and write them as TOML", actions.run_calibrate)
    add = action(
        "forecast", "write the arrival delay to expect of each open flight, as CSV", actions.run_forecast, REPLICATIONS
    )
    add("--now", required=True, metavar="TIME", help="such as 2008-01-15T18:00Z")
    add("--hours", type=float, help="only the flights that are due within so many")
    add = action(
        "validate",
        "score a forecast on each day, and write a report (default: validation.html)",
        actions.run_validate,
        200,
    )
    add("--at", type=datetime.time.fromisoformat, default="18:00", metavar="HH:MM", help="in UTC (default: 18:00)")
    add("--hours", type=float, default=6, help="score the flights that are due within so many (default: 6)")
    add("--json", action="store_true", help="print the scores as JSON")
    add = action("what-if", "the delay that closing airports, or cutting their capacity, adds", actions.run_what_if, 50)
    add("--close", action="append", required=True, metavar="AIRPORT", help="may be given again")
    add(
        "--from",
        dest="begin",
        type=datetime.datetime.fromisoformat,
        required=True,
        metavar="TIME",
        help="with no zone, on the airport's clocks",
    )
    add("--hours", type=float, default=2, help="(default: 2)")
    add("--capacity", type=float, default=0, metavar="SHARE", help="that they keep (default: 0)")
    add("--now", metavar="TIME", help="start from what was known by then")
    add("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> int:
    arguments.act(arguments)
    return 0


def _at_least_two(text: str) -> int:
    if int(text) < 2:
        raise argparse.ArgumentTypeError("an interval needs at least 2")
    return int(text)
