"""Measures Warpline against a plain heap, against itself in other modes, and against peers."""

import argparse
import json
import re
import shlex
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

from . import against, report
from .contenders import Setup
from .measure import RunError, SkipError, measure
from .mechanisms import MECHANISMS
from .peers import Peer, ross
from .suites import SUITES, TABLES

DEFAULT_BINARIES = Path(__file__).resolve().parents[2] / "build/bin"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--suite", action="append", choices=SUITES, help="repeatable; by default all but scale and ablation")
    add("--only", default="", metavar="REGEX", help="only the cases whose name matches")
    add("--repeats", type=int, default=3, help="runs of each contender (default: 3)")
    add("--scale", type=float, default=1.0, help="multiplies the length of each run, about a second at 1")
    add("--timeout", type=float, default=300.0, metavar="SECONDS", help="for one run (default: 300)")
    add("--json", type=Path, metavar="FILE", help="also write the figures and every sample here")
    add("--bin", type=Path, default=DEFAULT_BINARIES, metavar="DIR", help="use these binaries and build nothing")
    add("--against", type=Path, metavar="DIR", help="also run another build's binaries, in turn, and compare speeds")
    add("--ranks", type=_rank_counts, metavar="N,N", help="for scale (default: 16,64,256) and ablation (1,2,16,64)")
    add("--launcher", metavar="COMMAND", help="in place of the virtual cluster, such as 'srun -n {ranks}'")
    names = [mechanism.name for mechanism in MECHANISMS]
    add(
        "--mechanism",
        action="append",
        choices=names,
        metavar="NAME",
        help=f"for ablation; repeatable: {', '.join(names)}",
    )
    add("--openflights", type=Path, metavar="DIR", help="holds airports.dat and routes.dat, for the airport suite")
    add("--delay", type=float, default=100.0, metavar="MICROSECONDS", help="one way, in the network suite (100)")
    add("--ross", type=Path, metavar="PATH", help="ROSS's PHOLD binary, to run optimistically on 2 ranks")
    add(
        "--peer",
        action="append",
        nargs=3,
        default=[],
        metavar=("NAME", "COMMAND", "REGEX"),
        help="another PHOLD. COMMAND may hold {mpirun}, {lps}, {lps_per_rank}, {start_events}, {remote}, {lookahead}, "
        "{end} and {scratch}, a folder; the first group of REGEX finds committed events a second in its output",
    )
    arguments = parser.parse_args()
    if not (arguments.repeats > 0 and arguments.scale > 0 and arguments.timeout > 0 and arguments.delay >= 0):
        parser.error("--repeats, --scale and --timeout must be positive, and --delay must not be negative")
    try:
        if arguments.launcher is not None and "{ranks}" not in " ".join(shlex.split(arguments.launcher)):
            raise ValueError("--launcher must hold {ranks}, as in 'mpirun -n {ranks}'")
        arguments.only = re.compile(arguments.only)
        arguments.peer = [Peer(name, command, re.compile(rate)) for name, command, rate in arguments.peer]
    except (re.error, ValueError) as error:
        parser.error(str(error))
    if arguments.json and arguments.json.is_file() and not _holds_figures(arguments.json):
        parser.error(f"{arguments.json} holds something else than earlier figures; name another file")
    if arguments.against and not any([*arguments.against.glob("warpline-*"), *arguments.against.glob("bench-*")]):
        parser.error(f"{arguments.against} holds no Warpline binaries; name a build's folder bin")
    if arguments.ross:
        arguments.peer.append(ross(arguments.ross))
    return arguments


def _rank_counts(text: str) -> list[int]:
    if not re.fullmatch(r"[1-9][0-9]*(,[1-9][0-9]*)*", text):
        raise argparse.ArgumentTypeError(f"takes positive numbers with commas between, such as 16,64, not '{text}'")
    return sorted({int(word) for word in text.split(",")})


def _holds_figures(path: Path) -> bool:
    return b'{\n  "hardware": {'.startswith(path.read_bytes()[:17])


def run_suite(name: str, setup: Setup, arguments: argparse.Namespace) -> dict[str, Any]:
    suite: dict[str, Any] = {"cases": {}, "errors": []}
    print(report.suite_heading(name), flush=True)
    try:
        for case in SUITES[name](setup):
            if arguments.only.search(case.name):
                if arguments.against:
                    against.add_old_build(case, setup.binaries, arguments.against.resolve())
                figures = report.summarise(case, measure(case, arguments.repeats, setup.timeout))
                suite["cases"][case.name] = figures
                suite["errors"] += [f"{case.name}: {error}" for error in figures["errors"]]
                print(report.case_lines(case.name, figures), flush=True)
    except SkipError as reason:
        suite["skipped"] = str(reason)
        print(f"skipped: {reason}")
    except RunError as error:
        suite["errors"].append(str(error))
    if name in TABLES and suite["cases"]:
        print("\n" + TABLES[name](setup, suite["cases"]), flush=True)
    return suite


def main() -> int:
    arguments = parse_arguments()
    # Leaving by an exception ends the running contender and removes the namespaces.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _frame: sys.exit(128 + received))

    suites: dict[str, Any] = {}
    results = {"hardware": report.hardware(), "repeats": arguments.repeats, "scale": arguments.scale, "suites": suites}
    print(report.preamble(results))
    with tempfile.TemporaryDirectory(prefix="warpline-bench-") as scratch:
        setup = Setup(
            binaries=arguments.bin.resolve(),
            scratch=Path(scratch),
            scale=arguments.scale,
            timeout=arguments.timeout,
            delay_seconds=arguments.delay / 1e6,
            openflights=arguments.openflights,
            peers=arguments.peer,
            ranks=arguments.ranks,
            launcher=arguments.launcher,
            mechanisms=arguments.mechanism,
        )
        for name in arguments.suite or [name for name in SUITES if name not in TABLES]:
            suites[name] = run_suite(name, setup, arguments)
            if arguments.json:
                arguments.json.write_text(json.dumps(results, indent=2) + "\n")
    if arguments.against:
        print("\n" + against.table(suites))

    errors = [f"error: {name}: {error}" for name, suite in suites.items() for error in suite["errors"]]
    for error in errors:
        print(error, file=sys.stderr)
    return 1 if errors else 0


if __name__ == "__main__":
    sys.exit(main())
