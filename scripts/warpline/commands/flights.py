"""Learns from the history of air traffic, forecasts the coming hours, scores such forecasts, and asks what if.

warpline flights calibrate january.zip --airports airports.dat -o us.toml
warpline flights forecast today.csv --airports airports.dat --calibration us.toml --now 2008-02-05T18:00Z -o f.csv
warpline flights validate february.zip --airports airports.dat --calibration us.toml
warpline flights what-if february.zip --airports airports.dat --close ORD --from 2008-02-05T18:00Z --hours 2
"""

import argparse
import datetime
import os
from collections.abc import Callable
from pathlib import Path

from warpline.commands._tables import add_table_options, table_flags
from warpline.errors import UserError, printable
from warpline.exporting import write_csv
from warpline.files import atomic_path, check_distinct, check_writable, write_text
from warpline.flights.calibrating import calibrate, to_toml
from warpline.flights.forecasting import REPLICATIONS, forecast
from warpline.flights.simulator import Simulator, find_binary
from warpline.flights.validating import validate
from warpline.flights.validation_page import validation_page
from warpline.flights.what_if import added_delay
from warpline.flights.what_if_page import what_if_page
from warpline.formats import counted, strict_json
from warpline.reading.flights import read_flights
from warpline.report.page import is_report, render
from warpline.report.views.flights import positions_in

_HOURS_BEFORE = 12  # in which the delays build up that a closure meets
_HOURS_AFTER = 24  # in which its own run out


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    def action(
        name: str, purpose: str, act: Callable[[argparse.Namespace], None], replications: int = 0
    ) -> Callable[..., object]:
        own = actions.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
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

    action("calibrate", "learn turnarounds, capacities and delays, and write them as TOML", _calibrate)
    add = action("forecast", "write the arrival delay to expect of each open flight, as CSV", _forecast, REPLICATIONS)
    add("--now", required=True, metavar="TIME", help="such as 2008-01-15T18:00Z")
    add("--hours", type=float, help="only the flights that are due within so many")
    add = action(
        "validate", "score a forecast on each day, and write a report (default: validation.html)", _validate, 200
    )
    add("--at", type=datetime.time.fromisoformat, default="18:00", metavar="HH:MM", help="in UTC (default: 18:00)")
    add("--hours", type=float, default=6, help="score the flights that are due within so many (default: 6)")
    add("--json", action="store_true", help="print the scores as JSON")
    add = action("what-if", "the delay that closing airports, or cutting their capacity, adds", _what_if, 50)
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


def _simulator(arguments: argparse.Namespace) -> Simulator:
    flags = [f"--airports={arguments.airports}", f"--seed={arguments.seed}", *table_flags(arguments)]
    flags += [f"--calibration={arguments.calibration}"] if arguments.calibration else []
    return Simulator(find_binary(arguments.binary), flags)


def _check_output(arguments: argparse.Namespace, output: Path, *, overwrite: bool) -> None:
    for source in (*arguments.files, arguments.airports, arguments.calibration):
        if source and source.exists():
            check_distinct(output, source)
    check_writable(output, overwrite=overwrite)


def _calibrate(arguments: argparse.Namespace) -> None:
    _check_output(arguments, arguments.output, overwrite=arguments.overwrite)
    calibration = calibrate(_simulator(arguments), arguments.files)
    write_text(arguments.output, to_toml(calibration), overwrite=arguments.overwrite)
    size = f"{counted(len(calibration['airports']), 'airport')} and {counted(len(calibration['carriers']), 'carrier')}"
    print(printable(f"Wrote {arguments.output}, for {size}"))


def _forecast(arguments: argparse.Namespace) -> None:
    _check_output(arguments, arguments.output, overwrite=arguments.overwrite)
    frame = forecast(_simulator(arguments), arguments.files[0], arguments.now, arguments.replications, arguments.hours)
    with atomic_path(arguments.output, overwrite=arguments.overwrite) as draft, draft.open("wb") as file:
        write_csv([frame], file)
    print(printable(f"Wrote {arguments.output}, with {counted(len(frame), 'flight')}"))


def _validate(arguments: argparse.Namespace) -> None:
    output = arguments.output or Path("validation.html")
    overwrite = arguments.overwrite or is_report(output)
    _check_output(arguments, output, overwrite=overwrite)
    if arguments.at.utcoffset() or not 0 < arguments.hours <= 24:
        raise UserError("--at must be in UTC, and --hours above 0 and at most 24")
    simulator, (path,) = _simulator(arguments), arguments.files
    with simulator.run(path, "--replay") as result:
        flights, positions = read_flights(result), positions_in(result)
    validation = validate(
        simulator,
        path,
        flights,
        minute_of_day=60 * arguments.at.hour + arguments.at.minute,
        hours=arguments.hours,
        replications=arguments.replications,
        jobs=min(8, len(os.sched_getaffinity(0))),
    )
    subtitle = f"{path.name} · each day at {arguments.at:%H:%M} UTC, for the next {counted(arguments.hours, 'hour')}"
    page = validation_page(validation, flights, positions, subtitle, simulator.warnings)
    page.sources = [str(path), *simulator.flags]
    write_text(output, render(page), overwrite=overwrite)
    print(
        strict_json(validation.as_dict())
        if arguments.json
        else f"{validation.text()}\n\n{printable(f'Wrote {output}')}"
    )


def _what_if(arguments: argparse.Namespace) -> None:
    begin, output = arguments.begin, arguments.output
    overwrite = arguments.overwrite or bool(output and is_report(output))
    if output:
        _check_output(arguments, output, overwrite=overwrite)
    start = begin - datetime.timedelta(hours=_HOURS_BEFORE)
    closure = [*(f"--close={code}" for code in arguments.close), f"--from={_shortest(begin)}"]
    closure += [f"--hours={arguments.hours}"]
    window = [f"--start={start.isoformat()}", f"--horizon={_HOURS_BEFORE + arguments.hours + _HOURS_AFTER}"]
    window += [f"--now={arguments.now}"] if arguments.now else []
    simulator, (path,) = _simulator(arguments), arguments.files
    added = added_delay(simulator, path, [*window, *closure], arguments.capacity, arguments.replications)
    print(strict_json(added.as_dict()) if arguments.json else added.text())
    if output:
        hour = begin.timestamp() / 3600
        span = (hour, hour + arguments.hours) if begin.tzinfo else None  # only the model knows the airport's clocks
        page = what_if_page(added, span, path.name, simulator.warnings)
        page.sources = [str(path), *simulator.flags]
        write_text(output, render(page), overwrite=overwrite)


def _shortest(moment: datetime.datetime) -> str:
    """The closure is named by this text."""
    return moment.isoformat(timespec="auto" if moment.second else "minutes").replace("+00:00", "Z")
