"""A run to make, and what came of it."""

import json
import math
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from warpline.errors import UserError
from warpline.plugins import with_derived_metrics

if TYPE_CHECKING:
    import pandas as pd

# Flags that differ from run to run, or that would make all runs write to one place.
RESERVED_FLAGS = ("--replication", "--antithetic", "-o", "--output", "--checkpoint", "--resume")
# slurm/job.sbatch prints the same.
FALLBACK_WARNING = "the run died while it speculated; going on with --sync conservative"
_LAUNCHERS = ("mpirun", "mpiexec", "orterun", "srun")


def as_words(words: str | Iterable[object]) -> tuple[str, ...]:
    """One string is split as a shell would."""
    return tuple(shlex.split(words) if isinstance(words, str) else map(str, words))


def for_engine(*words: str) -> tuple[str, ...]:
    """Spells each flag as --engine-NAME. A model may have its own flag of the plain name, and would get the value."""
    return tuple(f"--engine-{word[2:]}" if word.startswith("--") else word for word in words)


@dataclass(frozen=True)
class Run:
    """Label, replication and antithetic identify a run in its folder. The arguments follow the model's command."""

    label: str = "model"
    arguments: tuple[str, ...] = ()
    replication: int = 0
    antithetic: bool = False

    def __post_init__(self) -> None:
        # Designs often come from NumPy, whose scalars JSON cannot store.
        object.__setattr__(self, "arguments", as_words(self.arguments))
        object.__setattr__(self, "replication", int(self.replication))
        object.__setattr__(self, "antithetic", bool(self.antithetic))

    @property
    def words(self) -> list[str]:
        """The arguments that follow the model's command."""
        own = for_engine("--replication", str(self.replication), *(["--antithetic"] * self.antithetic))
        return [*self.arguments, *own]

    def __str__(self) -> str:
        return f"{self.label}, replication {self.replication}{', antithetic' * self.antithetic}"


@dataclass(frozen=True)
class Outcome:
    """A finished run has the model's JSON summary; a failed one has an error."""

    run: Run
    summary: Mapping[str, Any] = field(default_factory=dict)
    error: str | None = None
    log: str = ""
    result_file: Path | None = None

    @classmethod
    def from_output(cls, run: Run, exit_code: int, stdout: str, log: str) -> Self:
        """Judges a run by its exit code and what it printed."""
        if exit_code == 0:
            try:
                summary = json.loads(stdout)
            except ValueError:
                summary = None
            if isinstance(summary, dict) and isinstance(summary.get("metrics"), dict):
                return cls(run, summary, log=log)
            return cls(run, error="it printed no JSON summary with metrics", log=log)
        if exit_code == 75:
            return cls(run, error="it was stopped before its end (exit code 75)", log=log)
        status = f"exit code {exit_code}" if exit_code > 0 else f"killed by signal {-exit_code}"
        return cls(run, error=": ".join(filter(None, (status, cause_in(log)))), log=log)

    @property
    def finished(self) -> bool:
        """Whether the run ended without an error."""
        return self.error is None

    @cached_property
    def metrics(self) -> dict[str, float]:
        """What JSON wrote as null is NaN here."""
        values = self.summary.get("metrics", {})
        numbers = {name: float(value) if isinstance(value, int | float) else math.nan for name, value in values.items()}
        return with_derived_metrics(self.summary.get("model", ""), numbers)

    @property
    def warnings(self) -> list[str]:
        """Those that the run printed."""
        return [line.split("warning: ", 1)[1] for line in self.log.splitlines() if "warning: " in line]


def cause_in(log: str) -> str:
    """The first error message, or else the last line, since any fall-back."""
    lines = [line.strip() for line in log.rpartition(FALLBACK_WARNING)[2].splitlines() if line.strip(" -")]
    errors = [line.split(": error: ", 1)[1] for line in lines if ": error: " in line]
    cause = (errors or lines[-1:] or [""])[0]
    return cause + "; if it was built with Warpline 0.1, rebuild the model" * ("unknown flag --engine-" in cause)


def has_launcher(command: Sequence[str]) -> bool:
    return Path(command[0]).name.split(".")[0] in _LAUNCHERS


def rank_count(command: Sequence[str]) -> int | None:
    """What a launcher's command asks for."""
    ranks = flag_value(command, "-n", "-np", "--np", "--ntasks") or ""
    return int(ranks) if ranks.isdecimal() else None


def flag_value(words: Sequence[str], *names: str) -> str | None:
    """The last value of a flag, written as `--flag value` or `--flag=value`."""
    value = None
    for word, following in zip(words, [*words[1:], None], strict=False):
        name, equals, attached = word.partition("=")
        if name in names:
            value = attached if equals else following
    return value


def engine_value(words: Sequence[str], name: str) -> str | None:
    """The last value of an engine flag, in either spelling."""
    return flag_value(words, name, *for_engine(name))


def reserved_flag_in(words: Iterable[str], reserved: Sequence[str] = RESERVED_FLAGS) -> str | None:
    names = (*reserved, *for_engine(*reserved))
    return next((name for word in words if (name := word.partition("=")[0]) in names), None)


def describe_failures(outcomes: Iterable[Outcome], most: int = 5) -> list[str]:
    """A line for each cause of failure."""
    runs_by_error: dict[str, list[Run]] = {}
    for outcome in outcomes:
        if outcome.error is not None:
            runs_by_error.setdefault(outcome.error, []).append(outcome.run)
    lines = [
        f"{runs[0]}{f' and {len(runs) - 1} more' * (len(runs) > 1)}: {error}" for error, runs in runs_by_error.items()
    ]
    return lines if len(lines) <= most else [*lines[:most], f"and {len(lines) - most} further causes"]


def outcome_table(outcomes: Iterable[Outcome]) -> "pd.DataFrame":
    """A row per run, indexed by label, replication and antithetic, with a column per metric. Failed runs are NaN."""
    import pandas as pd  # slow to load, and a command seldom needs it

    outcomes = list(outcomes)
    keys = [(outcome.run.label, outcome.run.replication, outcome.run.antithetic) for outcome in outcomes]
    index = pd.MultiIndex.from_tuples(keys, names=["label", "replication", "antithetic"])
    return pd.DataFrame([outcome.metrics for outcome in outcomes], index=index)


def check_seed(seed: int) -> None:
    """A model's --seed has 64 bits."""
    if not 0 <= seed < 2**64:
        raise UserError(f"the seed must lie from 0 to 2^64 - 1, not {seed}")
