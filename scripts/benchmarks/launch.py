"""The words that start a program on two ranks."""

import os


def mpirun(*options: str, **settings: str) -> list[str]:
    """`settings` are Open MPI's MCA parameters."""
    parameters = [word for pair in ({"pml": "ob1"} | settings).items() for word in ("--mca", *pair)]
    return ["mpirun", "--allow-run-as-root", *parameters, *options, "-n", "2"]


def shared_memory() -> list[str]:
    # Open MPI counts cores, and would refuse two ranks on two threads of one core.
    placement = "--use-hwthread-cpus" if len(os.sched_getaffinity(0)) == 2 else "--oversubscribe"
    # Containers often forbid reading another process's memory.
    return mpirun(placement, btl="self,vader", btl_vader_single_copy_mechanism="none", oob_tcp_if_include="lo")
