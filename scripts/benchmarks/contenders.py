"""Command lines for the project's own programs."""

from dataclasses import dataclass, replace
from pathlib import Path

from .launch import shared_memory
from .measure import Contender
from .peers import Peer
from .workload import Workload


@dataclass
class Setup:
    binaries: Path
    scratch: Path
    scale: float
    timeout: float
    delay_seconds: float
    openflights: Path | None
    peers: list[Peer]

    def scaled(self, workload: Workload) -> Workload:
        return replace(workload, events=workload.events * self.scale)

    def program(self, name: str, *arguments: object) -> list[str]:
        return [str(self.binaries / name), *map(str, arguments)]

    def until(self, end: float, name: str, *arguments: object) -> list[str]:
        return self.program(name, *arguments, f"--end={end * self.scale:g}")

    def phold(self, workload: Workload, *flags: str) -> list[str]:
        return self.program("warpline-phold", *workload.flags(), *flags)

    def model(self, workload: Workload, *flags: str) -> list[str]:
        variations = (f"--delays={workload.delays}", f"--skew={workload.skew}")
        return self.program("bench-model", *workload.flags(), *variations, *flags)

    def heap(self, load: Workload) -> Contender:
        arguments = (load.lps, load.start_events, load.remote, load.lookahead, load.delays, load.end)
        return Contender("heap", self.program("bench-heap", *arguments))


def sequential(command: list[str], name: str = "sequential") -> Contender:
    return Contender(name, [*command, "--json", "--quiet"])


def independent(command: list[str]) -> Contender:
    """Two sequential runs at once: all that two cores can give."""
    return replace(sequential(command, "independent"), copies=2)


def parallel(
    command: list[str], name: str | None = None, sync: str = "optimistic", launcher: list[str] | None = None
) -> Contender:
    """On two ranks, by default over shared memory."""
    return Contender(name or sync, [*(launcher or shared_memory()), *command, f"--sync={sync}", "--json", "--quiet"])
