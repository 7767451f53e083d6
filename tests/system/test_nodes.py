"""Jobs on three nodes of a real SLURM. Ranks of a node share memory, and the nodes talk over TCP."""

import json
import os
import signal
import sys
from pathlib import Path

import pytest
from conftest import ROOT, assert_same_results, binary, run_json
from private_hosts import private_hosts
from slurm_cluster import private_cluster, wait_until

LAUNCHERS = {"srun": "srun --mpi=pmix", "mpirun": "mpirun --allow-run-as-root --bind-to none"}
OPENFLIGHTS = os.environ.get("WARPLINE_OPENFLIGHTS")
NETWORK = (
    ("--airports", f"{OPENFLIGHTS}/airports.dat", "--routes", f"{OPENFLIGHTS}/routes.dat", "--gate-time", 45)
    if OPENFLIGHTS
    else ("--generate", 300)
)
AIRPORT = (*NETWORK, "--planes", 3000, "--runway-time", 0.5, "--end", 60_000, "--quiet")


@pytest.fixture
def site():
    """New for each test, since a node may die in it."""
    with private_hosts("head", "n1", "n2", "n3") as hosts, private_cluster(hosts) as slurm:
        yield slurm, hosts[1:]
        print(log())


def log() -> str:
    return Path("job.log").read_text() if Path("job.log").exists() else ""


def wait_for_new_checkpoint() -> None:
    def checkpoints() -> set[Path]:
        return set(Path("out/checkpoints").glob("checkpoint-*"))

    before = checkpoints()
    wait_until(lambda: checkpoints() - before, log)


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_run_survives_a_requeue_a_killed_rank_and_a_dead_node(site, launcher):
    slurm, nodes = site
    # It crawls from checkpoint to checkpoint until the last attempt.
    crawl = Path("crawl").resolve()
    crawl.write_text('#!/bin/sh\n[ -e hurry ] || set -- "$@" --sync conservative --checkpoint-every 1e-6s\nexec "$@"\n')
    crawl.chmod(0o755)
    options = ("--parsable", "--nodes=3", "--ntasks=6", "--output=job.log")
    model = (crawl, binary("airport"), *AIRPORT)
    job = slurm.call(
        "sbatch", *options, ROOT / "slurm/job.sbatch", "out", *model, WARPLINE_LAUNCHER=LAUNCHERS[launcher]
    )
    job = job.stdout.strip()

    wait_for_new_checkpoint()
    assert [len(node.processes("warpline-airport")) for node in nodes] == [2, 2, 2]
    slurm.call("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: slurm.release(job) and "attempt 2.1" in log(), log)
    wait_for_new_checkpoint()
    os.kill(nodes[1].processes("warpline-airport")[0], signal.SIGKILL)
    wait_until(lambda: "attempt 2.2" in log(), log)
    wait_for_new_checkpoint()
    Path("hurry").touch()
    nodes[2].die()

    assert slurm.finish(job) == ("COMPLETED", 0, 1), log()
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["ranks"], summary["digest"]) == (4, run_json("airport", *AIRPORT, "-o", "alone.h5")["digest"])
    assert_same_results("alone.h5", "out/result.h5")


def test_replications_run_as_an_array_across_nodes(site):
    slurm, _ = site
    tool = (sys.executable, "-m", "warpline", "replicate", "-n", 3, "--json")
    model = ("--", binary("queueing"), "--end", 50)
    env = {"PYTHONPATH": str(ROOT / "scripts")}
    spread = slurm.call(*tool, "-o", "spread", "--sbatch=--nodes=2 --ntasks=2", *model, **env)
    local = slurm.call(*tool, "-o", "local", *model, **env)
    assert json.loads(spread.stdout)["intervals"] == json.loads(local.stdout)["intervals"]
