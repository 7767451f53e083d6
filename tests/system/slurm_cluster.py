"""A real SLURM with its own munged, ports and folders: one node on loopback, or several in namespaces."""

import contextlib
import getpass
import ipaddress
import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pytest
from conftest import MPI_SETTINGS, TIMEOUT_SECONDS, TRANSPORTS, started
from private_hosts import SUBNET, Host

SEARCH_PATH = os.environ["PATH"] + ":/usr/sbin"
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "srun")
ENDED = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL")

CONFIG = """\
ClusterName=warpline
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
TmpFS={folder}/tmp-%n
MaxArraySize=6
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
KillWait=5
{nodes}
PartitionName=test Nodes=ALL Default=YES State=UP
"""


def wait_until(condition: Callable[[], object], explain: Callable[[], str] = str) -> None:
    """The deadline only turns a hang into a failure."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not condition():
        assert time.monotonic() < deadline, explain()
        time.sleep(0.1)


class Cluster:
    def __init__(self, folder: Path, hosts: Sequence[Host] = ()):
        self.entry = hosts[0].entry if hosts else []
        # The settings of a real cluster around the tests must not lead a job there.
        foreign = ("SLURM", "SBATCH_", "SRUN_", "SQUEUE_", "SCANCEL_", "SINFO_", "SCONTROL_", "WARPLINE_")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.env |= {f"OMPI_MCA_{name}": value for name, value in (MPI_SETTINGS | TRANSPORTS["shm"]).items()}
        if hosts:
            over_bridge = {"btl": "self,vader,tcp", "btl_tcp_if_include": SUBNET, "oob_tcp_if_include": SUBNET}
            self.env |= {f"OMPI_MCA_{name}": value for name, value in over_bridge.items()}
        self.env["SLURM_WAIT"] = "3"
        self.env["SLURM_CONF"] = str(folder / "slurm.conf")

    def call(self, *words, expect: int | None = 0, **env) -> subprocess.CompletedProcess:
        done = subprocess.run(
            [*self.entry, *map(str, words)], env=self.env | env, capture_output=True, text=True, timeout=TIMEOUT_SECONDS
        )
        assert expect in (None, done.returncode), f"{words}: exit code {done.returncode}\n{done.stderr}"
        return done

    def show(self, job: str) -> dict[str, str]:
        words = self.call("scontrol", "--oneliner", "show", "job", job).stdout.split()
        return dict(word.split("=", 1) for word in words if "=" in word)

    def release(self, job: str) -> dict[str, str]:
        """Spares a requeued job its two minutes, and returns what `show` does."""
        facts = self.show(job)
        if facts["JobState"] == "PENDING" and facts["Reason"] == "BeginTime":
            time.sleep(1.1)  # slurmd rejects a credential from the second in which it revoked the last one
            self.call("scontrol", "update", f"JobId={job}", "StartTime=now", expect=None)
        return facts

    def finish(self, job: str) -> tuple[str, int, int]:
        """Waits for the job's end. Returns its state, its exit code and how often it was requeued."""
        wait_until(lambda: self.release(job)["JobState"] in ENDED, lambda: str(self.show(job)))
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
def private_cluster(hosts: Sequence[Host] = ()) -> Iterator[Cluster]:
    """The first of `hosts` is the controller, and the others are nodes."""
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]:
        pytest.skip(f"SLURM is not installed: no {', '.join(missing)}")
    if not hosts:
        _require_loopback(socket.gethostname())

    with contextlib.ExitStack() as stack:
        # Not under pytest's folder: a socket's path must be short.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        cluster = Cluster(folder, hosts)
        daemons = {}

        def start(program: str, *arguments: str, on: Host | None = None) -> None:
            name = f"{program}-{on.name}" if on else program
            log = stack.enter_context((folder / f"{name}.log").open("w"))
            words = [*(on.entry if on else []), shutil.which(program, path=SEARCH_PATH), *arguments]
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

        if hosts:
            host, address, names = hosts[0].name, hosts[0].address, [node.name for node in hosts[1:]]
            nodes = "".join(f"NodeName={node.name} NodeAddr={node.address} CPUs=2\n" for node in hosts[1:])
            nodes += "SlurmdTimeout=8\nMessageTimeout=4\nReturnToService=2"
        else:
            host, address = socket.gethostname().split(".")[0], "127.0.0.1"
            names = [host]
            nodes = f"NodeName={host} NodeAddr={address} CPUs=4\nCommunicationParameters=NoInAddrAny,NoCtldInAddrAny"
        config = CONFIG.format(
            host=host, address=address, nodes=nodes, ports=_free_ports(), user=getpass.getuser(), folder=folder
        )
        (folder / "slurm.conf").write_text(config)
        (folder / "state").mkdir()
        for name in names:
            (folder / f"spool-{name}").mkdir()
            (folder / f"tmp-{name}").mkdir()
        (folder / "munge.key-file").touch(0o600)
        (folder / "munge.key-file").write_bytes(os.urandom(128))

        files = [f"--{name}={folder}/munge.{name}" for name in ("socket", "key-file", "pid-file", "seed-file")]
        folder.chmod(0o711)  # munged insists that all can reach its socket
        start("munged", "--foreground", *files)
        wait_until(lambda: all_alive() and (folder / "munge.socket").exists())
        start("slurmctld", "-D", on=hosts[0] if hosts else None)
        for node in hosts[1:] or [None]:
            start("slurmd", "-D", on=node)
        wait_until(lambda: all_alive() and is_idle(), lambda: "".join(log.read_text() for log in folder.glob("*.log")))
        yield cluster
