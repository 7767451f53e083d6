"""Keeps copies of the model at the present, and forks them into the future."""

import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError, unknown
from warpline.experiments.mistakes import about_failures, from_model
from warpline.experiments.samples import defined
from warpline.findings import Caution
from warpline.running import Outcome, Run, describe_failures
from warpline.running.folder import Folder
from warpline.running.inputs import Inputs
from warpline.running.local import default_jobs, run_locally
from warpline.running.runner import find_program
from warpline.running.runs import for_engine
from warpline.study.factors import setting_words
from warpline.twin.filtering import Belief
from warpline.twin.pruning import remove_copy
from warpline.twin.settings import Twin
from warpline.twin.updates import Estimate

# The copies gather no statistics. A fork then sets its warm-up to the present, and its metrics cover the horizon alone.
_NEVER = "1e300"


@dataclass(frozen=True)
class Forecast:
    metrics: dict[str, Estimate]
    failed_runs: int
    warnings: list[Caution]


class Copies:
    """`checkpoints` names each copy's folder within `root`. It is None until the copy has run."""

    def __init__(self, twin: Twin, root: Path, seed: int, jobs: int | None) -> None:
        self.checkpoints: list[str | None] = [None] * twin.copies
        self._twin, self._root, self._seed = twin, root.absolute(), seed
        self._cwd = twin.study.cwd.absolute()
        self._command = [find_program(twin.study.command[0], self._cwd), *twin.study.command[1:]]
        self._jobs = jobs or default_jobs(self._command)

    def forecast(self, belief: Belief, now: float, number: int) -> Forecast:
        """Advances to `now` and forks. Each forecast's `number` gives it random streams of its own."""
        twin = self._twin
        first = number * (twin.copies + twin.forks)
        advances = self._advance(belief.draw(twin.copies), now, first)
        draws = belief.draw(twin.forks, twin.horizon / 2)
        span = ("--warmup", repr(math.nextafter(now, math.inf)), "--end", repr(now + twin.horizon))
        forks = self._run([self._fork("fork", i, draws, span, first + twin.copies) for i in range(twin.forks)])

        finished = [outcome for outcome in forks if outcome.finished]
        warnings = [*about_failures([*advances, *forks]), *list(from_model(finished))[:1]]
        metrics = {}
        for name in twin.study.metrics:
            if name not in finished[0].metrics:
                raise UserError(unknown("metric", name, finished[0].metrics))
            values = defined(np.array([outcome.metrics.get(name, math.nan) for outcome in finished]))
            metrics[name] = Estimate.of_draws(values, twin.confidence)
            if lacking := len(finished) - len(values):
                warnings.append(Caution("undefined", f"{lacking} of {len(finished)} forks gave no value for {name}"))
        if number == 0 and any(outcome.summary.get("rows_written") for outcome in advances):
            message = "the model writes table rows, so its checkpoints will grow until they reach disk_limit_mb"
            warnings.append(Caution("disk", message))
        return Forecast(metrics, sum(not outcome.finished for outcome in (*advances, *forks)), warnings)

    def prune(self) -> None:
        """Call it only once `checkpoints` is stored."""
        self._root.mkdir(exist_ok=True)
        for path in self._root.iterdir():
            if path.name not in self.checkpoints:
                remove_copy(path)

    def check_size(self) -> None:
        files = (path for name in self.checkpoints if name for path in (self._root / name).rglob("*"))
        if (megabytes := sum(path.stat().st_size for path in files) / 1e6) > self._twin.disk_limit_mb:
            raise UserError(
                f"{self._root}: the checkpoints have grown to {megabytes:.3g} MB, as table rows or an endless queue "
                "make them do; raise disk_limit_mb to go on from here"
            )

    def _advance(self, draws: Mapping[str, Floats], now: float, first: int) -> list[Outcome]:
        """A copy that fails keeps its old checkpoint, and its forks catch up from there."""
        targets = [Path(tempfile.mkdtemp(prefix="copy-", dir=self._root)) for _ in self.checkpoints]
        span = ("--warmup", _NEVER, "--end", repr(now))
        outcomes = self._run(
            [self._fork("copy", i, draws, (*span, "--checkpoint", str(to)), first) for i, to in enumerate(targets)]
        )
        for copy, (target, outcome) in enumerate(zip(targets, outcomes, strict=True)):
            if outcome.finished:
                if not any(target.glob("checkpoint-*")):
                    raise UserError(f"the model stopped itself before its time {now:g}; a twin needs one that goes on")
                self.checkpoints[copy] = target.name
        return outcomes

    def _fork(self, label: str, index: int, draws: Mapping[str, Floats], words: Sequence[str], first: int) -> Run:
        checkpoint = self.checkpoints[index % len(self.checkpoints)]
        origin = ("--fork-from", str(self._root / checkpoint)) if checkpoint else ()
        names = [parameter.name for parameter in self._twin.parameters if parameter.in_model]
        settings = [word for name in names for word in setting_words(name, float(draws[name][index]))]
        return Run(label, (*settings, *for_engine(*origin, *words, "--seed", str(self._seed))), first + index)

    def _run(self, runs: Sequence[Run]) -> list[Outcome]:
        """Past the Runner, which keeps --checkpoint to itself and would store every run."""
        outcomes: list[Outcome] = []
        unused = Folder(self._root, self._command, Inputs(self._cwd), [])
        run_locally(self._command, runs, unused, outcomes.append, cwd=self._cwd, jobs=self._jobs, keep_results=False)
        outcomes.sort(key=lambda outcome: outcome.run.replication)
        if not any(outcome.finished for outcome in outcomes):
            raise UserError(f"every run failed: {'; '.join(describe_failures(outcomes, 1))}")
        return outcomes
