"""How the command ends: a user's mistake is one line on standard error and exit code 2, never a traceback."""

import difflib
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterable

BAD_INPUT = 2
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class UserError(Exception):
    """Bad usage or input. The message names the cause, and the file if there is one."""


class IncompleteRunWarning(UserWarning):
    """The run was interrupted or failed, so its results cover less than was asked for."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that does not exist, with those that do or the nearest of them."""
    names = list(known)
    message = f"there is no {kind} '{name}'"
    if len(names) <= 12:
        return f"{message}; choose from {', '.join(names)}" if names else message
    nearest = [other for other in names if other.casefold() == name.casefold()]
    nearest = nearest or difflib.get_close_matches(name, names[:10_000], 1)
    return f"{message}; did you mean '{nearest[0]}'?" if nearest else message


def printable(text: str) -> str:
    """Spells out control characters, so that text from a file keeps to its line and cannot steer a terminal."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def warn(message: str) -> None:
    print(f"warpline: warning: {printable(message)}", file=sys.stderr)


def exit_code_of(command: Callable[[], int]) -> int:
    """Runs the command. Only a bug in Warpline gets through as an exception."""
    try:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", IncompleteRunWarning)
                warnings.showwarning = lambda message, *_, **__: warn(str(message))
                return command()
        finally:
            sys.stdout.flush()
    except SystemExit as stop:  # argparse, after --help
        return int(stop.code or 0)
    except UserError as error:
        return _fail(str(error))
    except BrokenPipeError:
        _drop_pending_output()
        return 128 + signal.SIGPIPE
    except OSError as error:
        _drop_pending_output()
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error))
    except MemoryError as error:
        return _fail(f"out of memory: {str(error) or 'the input or a size asked for is too large'}")
    except KeyboardInterrupt:
        print("warpline: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT


def _fail(message: str) -> int:
    print(f"warpline: error: {printable(message)}", file=sys.stderr)
    return BAD_INPUT


def _drop_pending_output() -> None:
    """Python flushes once more as it exits, and would complain again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
