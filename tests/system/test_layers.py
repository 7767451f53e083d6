"""The checks of scripts/lint find a planted breach."""

import json
import re
from pathlib import Path

import pytest
from conftest import ROOT

from checks import layers, units


def write(name: str, text: str = "") -> None:
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


@pytest.mark.parametrize(
    ("source", "include", "fault"),
    [
        ("lp/history/a.cpp", '"engine/run/plan.hpp"', "lp/ must not use engine/"),
        ("lp/history/a.cpp", "<warpline/model.hpp>", "lp/ must not use engine/"),
        ("gvt/a.cpp", '"../engine/run/plan.hpp"', "gvt/ must not use engine/"),
        ("gvt/a.cpp", "<mpi.h>", "gvt/ must not use MPI or HDF5"),
        ("lp/history/a.cpp", "<hdf5/serial/hdf5.h>", "lp/ must not use MPI or HDF5"),
        ("lp/history/a.cpp", "<H5Cpp.h>", "lp/ must not use MPI or HDF5"),
        ("engine/include/warpline/a.hpp", "<hdf5.h>", "a public header must not bring in MPI or HDF5"),
        ("engine/include/warpline/a.hpp", '"engine/run/plan.hpp"', "a public header may include only public ones"),
        ("models/one/a.cpp", '"engine/run/plan.hpp"', "a model may include only its own headers and the public ones"),
        ("models/one/a.cpp", "<warpline/detail/frame.hpp>", "a model may include only its own"),
        ("models/one/a.cpp", '"../other/other.hpp"', "a model may include only its own"),
        ("engine/scheduler/a.cpp", '"engine/run/plan.hpp"', "engine/scheduler/ must not use engine/run/"),
        ("engine/novel/a.cpp", '"engine/run/plan.hpp"', "engine/novel/ has no place in FOLDER_ORDER"),
        ("engine/run/a.cpp", "<warpline/lp/key.hpp>", "no such file in the checkout"),
    ],
)
def test_an_include_across_the_layers_is_named(source, include, fault):
    write("engine/run/plan.hpp", "#include <mpi.h>\n#include <warpline/model.hpp>\n")
    write("engine/include/warpline/model.hpp", '#include "warpline/detail/frame.hpp"\n')
    write("lp/include/warpline/detail/frame.hpp")
    write("models/other/other.hpp")
    write(source, f"#include <vector>\n#include {include}\n")
    (breach,) = layers.breaches(Path())
    assert breach.startswith(f"{source}:2: {include[1:-1]}: {fault}")


@pytest.mark.parametrize(
    ("second", "complaint"),
    [
        ("namespace { int other; }", "^$"),
        ("namespace { int count; }", "File-local names must differ"),
        ("int twice() { return 2 * count; }", "second.cpp does not compile alone"),
    ],
)
def test_a_source_that_depends_on_its_group_is_named(second, complaint):
    write("first.cpp", "namespace { int count; }")
    write("second.cpp", second)
    write("Unity/group.cxx", f'#include "{Path.cwd()}/first.cpp"\n#include "{Path.cwd()}/second.cpp"\n')
    unit = {"command": "c++ -o CMakeFiles/some.dir/group.o -c Unity/group.cxx", "file": "Unity/group.cxx"}
    write("compile_commands.json", json.dumps([unit]))
    assert re.search(complaint, units.main(".", "2"))


def test_the_links_of_the_manual_lead_somewhere_and_the_index_has_every_page():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    for page in pages:
        prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
        for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", prose):
            target = page.parent / name if name else page
            assert target.exists(), f"{page}: {name}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], page
    index = (ROOT / "docs/README.md").read_text()
    assert not [page for page in ROOT.glob("docs/*/*.md") if f"({page.relative_to(ROOT / 'docs')})" not in index]
