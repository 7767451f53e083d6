"""Other engines' PHOLD programs, which the user has built."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from .launch import shared_memory
from .measure import Contender, Sample
from .workload import Workload


@dataclass
class Peer:
    name: str
    template: str
    rate: re.Pattern[str]
    committed: re.Pattern[str] | None = None
    rolled_back: re.Pattern[str] | None = None

    def __post_init__(self) -> None:
        if self.rate.groups == 0:
            raise ValueError(f"the regex of {self.name} needs a group around the rate")
        try:
            self.contender(Workload(lps=2, events=1), Path())
        except LookupError as error:
            raise ValueError(f"the command of {self.name} has an unknown field: {error}") from error

    def contender(self, workload: Workload, scratch: Path) -> Contender:
        command = self.template.format(
            mpirun=shlex.join(shared_memory()),
            scratch=shlex.quote(str(scratch)),
            lps=workload.lps,
            lps_per_rank=workload.lps // 2,
            start_events=workload.start_events,
            remote=workload.remote,
            lookahead=workload.lookahead,
            end=workload.end,
        )
        return Contender(self.name, shlex.split(command), self._read)

    def _read(self, output: str) -> Sample:
        sample = {"events_per_second": _find_number(self.rate, output)}
        if self.committed and self.rolled_back:
            committed = _find_number(self.committed, output)
            executed = committed + _find_number(self.rolled_back, output)
            sample |= {"events_committed": committed, "efficiency": committed / max(executed, 1)}
        return sample


def _find_number(pattern: re.Pattern[str], output: str) -> float:
    match = pattern.search(output)
    if match is None:
        raise ValueError(f"nothing matches {pattern.pattern}")
    return float(match[1])


def ross(binary: Path) -> Peer:
    """ROSS counts LPs per rank, and its --mean includes the lookahead. Its event pool is fixed, so it gets spare."""
    return Peer(
        "ross",
        # It leaves files of statistics in its working directory.
        f"{{mpirun}} --wdir {{scratch}} {shlex.quote(str(binary.resolve()))}"
        " --synch=3 --nlp={lps_per_rank} --mean=1 --extramem=65536"
        " --start-events={start_events} --remote={remote} --lookahead={lookahead} --end={end}",
        rate=re.compile(r"Event Rate \(events/sec\)\s+([\d.]+)"),
        committed=re.compile(r"Net Events Processed\s+(\d+)"),
        # Its own "Efficiency" is defined differently from ours.
        rolled_back=re.compile(r"Events Rolled Back\s+(\d+)"),
    )
