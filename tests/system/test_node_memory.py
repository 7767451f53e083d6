"""What the ranks of one node share."""

import re
from pathlib import Path

import pytest
from conftest import run, run_json

SMALL = ("--lps", 64, "--end", 2000, "--sync", "optimistic")


def test_pages_that_ranks_share_do_not_fill_the_node():
    """Each rank maps over 15 MB of libraries, which the node holds once."""
    summary = run_json("phold", *SMALL, ranks=6, env={"SLURM_MEM_PER_NODE": "90"})
    assert summary["digest"] == run_json("phold", *SMALL)["digest"]


@pytest.mark.parametrize("folder", ["absent", "file"])
def test_ranks_send_messages_where_mpi_has_no_folder_for_shared_windows(folder):
    Path("file").touch(0o755)
    setting = {"OMPI_MCA_osc_sm_backing_directory": str(Path(folder).resolve())}
    assert run_json("phold", *SMALL, ranks=2, env=setting)["digest"] == run_json("phold", *SMALL)["digest"]


@pytest.mark.parametrize("ranks", [None, 1, 3])
def test_shared_data_is_built_once_and_read_by_all(ranks):
    outcome = run("test-shared_data", "--entries", 100_001, "--json", ranks=ranks)
    assert outcome.summary["metrics"]["spent"] == 100_000 * 100_001 / 2
    assert outcome.stderr.count("building the map") == 1


def test_the_builder_of_shared_data_never_holds_it_twice():
    """The program prints the kernel's account of rank 0, and the table takes 200,000 kB."""
    outcome = run("test-shared_data", "--entries", 25_600_000, ranks=3)
    kilobytes = {name: int(number) for name, number in re.findall(r"(\w+):\s+(\d+) kB", outcome.stdout)}
    assert kilobytes["RssShmem"] >= 200_000
    assert kilobytes["RssAnon"] < 50_000
    assert kilobytes["VmHWM"] < 300_000


@pytest.mark.parametrize(("where", "cause"), [("inside", "the map is torn"), ("on-rank-1", "this rank has no map")])
def test_a_failure_around_shared_data_ends_all_ranks_with_its_cause(where, cause):
    outcome = run("test-shared_data", "--fails", where, ranks=3, expect=2)
    assert outcome.error == cause


def test_many_ranks_that_flood_one_inbox_give_the_sequential_result():
    flood = ("--shape", "fan-in", "--lps", 20_000, "--end", 5)
    summary = run_json("bench-shapes", *flood, "--sync", "optimistic", ranks=12)
    assert summary["digest"] == run_json("bench-shapes", *flood)["digest"]
