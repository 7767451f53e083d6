"""Runs on this machine's cores."""

import contextlib
import os
import re
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path

from warpline.running.fallback import Finished, run_with_fallback
from warpline.running.folder import Folder
from warpline.running.runs import Outcome, Run, for_engine, has_launcher, rank_count

_OF_MPI_JOB = re.compile(
    r"PMI_|PMIX_(?!MCA_|INSTALL)|OMPI_COMM_WORLD_|OMPI_MCA_(ess|orte_(ess|hnp|local|launch$|precondition))"
)
_UNBOUND = {"OMPI_MCA_hwloc_base_binding_policy": "none", "PRTE_MCA_hwloc_default_binding_policy": "none"}  # 4 and 5
_GRACE_SECONDS = 5


def default_jobs(command: Sequence[str]) -> int:
    """As many runs as fill the cores. A launcher with no rank count fills them alone."""
    if not has_launcher(command):
        return len(os.sched_getaffinity(0))
    ranks = rank_count(command)
    return max(1, len(os.sched_getaffinity(0)) // ranks) if ranks else 1


class _StoppedError(Exception):
    pass


class _Children:
    """Workers start them, so an interrupt, which only the main thread gets, cannot lose track of one."""

    def __init__(self, cwd: Path) -> None:
        self._cwd = cwd
        self._lock = threading.Lock()
        self._sessions: set[int] = set()
        self._stopped = False

    def run(self, run: Run, words: list[str], env: dict[str, str]) -> Outcome | None:
        """None for a run that `stop` cut short or forestalled."""
        try:
            done = run_with_fallback(self._start, words, env)
        except _StoppedError:
            return None
        except OSError as error:
            return Outcome(run, error=f"cannot start {words[0]}: {error.strerror}")
        return Outcome.from_output(run, done.returncode, done.stdout, done.stderr)

    def _start(self, words: list[str], env: dict[str, str]) -> Finished:
        with self._lock:
            if self._stopped:
                raise _StoppedError
            child = subprocess.Popen(
                words,
                cwd=self._cwd,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
                encoding="utf-8",
                errors="replace",
            )
            self._sessions.add(child.pid)
        stdout, stderr = child.communicate()
        with self._lock:
            if not self._stopped:
                self._sessions.remove(child.pid)
            elif child.returncode != 0:
                raise _StoppedError
        return subprocess.CompletedProcess(words, child.returncode, stdout, stderr)

    def stop(self, number: signal.Signals) -> None:
        """mpirun gives each rank a process group of its own, so this goes by session."""
        with self._lock:
            self._stopped = True
        if not self._sessions:
            return
        for pid in (int(entry.name) for entry in Path("/proc").glob("[0-9]*")):
            with contextlib.suppress(ProcessLookupError, PermissionError):
                if os.getsid(pid) in self._sessions:
                    os.kill(pid, number)


@contextlib.contextmanager
def model_environment(command: Sequence[str], jobs: int) -> Iterator[dict[str, str]]:
    """Inside a step of srun or mpirun, a model would join that step's MPI job through its variables.

    Side by side, each mpirun would bind to the same cores, and race the others to make its temporary folder.
    """
    is_in_step = any(name in os.environ for name in ("OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_PORT"))
    own = {name: value for name, value in os.environ.items() if not (is_in_step and _OF_MPI_JOB.match(name))}
    if jobs == 1 or not has_launcher(command):
        yield own
        return
    with tempfile.TemporaryDirectory(prefix="warpline-", ignore_cleanup_errors=True) as scratch:
        yield _UNBOUND | {"OMPI_MCA_orte_tmpdir_base": scratch, "PRTE_MCA_prte_tmpdir_base": scratch} | own


def run_locally(
    command: Sequence[str],
    runs: Sequence[Run],
    folder: Folder,
    deliver: Callable[[Outcome], None],
    *,
    cwd: Path,
    jobs: int,
    keep_results: bool,
) -> None:
    children = _Children(cwd)
    waiting = iter(runs)
    turn = threading.Lock()

    def take() -> Run | None:
        with turn:
            return next(waiting, None)

    def work() -> None:
        with model_environment(command, jobs) as env:
            while run := take():
                words = [*command, *run.words, *for_engine("--json", "--quiet")]
                if keep_results:
                    words += for_engine("--output", str(folder.result_target(run)), "--overwrite")
                if (outcome := children.run(run, words, env)) is None:
                    return
                with turn:
                    deliver(outcome)

    with ThreadPoolExecutor(jobs) as pool:
        workers = []
        try:
            for _ in range(min(jobs, len(runs))):
                workers.append(pool.submit(work))
            for worker in wait(workers, return_when=FIRST_EXCEPTION).done:
                worker.result()
        finally:
            try:
                children.stop(signal.SIGTERM)
                wait(workers, _GRACE_SECONDS)
            finally:
                children.stop(signal.SIGKILL)
