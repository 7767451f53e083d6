"""The command `warpline`. Only the chosen subcommand is imported, so `--help` does not wait for pandas."""

import argparse
import codecs
import importlib
import io
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import NoReturn

from warpline import __version__
from warpline.errors import UserError, exit_code_of, warn

# Each is a module in warpline/commands. A model's own commands are plug-ins.
COMMANDS: dict[str, str] = {
    "new": "start a model project of your own",
    "summary": "how a run went, and its metrics",
    "report": "a run's results and engine health as one HTML page",
    "diff": "where two runs' results differ",
    "export": "a run's tables as CSV or Parquet",
    "fit": "distributions for a column of data, and their posteriors",
    "rates": "arrival rates by time of day, from a log",
    "uncertainty": "how the doubt about fitted inputs carries into the results",
    "pool": "configurations' means, each helped by the runs of all",
    "replicate": "intervals from independent replications",
    "steady": "the long-run mean from one long run",
    "compare": "intervals for the differences between configurations",
    "select": "the best of several configurations, or the first that meets a target",
    "sweep": "metrics over a grid or a sample of the factors",
    "sensitivity": "which factors matter: Morris's screening, or Sobol indices",
    "metamodel": "a fast stand-in for the model, fitted to a sweep",
    "twin": "follow readings, track drifting parameters, and forecast",
}


_PLAIN = {"±": "+/-", "\N{EN DASH}": "-", "…": "...", "·": "-", "→": "->"}


def _in_plain_letters(error: UnicodeError) -> tuple[str, int]:
    """For a terminal whose encoding lacks a character."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    return _PLAIN.get(letter, letter.encode("unicode_escape").decode()), error.start + 1


codecs.register_error("warpline-plain", _in_plain_letters)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message} (see '{self.prog} --help')")


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command line, without the program's name, and returns its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="warpline-plain")
    return exit_code_of(lambda: _dispatch(words))


def _dispatch(words: list[str]) -> int:
    name, *rest = words or ["--help"]
    if name == "--version":
        print(f"warpline {__version__}")
        return 0
    if name in COMMANDS:
        return _run(name, importlib.import_module(f"warpline.commands.{name}"), rest)
    from warpline import plugins  # late, because reading the installed packages' metadata takes time

    if plugin := plugins.find(plugins.COMMANDS, name):
        with plugin.blamed():
            return _run(name, plugin.load(), rest)
    _overview().parse_args([name])  # prints the help, or says that the word is unknown
    raise UserError("name a command (see 'warpline --help')")


def _run(name: str, command: ModuleType, words: list[str]) -> int:
    parser = _Parser(
        prog=f"warpline {name}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a model's --replication 3 would pass for --replications 3
    )
    command.add_arguments(parser)
    return int(command.run(parser.parse_args(words)) or 0)


def _overview() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="warpline",
        description="Reads, reports and analyses the results of Warpline simulations.",
        epilog="'warpline COMMAND --help' describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"warpline {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in (COMMANDS | _plugin_summaries()).items():
        commands.add_parser(name, help=summary.replace("%", "%%"))
    return parser


def _plugin_summaries() -> dict[str, str]:
    """A plug-in that cannot be used is left out, with a warning."""
    from warpline import plugins

    summaries = {}
    for name in plugins.names(plugins.COMMANDS):
        try:
            plugin = plugins.find(plugins.COMMANDS, name)
            if name in COMMANDS:
                warn(f"{plugin} is ignored, because warpline has its own command of that name")
            elif plugin:
                with plugin.blamed():
                    summaries[name] = str(plugin.load().SUMMARY)
        except plugins.PluginError as error:
            warn(str(error))
    return summaries
