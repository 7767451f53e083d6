"""Two hosts on this machine: network namespaces joined by a link with delay.

The delay comes from a relay between two TUN devices, since many kernels lack netem. The relay shares the cores with
the ranks, and the delay is a lower bound.
"""

import contextlib
import ctypes
import fcntl
import os
import select
import struct
import subprocess
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .launch import mpirun
from .measure import SkipError

# Nothing else is reachable from inside the namespaces, so these addresses cannot clash.
SUBNET = "10.77.0.0/24"
ADDRESSES = ("10.77.0.1", "10.77.0.2")
DEVICE = "warp0"
MTU = 65000

CLONE_NEWNET = 0x40000000
TUNSETIFF = 0x400454CA
IFF_TUN = 0x0001
IFF_NO_PI = 0x1000


@contextlib.contextmanager
def delayed_link(delay_seconds: float, scratch: Path) -> Iterator[list[str]]:
    """Gives the launcher that puts one rank on each side."""
    near, far = (f"warpline-bench-{os.getpid()}-{side}" for side in ("near", "far"))
    with contextlib.ExitStack() as cleanup:
        try:
            devices = _make_host(near, ADDRESSES[0], cleanup), _make_host(far, ADDRESSES[1], cleanup)
        except OSError as error:
            raise SkipError(f"needs root, iproute2 and /dev/net/tun: {error}") from error

        stop = threading.Event()
        relay = threading.Thread(target=_relay, args=(devices, delay_seconds, stop), daemon=True)
        relay.start()
        cleanup.callback(relay.join)
        cleanup.callback(stop.set)

        # Stands in for ssh. The far side gets its own TMPDIR, or both daemons would share one session folder.
        agent = scratch / "enter-far-host"
        agent.write_text(f'#!/bin/sh\nshift\nTMPDIR=$(dirname "$0") exec ip netns exec {far} sh -c "$*"\n')
        agent.chmod(0o700)
        launcher = mpirun(
            "--host",
            ",".join(ADDRESSES),
            "--bind-to",
            "none",
            btl="self,tcp",
            btl_tcp_if_include=SUBNET,
            oob_tcp_if_include=SUBNET,
            plm="rsh",
            plm_rsh_agent=str(agent),
            rtc="^hwloc",
        )
        yield ["ip", "netns", "exec", near, *launcher]


def _ip(*arguments: str) -> None:
    outcome = subprocess.run(["ip", *arguments], capture_output=True, text=True, check=False)
    if outcome.returncode != 0:
        raise OSError(f"ip {' '.join(arguments)}: {outcome.stderr.strip()}")


def _make_host(namespace: str, address: str, cleanup: contextlib.ExitStack) -> int:
    """Returns the file descriptor of its network device."""
    _ip("netns", "add", namespace)
    cleanup.callback(_ip, "netns", "delete", namespace)
    # Entering a namespace changes only the calling thread, so one is made for the purpose.
    with ThreadPoolExecutor(1) as thread:
        device = thread.submit(_open_tun_inside, namespace).result()
    cleanup.callback(os.close, device)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", DEVICE.encode(), IFF_TUN | IFF_NO_PI))
    _ip("-n", namespace, "address", "add", f"{address}/24", "dev", DEVICE)
    _ip("-n", namespace, "link", "set", "dev", DEVICE, "mtu", str(MTU), "up")
    _ip("-n", namespace, "link", "set", "dev", "lo", "up")
    return device


def _open_tun_inside(namespace: str) -> int:
    with Path("/var/run/netns", namespace).open("rb") as handle:
        if ctypes.CDLL(None, use_errno=True).setns(handle.fileno(), CLONE_NEWNET) != 0:
            raise OSError(f"setns: {os.strerror(ctypes.get_errno())}")
    return os.open("/dev/net/tun", os.O_RDWR)


def _relay(devices: tuple[int, int], delay_seconds: float, stop: threading.Event) -> None:
    opposite = {devices[0]: devices[1], devices[1]: devices[0]}
    in_flight: deque[tuple[float, int, bytes]] = deque()
    while not stop.is_set():
        patience = max(in_flight[0][0] - time.monotonic(), 0) if in_flight else 0.1
        for device in select.select(devices, [], [], patience)[0]:
            in_flight.append((time.monotonic() + delay_seconds, opposite[device], os.read(device, MTU)))
        while in_flight and in_flight[0][0] <= time.monotonic():
            _, device, packet = in_flight.popleft()
            with contextlib.suppress(OSError):  # a device that is not up yet loses the packet, as a real one would
                os.write(device, packet)
