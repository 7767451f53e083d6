"""What the ranks of one node share."""

from pathlib import Path

import pytest
from conftest import run_json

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
