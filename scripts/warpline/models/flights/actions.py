"""What each action of `warpline flights` does."""

import argparse
import datetime
import os
from pathlib import Path

from warpline.commands._tables import table_flags
from warpline.errors import UserError, printable
from warpline.exporting import write_csv
from warpline.files import atomic_path, check_distinct, check_writable, write_text
from warpline.formats import counted, strict_json
from warpline.models.flights.calibrating import calibrate, to_toml
from warpline.models.flights.forecasting import forecast
from warpline.models.flights.reading import read_flights
from warpline.models.flights.simulator import Simulator, find_binary
from warpline.models.flights.validating import validate
from warpline.models.flights.validation_page import validation_page
from warpline.models.flights.view import positions_in
from warpline.models.flights.what_if import added_delay
from warpline.models.flights.what_if_page import what_if_page
from warpline.report.page import is_report, render

_HOURS_BEFORE = 12  # in which the delays build up that a closure meets
_HOURS_AFTER = 24  # in which its own run out


def _simulator(arguments: argparse.Namespace) -> Simulator:
    flags = [f"--airports={arguments.airports}", f"--seed={arguments.seed}", *table_flags(arguments)]
    flags += [f"--calibration={arguments.calibration}"] if arguments.calibration else []
    return Simulator(find_binary(arguments.binary), flags)


def _check_output(arguments: argparse.Namespace, output: Path, *, overwrite: bool) -> None:
    for source in (*arguments.files, arguments.airports, arguments.calibration):
        if source and source.exists():
            check_distinct(output, source)
    check_writable(output, overwrite=overwrite)


def run_calibrate(arguments: argparse.Namespace) -> None:
    _check_output(arguments, arguments.output, overwrite=arguments.overwrite)
    calibration = calibrate(_simulator(arguments), arguments.files)
    write_text(arguments.output, to_toml(calibration), overwrite=arguments.overwrite)
    size = f"{counted(len(calibration['airports']), 'airport')} and {counted(len(calibration['carriers']), 'carrier')}"
    print(printable(f"Wrote {arguments.output}, for {size}"))


def run_forecast(arguments: argparse.Namespace) -> None:
    _check_output(arguments, arguments.output, overwrite=arguments.overwrite)
    frame = forecast(_simulator(arguments), arguments.files[0], arguments.now, arguments.replications, arguments.hours)
    with atomic_path(arguments.output, overwrite=arguments.overwrite) as draft, draft.open("wb") as file:
        write_csv([frame], file)
    print(printable(f"Wrote {arguments.output}, with {counted(len(frame), 'flight')}"))


def run_validate(arguments: argparse.Namespace) -> None:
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


def run_what_if(arguments: argparse.Namespace) -> None:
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
