"""Hosts on this machine: each has a network namespace and a name of its own, and a bridge joins only them."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pytest

SUBNET = "10.78.0.0/24"


def _ip(*arguments: str) -> str:
    return subprocess.run(["ip", *arguments], capture_output=True, text=True, check=True).stdout


@dataclass
class Host:
    name: str
    address: str
    namespace: str
    folder: Path

    @property
    def entry(self) -> list[str]:
        """The words that run a command there. `ip netns exec` would hide the cgroups, which slurmd wants."""
        mounts = 'mount --bind "$2/hosts" /etc/hosts && mount --bind "$2/$1" /dev/shm'
        settle = f'hostname "$1" && {mounts} && shift 2 && exec "$@"'
        enter = ["nsenter", f"--net=/var/run/netns/{self.namespace}", "unshare", "--uts", "--mount"]
        return [*enter, "sh", "-c", settle, "sh", self.name, str(self.folder)]

    def processes(self, name: str | None = None) -> list[int]:
        """Only what the tests started runs in their namespace."""
        found = []
        for pid in _ip("netns", "pids", self.namespace).split():
            with contextlib.suppress(OSError):
                if name is None or Path(f"/proc/{pid}/exe").resolve().name == name:
                    found.append(int(pid))
        return found

    def die(self) -> None:
        """The cable goes first, so that nobody is told."""
        _ip("-n", self.namespace, "link", "set", "eth0", "down")
        for pid in self.processes():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)


@contextlib.contextmanager
def private_hosts(*names: str) -> Iterator[list[Host]]:
    if os.geteuid() != 0 or not shutil.which("ip"):
        pytest.skip("network namespaces need root and iproute2")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hosts-")))
        hosts = [
            Host(name, f"10.78.0.{number}", f"warpline-{os.getpid()}-{name}", folder)
            for number, name in enumerate(names, 1)
        ]
        switch = f"warpline-{os.getpid()}-switch"
        try:
            for namespace in (switch, *(host.namespace for host in hosts)):
                _ip("netns", "add", namespace)
                stack.callback(_ip, "netns", "delete", namespace)
            _ip("-n", switch, "link", "add", "bridge0", "up", "type", "bridge")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"no network namespaces here: {error.stderr}")
        for host in hosts:
            peer = ("peer", "name", "eth0", "netns", host.namespace)
            _ip("-n", switch, "link", "add", host.name, "up", "master", "bridge0", "type", "veth", *peer)
            _ip("-n", host.namespace, "address", "add", f"{host.address}/24", "dev", "eth0")
            for device in ("eth0", "lo"):
                _ip("-n", host.namespace, "link", "set", device, "up")
            (folder / host.name).mkdir()
            stack.callback(host.die)
        lines = ["127.0.0.1 localhost", *(f"{host.address} {host.name}" for host in hosts)]
        (folder / "hosts").write_text("\n".join(lines) + "\n")
        yield hosts
