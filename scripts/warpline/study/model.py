"""What a study holds, whether it comes from a file or is built in a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from warpline.errors import UserError, unknown
from warpline.running import Run, Runner
from warpline.running.runner import StrPath
from warpline.running.runs import as_words
from warpline.study.factors import Factor


@dataclass(frozen=True)
class Study:
    """`configurations` maps each label to the arguments that follow the command. Paths start from `cwd`."""

    command: Sequence[str]
    configurations: Mapping[str, Sequence[str]] = field(default_factory=lambda: {"model": ()})
    metrics: Sequence[str] = ()
    inputs: Sequence[str] = ()
    cwd: Path = Path()
    factors: Sequence[Factor] = ()

    def __post_init__(self) -> None:
        """In a notebook, a command or its arguments are often one string, or hold paths and numbers."""
        object.__setattr__(self, "command", as_words(self.command))
        object.__setattr__(self, "configurations", {label: as_words(own) for label, own in self.configurations.items()})
        object.__setattr__(self, "cwd", Path(self.cwd))

    def run(self, label: str, replication: int, antithetic: bool = False) -> Run:
        """One replication of the configuration `label`."""
        if label not in self.configurations:
            raise UserError(unknown("configuration", label, self.configurations))
        return Run(label, tuple(self.configurations[label]), replication, antithetic)

    def runner(
        self,
        folder: StrPath | None = None,
        *,
        jobs: int | None = None,
        slurm: Sequence[str] | None = None,
        keep_results: bool = False,
        progress: bool | None = None,
    ) -> Runner:
        """A `Runner` for the study's command and inputs."""
        return Runner(
            self.command,
            folder,
            jobs=jobs,
            slurm=slurm,
            keep_results=keep_results,
            cwd=self.cwd,
            inputs=self.inputs,
            progress=progress,
        )
