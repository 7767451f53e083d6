"""Goes on without speculation after a fault that no guard could contain. slurm/job.sbatch does the same."""

import signal
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from warpline.running.runs import FALLBACK_WARNING, engine_value, for_engine, has_launcher, rank_count

Finished = subprocess.CompletedProcess[str]
_CRASHES = (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS)


def run_with_fallback(
    start: Callable[[list[str], dict[str, str]], Finished], words: Sequence[str], env: Mapping[str, str]
) -> Finished:
    """`start` runs a command in an environment. The log of a second attempt follows that of the first."""
    with tempfile.NamedTemporaryFile(prefix="warpline-verdict-") as file:
        first = start(list(words), {**env, "WARPLINE_VERDICT": file.name})
        verdict = Path(file.name).read_text(errors="replace").partition("\n")[0]
        if not _died_of_speculation(first, words, verdict):
            return first
        resume = ["--resume"] if engine_value(words, "--checkpoint") else []
        second = start([*words, *for_engine("--sync", "conservative", *resume)], {**env, "WARPLINE_VERDICT": file.name})
    second.stderr = f"{first.stderr}\nwarpline: warning: {FALLBACK_WARNING}\n{second.stderr}"
    return second


def _died_of_speculation(done: Finished, words: Sequence[str], verdict: str) -> bool:
    if done.returncode == 0 or engine_value(words, "--sync") in ("conservative", "sequential"):
        return False
    if verdict not in ("", "running"):
        return verdict == "speculation"
    if verdict and "--sync conservative" in done.stderr:  # a rank on another node cannot reach the file
        return True
    if has_launcher(words):
        return rank_count(words) != 1 and abs(done.returncode) % 128 in _CRASHES
    return bool(verdict) and done.returncode - 128 in _CRASHES  # from a script that calls a launcher
