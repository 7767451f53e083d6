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
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

_LIBRARY_PARTS = {"warpline-set-up": "warpline"}


@dataclass(frozen=True)
class Trial:
    sources: list[Path]
    compiler: list[str]

    def complaint(self) -> str:
        text = "".join(f'#include "{source}"\n' for source in self.sources)
        # Warnings are the build's business, and some arise only from including a source.
        words = [*self.compiler, "-w", "-fsyntax-only", "-x", "c++", "-"]
        done = subprocess.run(words, input=text, capture_output=True, text=True, check=False)
        if done.returncode == 0:
            return ""
        if len(self.sources) == 1:
            return f"{done.stderr}{self.sources[0]} does not compile alone.\n"
        return f"{done.stderr}These files do not compile as one. File-local names must differ within a target.\n"


def trials(build: Path) -> Iterator[Trial]:
    targets: dict[str, Trial] = {}
    for unit in json.loads((build / "compile_commands.json").read_text()):
        words, file = shlex.split(unit["command"]), Path(unit["file"])
        compiler, output = words[: words.index("-o")], words[words.index("-o") + 1]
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


def main(build: str, jobs: str, *only: str) -> str:
    wanted = {Path(name).resolve() for name in only}
    chosen = [trial for trial in trials(Path(build)) if not wanted or wanted.intersection(trial.sources)]
    with ThreadPoolExecutor(int(jobs)) as pool:
        return "".join(pool.map(Trial.complaint, sorted(chosen, key=lambda trial: -len(trial.sources))))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) or 0)
