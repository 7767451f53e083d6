"""Command lines for the project's own programs."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path

from .launch import shared_memory
from .measure import Contender, SkipError
from .peers import Peer
from .workload import Workload

VIRTUAL_CLUSTER = "warpline-virtual-cluster"


@dataclass
class Setup:
    binaries: Path
    scratch: Path
    scale: float
    timeout: float
    delay_seconds: float
    openflights: Path | None
    peers: list[Peer]
    ranks: list[int] | None
    """Those asked for, in the suites that have a choice."""
    launcher: str | None
    """Takes the place of the virtual cluster. It holds {ranks}."""
    mechanisms: list[str] | None

    def launch(self, ranks: int) -> list[str]:
        if self.launcher:
            return shlex.split(self.launcher.replace("{ranks}", str(ranks)))
        if ranks == 1:
            return []
        if not (self.binaries / VIRTUAL_CLUSTER).exists():
            raise SkipError(f"needs --launcher, or {VIRTUAL_CLUSTER} in {self.binaries}")
        return self.program(VIRTUAL_CLUSTER, "-n", ranks)

    def on_ranks(self, ranks: int, command: list[str]) -> Contender:
        """With no flag for the engine. A launcher starts the sequential run too, so that it gets the same hardware."""
        return Contender(name_of(ranks), [*self.launch(ranks), *command, "--json", "--quiet"], best_of=True)

    def describe_cluster(self) -> str:
        return f"ranks started by `{self.launcher}`" if self.launcher else "the virtual cluster, which is a simulation"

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


def name_of(ranks: int) -> str:
    return "sequential" if ranks == 1 else f"{ranks} ranks"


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
