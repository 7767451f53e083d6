"""Runs warpline-flights, which alone reads the files of flights."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from warpline.errors import UserError, warn
from warpline.reading.result import Result
from warpline.running.fallback import Finished, run_with_fallback
from warpline.running.local import model_environment
from warpline.running.runs import FALLBACK_WARNING, cause_in

_NAME = "warpline-flights"


def find_binary(given: Path | None) -> Path:
    if given:
        found = shutil.which(given.absolute()) or shutil.which(given)
    else:
        checkouts = [Path.cwd(), Path(sys.prefix).parent, Path(__file__).parents[4]]
        found = shutil.which(_NAME) or shutil.which(
            _NAME, path=os.pathsep.join(str(each / "build/bin") for each in checkouts)
        )
    if found is None:
        raise UserError(
            f"cannot run {given}" if given else f"{_NAME} is not on the PATH or in build/bin; give --binary"
        )
    return Path(found)


def _start(words: list[str], env: dict[str, str]) -> Finished:
    return subprocess.run(words, env=env, capture_output=True, errors="replace", check=False)


@dataclass
class Simulator:
    binary: Path
    flags: Sequence[str]  # for every run, such as --airports
    warnings: list[str] = field(default_factory=list)

    @contextlib.contextmanager
    def run(self, flights: Path, *flags: object) -> Iterator[Result]:
        """Shows each warning once, however many runs give it."""
        with tempfile.TemporaryDirectory(prefix="warpline-flights-") as folder:
            output = Path(folder, "run.h5")
            words = [
                str(self.binary),
                f"--flights={flights}",
                *self.flags,
                *map(str, flags),
                "--quiet",
                f"--output={output}",
            ]
            with model_environment(words, 1) as environment:
                done = run_with_fallback(_start, words, environment)
            if done.returncode != 0:
                raise UserError(cause_in(done.stderr) or f"{self.binary} ended with the code {done.returncode}")
            with Result(output) as result:
                for warning in [FALLBACK_WARNING] * (FALLBACK_WARNING in done.stderr) + result.warnings:
                    if warning not in self.warnings:
                        self.warnings.append(warning)
                        warn(warning)
                yield result
