"""Runs as SLURM job arrays, through the batch scripts that come with the package."""

import math
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from warpline.errors import UserError
from warpline.running.folder import Folder, short_hash
from warpline.running.runs import Outcome, Run, cause_in

SCRIPTS = Path(__file__).parents[1] / "slurm"
_USUAL_ARRAY_SIZE = 1000
_PILOT_RUNS = 32  # these tell how long a run takes
_SECONDS_OF_A_TASK = 60  # a shorter one costs more to schedule than to run
_LONGEST_PAUSE_SECONDS = 15
_SQUEUE_ATTEMPTS = 6


class _Queue:
    """The folder's jobs are known by their name, so a later process finds those that a killed one left running."""

    def __init__(self, folder: Folder) -> None:
        self.name = f"warpline-{short_hash(str(folder.path.resolve()))}"
        self._mine = [f"--name={self.name}", f"--user={os.getuid()}"]

    def wait(self, meanwhile: Callable[[], None]) -> None:
        pause, refusals = 0.25, 0
        while True:
            listing = _call("squeue", "--all", "--noheader", "--format=%i", *self._mine)
            refusals = refusals + 1 if listing.returncode else 0
            meanwhile()
            if refusals == _SQUEUE_ATTEMPTS:
                raise UserError(f"squeue fails, and any jobs named {self.name} go on: {cause_in(listing.stderr)}")
            if not refusals and not listing.stdout.strip():
                return
            time.sleep(pause * 2**refusals)
            pause = min(1.2 * pause, _LONGEST_PAUSE_SECONDS)

    def cancel(self) -> None:
        _call("scancel", *self._mine)


def _call(*words: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", check=False)


def _array_size() -> int:
    config = _call("scontrol", "show", "config").stdout if shutil.which("scontrol") else ""
    found = re.search(r"^MaxArraySize\s*=\s*(\d+)", config, re.MULTILINE)
    if found and int(found[1]) == 0:
        raise UserError("this cluster allows no job arrays: its MaxArraySize is 0")
    limits = [int(limit) for limit in re.findall(r"max_array_tasks=(\d+)", config)]
    return min([int(found[1]) if found else _USUAL_ARRAY_SIZE, *limits])


def runs_per_task(seconds: Sequence[float], waiting: int, jobs: int | None) -> int:
    """Short runs share a task, so long as there are enough tasks to run side by side."""
    if not seconds:
        return 1
    fitting = int(_SECONDS_OF_A_TASK / (max(seconds) + 1))
    return max(1, min(fitting, math.ceil(waiting / (jobs or _PILOT_RUNS))))


def run_on_slurm(
    command: Sequence[str],
    runs: Sequence[Run],
    folder: Folder,
    deliver: Callable[[Outcome], None],
    *,
    cwd: Path,
    jobs: int | None,
    keep_results: bool,
    options: Sequence[str],
) -> None:
    if missing := [name for name in ("sbatch", "squeue", "scancel") if not shutil.which(name)]:
        raise UserError(f"SLURM is not available here: there is no {missing[0]} on the PATH")
    queue = _Queue(folder)
    root = folder.path.absolute() / "slurm"
    root.mkdir(exist_ok=True)
    # A run finds its own checkpoints again, and never those of other inputs.
    unfinished = {root / folder.fingerprint(run): run for run in runs}
    logs: dict[Run, Path] = {}
    seconds: list[float] = []

    def log_of(run: Run) -> str:
        return logs[run].read_text(errors="replace") if run in logs and logs[run].exists() else ""

    def collect() -> None:
        for work in filter(unfinished.__contains__, list(root.iterdir())):
            run, summary = unfinished[work], work / "summary.json"
            if not summary.exists():
                continue
            outcome = Outcome.from_output(run, 0, summary.read_text(errors="replace"), log_of(run))
            if outcome.finished and outcome.summary.get("stop_reason") != "interrupted":
                if keep_results and (work / "result.h5").exists():
                    folder.file(run, ".h5").parent.mkdir(parents=True, exist_ok=True)
                    (work / "result.h5").replace(folder.file(run, ".h5"))
                seconds.append(float((work / ".seconds").read_text()))
                deliver(outcome)
                del unfinished[work]
                shutil.rmtree(work, ignore_errors=True)

    def submit(tasks: Sequence[tuple[Path, Run]], sharing: int) -> None:
        array = Path(tempfile.mkdtemp(prefix="array-", dir=root))
        for index, (work, run) in enumerate(tasks):
            task, place = divmod(index, sharing)
            name = f"task-{task}+{place}" if place else f"task-{task}"
            words = [str(work), *run.words, "--quiet"]
            (array / name).write_bytes(b"".join(os.fsencode(word) + b"\0" for word in words))
            logs[run] = array / (f"log-{name}" if place else f"replication-{task}.log")
        indices = f"0-{(len(tasks) - 1) // sharing}" + (f"%{jobs}" if jobs else "")
        own_options = [*options, f"--job-name={queue.name}", f"--chdir={cwd}"]
        done = _call("bash", str(SCRIPTS / "replications.sh"), indices, str(array), *own_options, "--", *command)
        if done.returncode:
            raise UserError(f"sbatch refused the job: {' '.join(done.stderr.split())}")

    try:
        queue.wait(collect)
        array_size = _array_size()
        while tasks := [(work, run) for work, run in unfinished.items() if run not in logs]:
            sharing = runs_per_task(seconds, len(tasks), jobs)
            is_pilot = not logs and len(tasks) > 4 * _PILOT_RUNS
            submit(tasks[: min(array_size, _PILOT_RUNS) if is_pilot else array_size * sharing], sharing)
            queue.wait(collect)  # one array at a time keeps within `jobs`, and within a site's limit on queued jobs
    except KeyboardInterrupt:
        queue.cancel()
        raise
    for run in unfinished.values():
        log = log_of(run)
        deliver(Outcome(run, error=f"its SLURM task did not finish: {cause_in(log) or 'it left no log'}", log=log))
