"""Two builds, with different compilers and libraries, agree. scripts/test-stack runs this."""

import os
from pathlib import Path

import pytest
from conftest import assert_same_results, binary, command, finish, run, run_json, started

OTHER = os.environ.get("WARPLINE_OTHER_BIN")
pytestmark = pytest.mark.skipif(OTHER is None, reason="scripts/test-stack names the other build")


@pytest.mark.parametrize(
    "model", ["airport", "couriers", "epidemic", "flights", "foundry", "phold", "queueing", "workshop"]
)
def test_a_checkpoint_of_the_other_build_resumes_to_its_result(model):
    other = Path(OTHER or "", f"warpline-{model}")
    whole = run_json(other, "--trace", "-o", "whole.h5")
    assert run_json(model, "--trace", ranks=2)["digest"] == whole["digest"]

    flags = ("--trace", "--checkpoint", "saved", "--resume")
    run(other, *flags, "--pause-at", whole["final_time"] / 2, expect=75)
    resumed = run_json(model, *flags, "-o", "resumed.h5", ranks=3)
    assert (resumed["ranks"], resumed["digest"], resumed["metrics"]) == (3, whole["digest"], whole["metrics"])
    assert_same_results("whole.h5", "resumed.h5", groups=["/tables/trace", "/lps"])


def test_ranks_share_the_merge_of_a_large_table():
    flags = ("--lps", 50_000, "--end", 12, "--trace")
    run(Path(OTHER or "", "warpline-phold"), *flags, "-o", "whole.h5")
    run("phold", *flags, "-o", "shared.h5", "--checkpoint", "saved", ranks=2)
    assert_same_results("whole.h5", "shared.h5")


@pytest.mark.skipif(os.environ.get("WARPLINE_MPI") != "mpich", reason="only MPICH has this option")
def test_ranks_that_get_a_port_in_place_of_a_rank_are_one_run():
    words = command("phold", "--json", ranks=2)
    with started([words[0], "-pmi-port", *words[1:]]) as process:
        assert finish(process).summary["ranks"] == 2


@pytest.mark.skipif(os.environ.get("WARPLINE_MPI") != "openmpi", reason="only Open MPI binds ranks by default")
def test_replications_side_by_side_are_not_bound_to_one_core(cli, monkeypatch):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("there is only one core")
    for name in ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"):
        monkeypatch.setenv(name, "1")
    model = Path("model").absolute()
    model.write_text(f'#!/bin/sh\nnproc >>"{model}.cores"\nexec "{binary("airport")}" "$@"\n')
    model.chmod(0o755)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)  # nproc would answer with it
    cli("replicate", "-n", 2, "--jobs", 2, "--", "mpirun", "-n", 1, model)
    assert Path("model.cores").read_text().split() == [str(len(os.sched_getaffinity(0)))] * 2
