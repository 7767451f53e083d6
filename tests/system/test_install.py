"""Models outside the checkout, against the installed package, FetchContent and the .deb; and the Python package."""

import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import h5py
import pytest
from conftest import MPI_SETTINGS, ROOT, TRANSPORTS, assert_same_results, run, run_json
from outside import BUILD, UNOPTIMISED, call, code_blocks, commit_working_tree, write_tutorial_files
from slurm_cluster import private_cluster

import warpline

MAIN_JOB = ("--generate", 200, "--planes", 200, "--end", 43200)  # that of scripts/quickstart
MODELS = sorted(path.parent.name for path in ROOT.glob("models/*/main.cpp"))
# Only to save time: parsing is much of an unoptimised build.
SHARED_PRECOMPILED_HEADER = """
target_precompile_headers(warpline-set-up PRIVATE <warpline/warpline.hpp> <chrono> <filesystem> <fstream> <sstream>)
target_precompile_headers(warpline REUSE_FROM warpline-set-up)
target_precompile_headers(fetched REUSE_FROM warpline-set-up)
"""


@pytest.fixture(scope="module")
def prefix(tmp_path_factory) -> Path:
    """Warpline, installed in one place and then moved."""
    folder = tmp_path_factory.mktemp("installed")
    call("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


@pytest.fixture(scope="module")
def git_url(tmp_path_factory) -> str:
    return commit_working_tree(tmp_path_factory.mktemp("repository"))


def same_on_two_ranks(program: Path, *arguments) -> dict:
    alone, both = (run_json(program.resolve(), *arguments, ranks=ranks) for ranks in (None, 2))
    assert both["ranks"] == 2
    assert min(both["events_by_rank"]) > 0
    assert (both["digest"], both["metrics"]) == (alone["digest"], alone["metrics"])
    return both


def check_new_model(program: Path) -> None:
    summary = same_on_two_ranks(program, "--end", 2000)
    assert summary["model"] == program.name
    assert summary["metrics"]["mean_trip"] == pytest.approx(1 + 2, abs=0.04)  # five standard errors


def test_the_package_is_whole_and_names_no_place_of_its_making(prefix):
    programs = {path.name for path in (prefix / "bin").iterdir()}
    assert programs - {"warpline-virtual-cluster"} == {f"warpline-{name}" for name in MODELS}
    assert os.access(prefix / "share/warpline/slurm/replications.sh", os.X_OK)
    assert not [path for path in prefix.rglob("*") if path.is_symlink()]
    for path in prefix.rglob("*.cmake"):
        assert not [place for place in (ROOT, BUILD, prefix.parent) if str(place) in path.read_text()], path
    for header in (prefix / "include").rglob("*.hpp"):
        for name in re.findall(r'#include ["<](warpline/.*)[">]', header.read_text()):
            assert (prefix / "include" / name).is_file(), header
    assert (prefix / "include/warpline/blocks/queueing.hpp").is_file()
    assert not [path for path in prefix.rglob("*.hpp") if path.stem in ("scheduler", "history", "throttle")]
    network = prefix / "share/warpline/examples/queueing/mm1.toml"
    assert "server.mean_wait" in run_json(prefix / "bin/warpline-queueing", "--network", network, "--end", 9)["metrics"]


def test_the_package_satisfies_a_request_for_an_earlier_version_but_not_for_a_later_one(prefix):
    Path("CMakeLists.txt").write_text("""
cmake_minimum_required(VERSION 3.21)
project(user CXX)
find_package(warpline 0.99 QUIET)
message(STATUS "0.99: ${warpline_FOUND}")
find_package(warpline 0.1 REQUIRED)
message(STATUS "0.1: ${warpline_VERSION}")
""")
    output = call("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}").stdout
    assert "0.99: 0\n" in output
    assert f"0.1: {warpline.__version__}\n" in output


def test_a_new_project_the_readme_and_a_library_user_build_against_the_package(prefix, cli):
    cli("new", "My-model_2")
    project = Path("My-model_2")
    (project / "ring.cpp").write_text(code_blocks("README.md", "cpp")[0])
    shutil.copy(ROOT / "tests/outside/own_mpi.cpp", project)
    with (project / "CMakeLists.txt").open("a") as lists:
        for name in ("ring", "own_mpi"):
            lists.write(f"add_executable({name} {name}.cpp)\ntarget_link_libraries({name} warpline::warpline)\n")
        lists.write(f'target_include_directories(own_mpi PRIVATE "{ROOT}")\n')
    call("cmake", "-S", project, "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", *UNOPTIMISED)
    call("cmake", "--build", "build")

    assert re.search(r"rolled back [1-9]", call("ctest", "--test-dir", "build", "--verbose").stdout)
    check_new_model(Path("build/My-model_2"))
    # 100 tokens each make a hop in a mean time of 3.
    assert same_on_two_ranks(Path("build/ring"))["metrics"]["visits"] == pytest.approx(100 * 1000 / 3, rel=0.03)
    expected = run_json(Path("build/My-model_2").resolve(), "--end", 100)
    assert run(Path("build/own_mpi").resolve(), ranks=3).stdout.split() == ["2", expected["digest"]]


def test_fetchcontent_builds_only_the_library_for_a_new_project_and_the_tutorial(git_url, tutorial, cli):
    """This build is Clang's, so it also shows that the compiler does not change the result."""
    if not shutil.which("clang++"):
        pytest.skip("Clang is not installed")
    cli("new", "fetched")
    lists = Path("fetched/CMakeLists.txt")
    # As a parent with no build type of its own.
    lists.write_text(re.sub(r"set\(CMAKE_BUILD_TYPE .*", "", lists.read_text()))
    settings = (
        f"-DWARPLINE_GIT={git_url}",
        "-DCMAKE_C_COMPILER=clang",
        "-DCMAKE_CXX_COMPILER=clang++",
        "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
    )
    call("cmake", "-S", "fetched", "-B", "build", *settings)
    for unit in json.loads(Path("build/compile_commands.json").read_text()):
        options = {word for word in shlex.split(unit["command"]) if re.match(r"-[OWfgm]|-DWARPLINE", word)}
        if Path(unit["file"]).parent.name == "fetched":
            assert options == {"-ffp-contract=off"}
        else:
            assert "-O3" in options
            assert re.search(r"CMakeFiles/warpline(-set-up)?\.dir", unit["command"])
    assert "Total Tests: 1\n" in call("ctest", "--test-dir", "build", "--show-only").stdout
    call("cmake", "--install", "build", "--prefix", "installed")
    assert not Path("installed").exists()

    lists.write_text(lists.read_text() + SHARED_PRECOMPILED_HEADER)
    call("cmake", "-S", "fetched", "-B", "build", *UNOPTIMISED)
    call("cmake", "--build", "build", "--target", "fetched")
    check_new_model(Path("build/fetched"))
    write_tutorial_files(Path("fetched"))
    call("cmake", "--build", "build", "--target", "fetched")
    summary = run_json(Path("build/fetched").resolve(), ranks=2)
    expected = run_json(tutorial[0] / "build/clinic")
    assert (summary["ranks"], summary["digest"], summary["metrics"]) == (2, expected["digest"], expected["metrics"])


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """Follows the tutorial up to its SLURM job. Gives the project, the environment and the blocks that are left."""
    home = tmp_path_factory.mktemp("tutorial")
    (home / "build").mkdir()
    for name in ("bin", "cmake_install.cmake"):
        (home / "build" / name).symlink_to(BUILD / name)
    mpi = MPI_SETTINGS | TRANSPORTS["shm"] | {"rmaps_base_oversubscribe": "1", "hwloc_base_binding_policy": "none"}
    env = {f"OMPI_MCA_{name}": value for name, value in mpi.items()} | {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "CMAKE_BUILD_TYPE": "None",  # compiles fastest
    }
    start, *blocks = code_blocks("docs/start/tutorial.md", "sh")
    shown = call("bash", "-ec", f"{start}printenv PATH CMAKE_PREFIX_PATH", cwd=home, env=env).stdout
    env["PATH"], env["CMAKE_PREFIX_PATH"] = shown.splitlines()[-2:]
    write_tutorial_files(home / "clinic")
    while not blocks[0].startswith("sbatch"):
        call("bash", "-ec", blocks.pop(0), cwd=home / "clinic", env=env)
    return home / "clinic", env, blocks


def test_the_tutorial_runs_on_two_ranks(tutorial):
    project, _, _ = tutorial
    assert_same_results(project / "one.h5", project / "two.h5")
    with h5py.File(project / "two.h5") as result:
        assert set(result["engine/rank"]) == {0, 1}
        assert result["metrics"].attrs["mean_wait"] == pytest.approx(8, abs=0.7)


def test_the_tutorial_ends_with_a_slurm_job_and_a_report(tutorial):
    project, env, blocks = tutorial
    with private_cluster() as cluster:
        cluster.call("bash", "-ec", f"cd {shlex.quote(str(project))}\n{''.join(blocks)}", **env)
    summary = json.loads((project / "runs/busy/summary.json").read_text())
    assert summary["ranks"] == 2
    assert summary["metrics"]["mean_wait"] == pytest.approx(36, rel=0.15)
    assert summary["digest"] in (project / "busy.html").read_text()


@pytest.fixture(scope="module")
def deb(tmp_path_factory) -> Path:
    if not shutil.which("dpkg-shlibdeps"):
        pytest.skip("making a .deb needs dpkg-dev")
    folder = tmp_path_factory.mktemp("deb")
    call("cpack", "--config", BUILD / "CPackConfig.cmake", cwd=folder)
    (package,) = folder.glob("warpline_*.deb")
    call("dpkg-deb", "-x", package, folder / "root")
    return package


@pytest.fixture(scope="module")
def main_job(deb) -> tuple[Path, dict]:
    result = deb.parent / "airport.h5"
    return result, run_json(deb.parent / "root/usr/bin/warpline-airport", *MAIN_JOB, "-o", result, ranks=2)


def test_the_deb_runs_the_main_job(main_job):
    _, summary = main_job
    expected = run_json("airport", *MAIN_JOB)
    assert (summary["ranks"], summary["digest"], summary["metrics"]) == (2, expected["digest"], expected["metrics"])


def test_the_deb_depends_on_what_it_loads_and_links(deb):
    depends = {entry.split()[0] for entry in call("dpkg-deb", "--field", deb, "Depends").stdout.split(",")}
    loaded = re.findall(r"NEEDED +(\S+)", call("objdump", "-p", *deb.parent.glob("root/usr/bin/*")).stdout)
    assert any("hdf5" in name for name in loaded)
    linked = [
        "libmetis.so",
        "libdeflate.so",
        "libzip.so",
        "libz.so",
        "libtomlplusplus.so",
        "serial/libhdf5.so",
        "openmpi/lib/libmpi.so",
    ]
    provided = call("dpkg-query", "--listfiles", *depends).stdout
    assert not [name for name in (*loaded, *linked, "bin/mpirun.openmpi") if f"/{name}\n" not in provided]
    assert list(deb.parent.glob("root/usr/lib*/**/cmake/warpline/warpline-config.cmake"))


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_python_package_installs_into_a_clean_environment(source, git_url, main_job, tmp_path_factory, cli):
    uv = (sys.executable, "-m", "uv", "--quiet", "--no-config")
    # Both environments have one path, so that the second finds the libraries' bytecode.
    venv = tmp_path_factory.getbasetemp() / "clean-environment"
    env = {"PYTHONPYCACHEPREFIX": f"{venv}-bytecode", "PYTHONDONTWRITEBYTECODE": ""}
    shutil.rmtree(venv, ignore_errors=True)
    call(*uv, "venv", "--python", sys.executable, venv)
    package = f"git+{git_url}#subdirectory=scripts"
    if source == "wheel":
        call("git", "clone", git_url, "clone")
        call(*uv, "build", "--python", sys.executable, "--wheel", "--out-dir", ".", "clone/scripts")
        shutil.rmtree("clone")
        (package,) = Path.cwd().glob("warpline-*.whl")
    call(*uv, "pip", "install", "--python", venv, package)

    result, summary = main_job
    call(venv / "bin/warpline", "report", result, "-o", "airport.html", env=env)
    page = Path("airport.html").read_text()
    assert summary["digest"] in page
    assert "mean_holding_time" in page
    call(venv / "bin/warpline", "new", "packaged", env=env)
    Path("checkout").mkdir()
    cli("new", "checkout/packaged")
    call("diff", "--recursive", "packaged", "checkout/packaged")
