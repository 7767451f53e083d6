"""What a study holds, whether it comes from a file or is built in a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from warpline.errors import UserError
from warpline.running import Run, Runner
from warpline.running.runner import StrPath


@dataclass(frozen=True)
class Study:
    """`configurations` maps each label to the arguments that follow the command. Paths start from `cwd`."""

    command: Sequence[str]
    configurations: Mapping[str, Sequence[str]]
    metrics: Sequence[str] = ()
    inputs: Sequence[str] = ()
    cwd: Path = Path()

    def run(self, label: str, replication: int, antithetic: bool = False) -> Run:
        if label not in self.configurations:
            raise UserError(f"the study has no configuration {label}; it has {', '.join(self.configurations)}")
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
