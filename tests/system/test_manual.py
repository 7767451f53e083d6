"""Runs the manual's examples as they are written, in a folder that is like the checkout after the quickstart."""

import re
import shlex
import sys
from pathlib import Path

import pytest
from conftest import BIN, MPI_SETTINGS, ROOT, TRANSPORTS, run
from outside import call
from slurm_cluster import private_cluster

# test_install.py follows the first two, which build C++, and test_plugins.py the third.
ELSEWHERE = ("installing.md", "tutorial.md", "plugins.md")
PAGES = sorted(page for page in ROOT.glob("docs/*/*.md") if page.name not in ELSEWHERE)
OPENFLIGHTS = ROOT.parent / "shared/data/openflights"
MPI = MPI_SETTINGS | TRANSPORTS["shm"] | {"rmaps_base_oversubscribe": "1", "hwloc_base_binding_policy": "none"}
ENVIRONMENT = {f"OMPI_MCA_{name}": value for name, value in MPI.items()} | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


def follow(page: Path) -> str:
    """Returns what the commands printed."""
    Path("build").mkdir()
    for name, target in {"build/bin": BIN, "models": ROOT / "models", "slurm": ROOT / "slurm"}.items():
        Path(name).symlink_to(target)
    run("airport", "--generate", 200, "--planes", 200, "-o", "airport.h5")
    printed, on_a_cluster = [], []
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL):
        if named := re.match(r"# (\S+\.toml)\n", block):
            Path(named[1]).write_text(block)
        elif language == "python":
            call(sys.executable, "-c", block)
        elif language == "sh" and re.search(r"sbatch|slurm/", block):
            on_a_cluster.append(block)
        elif language == "sh" and not block.startswith((".venv/bin/pip", "WARPLINE_")) and has_its_downloads(block):
            printed.append(call("bash", "-ec", block, env=ENVIRONMENT).stdout)
    if on_a_cluster:
        wait = 'while [[ -n "$(squeue --noheader)" ]]; do sleep 0.5; done\n'
        with private_cluster() as cluster:
            for block in on_a_cluster:
                cluster.call("bash", "-ec", f"cd {shlex.quote(str(Path.cwd()))}\n{block}{wait}")
    return "".join(printed)


def has_its_downloads(block: str) -> bool:
    names = re.findall(r"\w+\.dat", block)
    for name in names:
        Path(name).symlink_to(OPENFLIGHTS / name)
    return all(Path(name).exists() for name in names)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(sh|python)", page.read_text())], ids=lambda page: page.stem
)
def test_the_examples_work_as_written(page):
    printed = follow(page)
    if page.stem == "call-centre":
        assert "plus-3 is the first with agents.within_share at least 0.8" in printed
        for line in re.findall(r"^(?:rate = .*|\{ distribution.*)$", printed, re.MULTILINE):
            assert line in Path("centre.toml").read_text()
        assert "Service level" in Path("centre.html").read_text()
    if page.stem == "cluster":
        assert len([*Path("runs").rglob("result.h5")]) == 1 + 4 + 2
    if page.stem == "airport" and Path("world.h5").exists():
        assert float(re.findall(r"mean_holding_time +(\S+)", printed)[3]) < 1
