"""Checks that each source file compiles alone, and together with all others of its target.

The build joins sources into groups. So a file could lean on a neighbour's includes, or share a file-local name with a
file of another group, and nothing would show it until the groups changed.

Usage: python -m checks.units BUILD_FOLDER JOBS [SOURCE...]
"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from .preludes import shared_headers

_LIBRARY_PARTS = {"warpline-set-up": "warpline"}


@dataclass(frozen=True)
class Trial:
    sources: list[Path]
    compiler: tuple[str, ...]

    def errors(self, *options: str) -> str | None:
        text = "".join(f'#include "{source}"\n' for source in self.sources)
        words = [*self.compiler, *options, "-fsyntax-only", "-x", "c++", "-"]
        done = subprocess.run(words, input=text, capture_output=True, text=True, check=False)
        return done.stderr if done.returncode else None

    def complaint(self, prelude: Path | None) -> str:
        # A prelude only saves time, so a failure counts only without it.
        if (prelude and self.errors("-include", str(prelude)) is None) or (errors := self.errors()) is None:
            return ""
        if len(self.sources) == 1:
            return f"{errors}{self.sources[0]} does not compile alone.\n"
        return f"{errors}These files do not compile as one. File-local names must differ within a target.\n"


def trials(build: Path) -> Iterator[Trial]:
    targets: dict[str, Trial] = {}
    for unit in json.loads((build / "compile_commands.json").read_text()):
        words, file = shlex.split(unit["command"]), Path(unit["file"])
        output = words[words.index("-o") + 1]
        # Warnings are the build's business, and some arise only from including a source.
        compiler = (*(word for word in words[: words.index("-o")] if not word.startswith("-O")), "-w")
        sources = [file]
        if file.parent.name == "Unity":
            sources = [Path(name) for name in re.findall(r'#include "(.*)"', file.read_text())]
            yield from (Trial([source], compiler) for source in sources)
        name = re.findall(r"CMakeFiles/(.*?)\.dir/", output)[0]
        targets.setdefault(_LIBRARY_PARTS.get(name, name), Trial([], compiler)).sources.extend(sources)
    for whole in targets.values():
        if len(whole.sources) > 1:
            yield whole
            yield Trial(whole.sources[::-1], whole.compiler)


@dataclass(frozen=True)
class Batch:
    """Trials with one compiler, and the headers that are precompiled for them."""

    trials: list[Trial]
    headers: Sequence[str] = ()

    def complaints(self) -> str:
        if not self.headers:
            return "".join(trial.complaint(None) for trial in self.trials)
        with tempfile.TemporaryDirectory() as folder:
            prelude = Path(folder, "prelude.hpp")
            prelude.write_text("".join(f'#include "{header}"\n' for header in self.headers))
            compiler = self.trials[0].compiler
            once = ["-fpch-instantiate-templates"] if "clang" in Path(compiler[0]).name else []
            words = [*compiler, *once, "-x", "c++-header", str(prelude), "-o", f"{prelude}.gch"]
            subprocess.run(words, capture_output=True, check=False)
            return "".join(trial.complaint(prelude) for trial in self.trials)


def batches(chosen: Sequence[Trial]) -> Iterator[Batch]:
    for compiler in dict.fromkeys(trial.compiler for trial in chosen):
        alike = [trial for trial in chosen if trial.compiler == compiler]
        alone = [trial.sources[0] for trial in alike if len(trial.sources) == 1]
        joined = [trial for trial in alike if len(trial.sources) > 1]
        folders = [Path(word[2:]) for word in compiler if word.startswith("-I")]
        for headers, sources in shared_headers(alone, folders):
            group = [*joined, *(Trial([source], compiler) for source in sources)]
            joined = []
            yield from [Batch(group, headers)] if headers else (Batch([trial]) for trial in group)


def main(build: str, jobs: str, *only: str) -> str:
    wanted = {Path(name).resolve() for name in only}
    chosen = [trial for trial in trials(Path(build)) if not wanted or wanted.intersection(trial.sources)]
    largest_first = sorted(batches(chosen), key=lambda batch: -sum(len(trial.sources) for trial in batch.trials))
    with ThreadPoolExecutor(int(jobs)) as pool:
        return "".join(pool.map(Batch.complaints, largest_first))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) or 0)
