"""Makes the runs that a folder does not hold yet."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from tqdm.auto import tqdm

from warpline.errors import UserError
from warpline.progress import progress_bar
from warpline.running.cluster import run_on_slurm
from warpline.running.folder import Folder
from warpline.running.inputs import Inputs
from warpline.running.local import default_jobs, run_locally
from warpline.running.runs import Outcome, Run, as_words, has_launcher, reserved_flag_in

StrPath = str | os.PathLike[str]


class Runner:
    """Runs `command`, which is any model, or a launcher such as mpirun with one.

    `folder` keeps the finished runs; without one, nothing is kept. `jobs` limits the runs at a time. `slurm` is a list
    of sbatch options, which may be empty; with None the runs are local. `keep_results` keeps each run's HDF5 file.
    Relative paths in the command and in `inputs` start from `cwd`. `inputs` are files that the model reads though the
    command does not name them. By default, progress shows in a terminal or notebook.
    """

    def __init__(
        self,
        command: str | Sequence[StrPath],
        folder: StrPath | None = None,
        *,
        jobs: int | None = None,
        slurm: Sequence[str] | None = None,
        keep_results: bool = False,
        cwd: StrPath = ".",
        inputs: Sequence[StrPath] = (),
        progress: bool | None = None,
    ) -> None:
        self.command = as_words(command)
        self.folder = None if folder is None else Path(folder)
        self.jobs = jobs
        self.slurm = slurm
        self.keep_results = keep_results
        self.cwd = Path(cwd).absolute()
        self._inputs = [str(path) for path in inputs]
        self._progress = progress
        self._session: tuple[Folder, tqdm[NoReturn]] | None = None
        self._check()
        self._program = find_program(self.command[0], self.cwd)

    def _check(self) -> None:
        if not self.command:
            raise UserError("the model's command is empty")
        _refuse_reserved_flags(self.command)
        if self.jobs is not None and self.jobs < 1:
            raise UserError(f"the number of jobs must be at least 1, not {self.jobs}")
        if self.folder is None and (self.keep_results or self.slurm is not None):
            raise UserError("runs under SLURM and kept result files need a folder")
        if self.slurm is not None and has_launcher(self.command):
            raise UserError(f"under SLURM, leave out {self.command[0]}; ask for ranks with the sbatch option --ntasks")
        if missing := [name for name in self._inputs if not (self.cwd / name).is_file()]:
            raise UserError(f"{missing[0]}: no such input file")

    def input_files(self) -> list[Path]:
        """Those that every run reads."""
        return [self.cwd / name for name in Inputs(self.cwd).named_in([*self.command, *self._inputs])]

    @contextlib.contextmanager
    def session(self) -> Iterator[tuple[Folder, "tqdm[NoReturn]"]]:
        """Within it, all calls of `run` share one check of the folder, its lock, and one progress bar."""
        if self._session is not None:
            yield self._session
            return
        with contextlib.ExitStack() as stack:
            path = self.folder or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="warpline-")))
            program = self.command[0] if "/" in self.command[0] else self._program
            folder = Folder(path, self.command, Inputs(self.cwd), [program, *self.command[1:], *self._inputs])
            stack.enter_context(folder.claimed())
            # SLURM's jobs outlive a lost login, and the next call picks them up.
            stack.enter_context(as_interrupts(signal.SIGTERM, *([signal.SIGHUP] * (self.slurm is None))))
            bar = stack.enter_context(progress_bar(self._progress, "run", 0))
            stack.callback(setattr, self, "_session", None)
            self._session = folder, bar
            yield self._session

    def run(self, runs: Iterable[Run]) -> list[Outcome]:
        """An outcome for each run, in order, whether it finished or failed."""
        runs = list(runs)
        distinct = _distinct(runs)
        with self.session() as (folder, bar):
            outcomes = {
                run: outcome
                for run in distinct
                if (outcome := folder.load(run)) and (outcome.result_file or not self.keep_results)
            }
            missing = [run for run in distinct if run not in outcomes]
            bar.total = (bar.total or 0) + len(missing)
            bar.refresh()
            failures = 0

            def deliver(outcome: Outcome) -> None:
                nonlocal failures
                outcomes[outcome.run] = folder.store(outcome)
                if not outcome.finished:
                    failures += 1
                    bar.set_postfix_str(f"{failures} failed", refresh=False)
                bar.update()

            command, keep = [self._program, *self.command[1:]], self.keep_results
            if missing and self.slurm is None:
                jobs = self.jobs or default_jobs(command)
                run_locally(command, missing, folder, deliver, cwd=self.cwd, jobs=jobs, keep_results=keep)
            elif missing and self.slurm is not None:
                run_on_slurm(
                    command,
                    missing,
                    folder,
                    deliver,
                    cwd=self.cwd,
                    jobs=self.jobs,
                    keep_results=keep,
                    options=self.slurm,
                )
        return [outcomes[run] for run in runs]


def find_program(name: str, cwd: Path) -> str:
    found = shutil.which(cwd / name if "/" in name else name)
    if found is None:
        raise UserError(f"{name}: no such program " + (f"from {cwd}" if "/" in name else "on the PATH"))
    return str(Path(found).absolute())


def _refuse_reserved_flags(words: Sequence[str]) -> None:
    if flag := reserved_flag_in(words):
        raise UserError(f"leave {flag} out of the model's command: warpline sets it for each run")


def _distinct(runs: Iterable[Run]) -> list[Run]:
    by_identity: dict[tuple[str, int, bool], Run] = {}
    for run in runs:
        _refuse_reserved_flags(run.arguments)
        if by_identity.setdefault((run.label, run.replication, run.antithetic), run) != run:
            raise UserError(f"{run} is listed twice, with different arguments")
    return list(by_identity.values())


@contextlib.contextmanager
def as_interrupts(*numbers: signal.Signals) -> Iterator[None]:
    """Makes signals that would end this process at once clean up as Ctrl-C does."""
    with contextlib.ExitStack() as stack:
        for number in numbers:
            if threading.current_thread() is threading.main_thread() and signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        yield
