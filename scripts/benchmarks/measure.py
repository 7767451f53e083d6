"""Runs the contenders of a case in turn, so that a noisy machine slows them all alike."""

import contextlib
import json
import os
import shlex
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

Sample = dict[str, Any]
"""One run, under the keys of Warpline's JSON summary, with `wall_seconds`."""

Round = dict[str, Sample]
"""One sample from each contender, by name."""

KILL_DELAY = 15
"""Seconds for which a run may ignore the request to stop."""


class RunError(Exception):
    """A contender failed, or its output made no sense."""


class TimeLimitError(RunError):
    def __init__(self, message: str, output: str) -> None:
        super().__init__(message)
        self.output = output


class SkipError(Exception):
    """A suite cannot run here."""


@dataclass
class Contender:
    name: str
    command: list[str]
    read: Callable[[str], Sample] = json.loads
    copies: int = 1
    """How many run at once. They count as one run, which is as fast as that many of the slowest."""
    best_of: bool = False
    """Whether its fastest run counts, and not the median. On many ranks, a stall of one holds up all."""
    rival: str | None = None
    """The contender that it is a variant of, and that it is compared with in place of the case's baselines."""
    limit: float | None = None
    """It is stopped after this many times the rival's wall time, which is a result and no failure."""


@dataclass
class Case:
    """Contenders that do the same work. Rates are compared with those of each of the `baselines`."""

    name: str
    contenders: list[Contender]
    baselines: tuple[str, ...] = ()
    derived: dict[str, Callable[[Round], float | None]] = field(default_factory=dict)
    same_digest: bool = True

    def baselines_of(self, contender: Contender) -> list[str]:
        return [contender.rival] if contender.rival else [name for name in self.baselines if name != contender.name]


@dataclass
class Measurement:
    rounds: list[Round] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    stopped: dict[str, float] = field(default_factory=dict)
    """Those that met their limit, and how many times as long as their rival they take at least."""

    def samples(self, name: str | None) -> list[Sample]:
        return [samples[name] for samples in self.rounds if name in samples]


def measure(case: Case, repeats: int, timeout: float) -> Measurement:
    """A contender that fails drops out; the others go on."""
    measurement = Measurement()
    for repeat in range(repeats):
        measurement.rounds.append({})
        for contender in case.contenders[:: -1 if repeat % 2 else 1]:
            if contender.name not in measurement.failures | measurement.stopped:
                _take_sample(contender, measurement, timeout)
    return measurement


def _take_sample(contender: Contender, measurement: Measurement, timeout: float) -> None:
    rivals = measurement.samples(contender.rival) if contender.limit else []
    rival_seconds = max((sample["wall_seconds"] for sample in rivals), default=0)
    if contender.limit and rivals:
        timeout = min(timeout, contender.limit * rival_seconds)
    try:
        measurement.rounds[-1][contender.name] = run_once(contender, timeout)
    except RunError as error:
        if not (rivals and isinstance(error, TimeLimitError)):
            measurement.failures[contender.name] = str(error)
        elif not measurement.samples(contender.name):  # or else it has shown that it can finish, and met a stall
            factor = timeout / rival_seconds
            # On the virtual cluster wall time is not run time. A run that stops in good order tells the latter.
            with contextlib.suppress(ValueError, KeyError):
                run_seconds = contender.read(error.output)["run_seconds"]
                factor = min(factor, run_seconds / min(sample["run_seconds"] for sample in rivals))
            measurement.stopped[contender.name] = factor


def run_once(contender: Contender, timeout: float) -> Sample:
    if contender.copies == 1:
        return _run_alone(contender, timeout)
    with ThreadPoolExecutor(contender.copies) as threads:
        samples = threads.map(_run_alone, [contender] * contender.copies, [timeout] * contender.copies)
        slowest = min(samples, key=lambda sample: sample["events_per_second"])
    return slowest | {"events_per_second": contender.copies * slowest["events_per_second"]}


def _run_alone(contender: Contender, timeout: float) -> Sample:
    command = shlex.join(contender.command)
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        start = time.perf_counter()
        try:
            process = subprocess.Popen(contender.command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        except OSError as error:
            raise RunError(str(error)) from error
        peak_bytes = _wait(process, timeout)
        seconds = time.perf_counter() - start
        stdout.seek(0)
        stderr.seek(0)
        output, complaint = stdout.read().decode(errors="replace"), stderr.read().decode(errors="replace")

    if seconds >= timeout:
        raise TimeLimitError(f"no result within {timeout:g} s from {command}", output)
    if process.returncode != 0:
        raise RunError(f"exit code {process.returncode} from {command}\n{(complaint or output).strip()[-1000:]}")
    try:
        return {"wall_seconds": seconds, "peak_memory_bytes": peak_bytes} | contender.read(output)
    except ValueError as error:
        raise RunError(f"cannot read the output of {command}: {error}") from error


def _wait(process: subprocess.Popen[bytes], timeout: float) -> int:
    """Returns the peak memory of the largest process in the tree, for contenders that do not report their own."""
    # Popen.wait with a timeout polls, which would blur a run of milliseconds. mpirun passes TERM on to its ranks.
    watchdogs = [threading.Timer(timeout, process.terminate), threading.Timer(timeout + KILL_DELAY, process.kill)]
    for watchdog in watchdogs:
        watchdog.start()
    try:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        return usage.ru_maxrss * 1024
    finally:
        for watchdog in watchdogs:
            watchdog.cancel()
        if process.returncode is None:
            process.terminate()
            process.wait()
