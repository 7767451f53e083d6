"""Options of the commands that read the times in a log."""

import argparse

from warpline.fitting.moments import Timing


def add_log_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("times in a log").add_argument
    add("--date-column", metavar="NAME", help="the dates, where --column has only times of day (default: found)")
    add("--zone", metavar="NAME", help="the local time zone, such as Europe/London, for daylight saving")
    add("--falls", choices=["next-day", "same-day"], help="the day of a time that has no date and falls back")
    add("--closed", action="append", default=[], metavar="DAYS", help="such as sat,sun or 2027-12-24..2027-12-26")
    add("--keep-silences", action="store_true", help="long times with no arrival are no closures or outages")


def timing_of(arguments: argparse.Namespace) -> Timing:
    return Timing(arguments.date_column, arguments.zone, arguments.falls, arguments.closed, arguments.keep_silences)
