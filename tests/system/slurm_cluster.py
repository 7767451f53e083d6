"""A real one-node SLURM on loopback, with its own munged, ports and folders."""

import contextlib
import getpass
import ipaddress
import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from conftest import MPI_SETTINGS, TIMEOUT_SECONDS, TRANSPORTS, started

SEARCH_PATH = os.environ["PATH"] + ":/usr/sbin"
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "srun")
ENDED = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL")

CONFIG = """\
ClusterName=warpline
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
TmpFS={folder}
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
KillWait=5
NodeName={host} NodeAddr=127.0.0.1 CPUs=4
PartitionName=test Nodes=ALL Default=YES State=UP
"""


def wait_until(condition: Callable[[], object], explain: Callable[[], str] = str) -> None:
    """The deadline only turns a hang into a failure."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not condition():
        assert time.monotonic() < deadline, explain()
        time.sleep(0.1)


class Cluster:
    def __init__(self, folder: Path):
        # The settings of a real cluster around the tests must not lead a job there.
        foreign = ("SLURM", "SBATCH_", "SRUN_", "SQUEUE_", "SCANCEL_", "SINFO_", "SCONTROL_", "WARPLINE_")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.env |= {f"OMPI_MCA_{name}": value for name, value in (MPI_SETTINGS | TRANSPORTS["shm"]).items()}
        self.env["SLURM_CONF"] = str(folder / "slurm.conf")

    def call(self, *words, expect: int | None = 0, **env) -> subprocess.CompletedProcess:
        done = subprocess.run(
            list(map(str, words)), env=self.env | env, capture_output=True, text=True, timeout=TIMEOUT_SECONDS
        )
        assert expect in (None, done.returncode), f"{words}: exit code {done.returncode}\n{done.stderr}"
        return done

    def show(self, job: str) -> dict[str, str]:
        words = self.call("scontrol", "--oneliner", "show", "job", job).stdout.split()
        return dict(word.split("=", 1) for word in words if "=" in word)

    def finish(self, job: str) -> tuple[str, int, int]:
        """Waits for the job's end. Returns its state, its exit code and how often it was requeued."""

        def has_ended() -> bool:
            facts = self.show(job)
            if facts["JobState"] == "PENDING" and facts["Reason"] == "BeginTime":  # a requeue's two minutes
                time.sleep(1.1)  # slurmd rejects a credential from the second in which it revoked the last one
                self.call("scontrol", "update", f"JobId={job}", "StartTime=now", expect=None)
            return facts["JobState"] in ENDED

        wait_until(has_ended, lambda: str(self.show(job)))
        facts = self.show(job)
        return facts["JobState"], int(facts["ExitCode"].split(":")[0]), int(facts["Restarts"])

    def cancel_all(self) -> None:
        self.call("scancel", "--partition=test")
        wait_until(lambda: not self.call("squeue", "--noheader").stdout)


def _free_ports() -> list[int]:
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return [first.getsockname()[1], second.getsockname()[1]]


def _require_loopback(host: str) -> None:
    """SLURM's daemons listen either on every address or on that of the host's name."""
    with contextlib.suppress(OSError):
        if ipaddress.ip_address(socket.gethostbyname(host)).is_loopback:
            return
    pytest.skip(f"SLURM cannot be kept on loopback: the host name {host} does not resolve to it")


@contextlib.contextmanager
def private_cluster() -> Iterator[Cluster]:
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]:
        pytest.skip(f"SLURM is not installed: no {', '.join(missing)}")
    _require_loopback(socket.gethostname())

    with contextlib.ExitStack() as stack:
        # Not under pytest's folder: a socket's path must be short.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        cluster = Cluster(folder)
        daemons = {}

        def start(name: str, *arguments: str) -> None:
            log = stack.enter_context((folder / f"{name}.log").open("w"))
            words = [shutil.which(name, path=SEARCH_PATH), *arguments]
            env = {"SLURM_CONF": cluster.env["SLURM_CONF"]}
            daemons[name] = stack.enter_context(started(words, env, stdout=log, stderr=log, cwd=folder))
            stack.callback(daemons[name].wait, TIMEOUT_SECONDS)
            stack.callback(daemons[name].terminate)

        def all_alive() -> bool:
            for name, daemon in daemons.items():
                if daemon.poll() is not None:
                    pytest.skip(f"{name} cannot run here: {(folder / f'{name}.log').read_text()[-500:]}")
            return True

        def is_idle() -> bool:
            return cluster.call("sinfo", "--noheader", "--format=%T", expect=None).stdout.strip() == "idle"

        host = socket.gethostname().split(".")[0]
        config = CONFIG.format(host=host, ports=_free_ports(), user=getpass.getuser(), folder=folder)
        (folder / "slurm.conf").write_text(config)
        (folder / "state").mkdir()
        (folder / "spool").mkdir()
        (folder / "munge.key-file").touch(0o600)
        (folder / "munge.key-file").write_bytes(os.urandom(128))

        files = [f"--{name}={folder}/munge.{name}" for name in ("socket", "key-file", "pid-file", "seed-file")]
        folder.chmod(0o711)  # munged insists that all can reach its socket
        start("munged", "--foreground", *files)
        wait_until(lambda: all_alive() and (folder / "munge.socket").exists())
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: all_alive() and is_idle(), (folder / "slurmd.log").read_text)
        yield cluster
