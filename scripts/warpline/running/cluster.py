"""Runs as SLURM job arrays, through the batch scripts that come with the package."""

import contextlib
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
from warpline.running.runs import Outcome, Run, cause_in, flag_value, for_engine

SCRIPTS = Path(__file__).parents[1] / "slurm"
_USUAL_ARRAY_SIZE = 1000
_PILOT_RUNS = 32  # these tell how long a run takes
_SECONDS_OF_A_TASK = 60  # a shorter one costs more to schedule than to run
_LONGEST_PAUSE_SECONDS = 15
_SQUEUE_ATTEMPTS = 6


class _Queue:
    """The folder's jobs are known by their name, so a later process finds those that a killed one left running."""

    def __init__(self, folder: Folder, root: Path) -> None:
        self.name = f"warpline-{short_hash(str(folder.path.resolve()))}"
        self._mine = [f"--name={self.name}", f"--user={os.getuid()}"]
        # The empty name stands for the cluster that the commands choose by themselves.
        self._clusters = {"", *(note.read_text() for note in root.glob("array-*/cluster"))}

    def follow(self, array: Path, submitted: str) -> None:
        """sbatch --parsable prints ID;CLUSTER for a job that went to another cluster."""
        cluster = submitted.strip().rpartition("\n")[2].partition(";")[2]
        self._clusters = {cluster}
        if cluster:
            (array / "cluster").write_text(cluster)

    def wait(self, meanwhile: Callable[[], None]) -> None:
        pause, refusals = 0.25, 0
        while True:
            listings = self._ask("squeue", "--all", "--noheader", "--format=%i")
            listing = max(listings, key=lambda one: one.returncode != 0)
            refusals = refusals + 1 if listing.returncode else 0
            meanwhile()
            if refusals == _SQUEUE_ATTEMPTS:
                raise UserError(f"squeue fails, and any jobs named {self.name} go on: {cause_in(listing.stderr)}")
            # With --clusters there is a heading, in spite of --noheader.
            if not refusals and not any(re.search(r"^\s*\d", one.stdout, re.MULTILINE) for one in listings):
                return
            time.sleep(pause * 2**refusals)
            pause = min(1.2 * pause, _LONGEST_PAUSE_SECONDS)

    def cancel(self) -> None:
        self._ask("scancel")

    def _ask(self, *words: str) -> list[subprocess.CompletedProcess[str]]:
        return [_call(*words, *self._mine, *_on_cluster(cluster)) for cluster in self._clusters]


def _on_cluster(name: str) -> list[str]:
    return [f"--clusters={name}"] if name else []


def _call(*words: str) -> subprocess.CompletedProcess[str]:
    """The user's defaults for squeue and scancel, such as SQUEUE_PARTITION, would hide jobs."""
    env = {name: value for name, value in os.environ.items() if not name.startswith(("SQUEUE_", "SCANCEL_"))}
    return subprocess.run(words, env=env, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", check=False)


def _is_there(path: Path) -> bool:
    """NFS remembers for up to a minute that a name was missing, unless the folder is listed."""
    try:
        return path in path.parent.iterdir()
    except (FileNotFoundError, NotADirectoryError):
        return False


def _read_log(path: Path) -> str:
    with contextlib.suppress(FileNotFoundError):  # its folder is large, so it is listed only if need be
        return path.read_text(errors="replace")
    return path.read_text(errors="replace") if _is_there(path) else ""


def _array_size(options: Sequence[str]) -> int:
    cluster = (flag_value(options, "--clusters", "-M") or "").partition(",")[0]
    config = _call("scontrol", *_on_cluster(cluster), "show", "config").stdout if shutil.which("scontrol") else ""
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
    root = folder.path.absolute() / "slurm"
    root.mkdir(exist_ok=True)
    queue = _Queue(folder, root)
    # A run finds its own checkpoints again, and never those of other inputs.
    unfinished = {root / folder.fingerprint(run): run for run in runs}
    logs: dict[Run, Path] = {}
    seconds: list[float] = []

    def log_of(run: Run) -> str:
        return _read_log(logs[run]) if run in logs else ""

    def collect() -> None:
        for work in filter(unfinished.__contains__, list(root.iterdir())):
            run, summary = unfinished[work], work / "summary.json"
            if not _is_there(summary):
                continue
            outcome = Outcome.from_output(run, 0, summary.read_text(errors="replace"), log_of(run))
            if outcome.finished and outcome.summary.get("stop_reason") != "interrupted":
                if keep_results and _is_there(work / "result.h5"):
                    (work / "result.h5").replace(folder.result_target(run))
                seconds.append(float((work / ".seconds").read_text()))
                deliver(outcome)
                del unfinished[work]
                shutil.rmtree(work, ignore_errors=True)  # its name, the fingerprint, proves whose it is

    def submit(tasks: Sequence[tuple[Path, Run]], sharing: int) -> None:
        array = Path(tempfile.mkdtemp(prefix="array-", dir=root))
        for index, (work, run) in enumerate(tasks):
            task, place = divmod(index, sharing)
            name = f"task-{task}+{place}" if place else f"task-{task}"
            words = [str(work), *run.words, *for_engine("--quiet")]
            (array / name).write_bytes(b"".join(os.fsencode(word) + b"\0" for word in words))
            logs[run] = array / (f"log-{name}" if place else f"replication-{task}.log")
        indices = f"0-{(len(tasks) - 1) // sharing}" + (f"%{jobs}" if jobs else "")
        own_options = [*options, f"--job-name={queue.name}", f"--chdir={cwd}"]
        done = _call("bash", str(SCRIPTS / "replications.sh"), indices, str(array), *own_options, "--", *command)
        if done.returncode:
            raise UserError(f"sbatch refused the job: {' '.join(done.stderr.split())}")
        queue.follow(array, done.stdout)

    try:
        queue.wait(collect)
        array_size = _array_size(options)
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
