"""The headers that scripts/lint precompiles hide no missing include."""

import json
from pathlib import Path

from checks import preludes, units


def write_sources(odd_ones: dict[str, str]) -> list[Path]:
    """Six sources that share a header, and the given files."""
    files = {"shared.hpp": "#pragma once\nint shared();\n"}
    files |= {f"user{n}.cpp": f'#include "shared.hpp"\nint user{n}() {{ return shared(); }}\n' for n in range(6)}
    for name, text in (files | odd_ones).items():
        Path(name).write_text(text)
    return sorted(Path.cwd().glob("*.cpp"))


def test_only_those_that_always_include_a_header_get_it():
    sources = write_sources({"maybe.cpp": '#ifdef WANTED\n#include "shared.hpp"\n#endif\n', "never.cpp": ""})
    groups = [([str(Path.cwd() / "shared.hpp")], sources[2:]), ([], sources[:2])]
    assert list(preludes.shared_headers(sources, [])) == groups


def test_a_source_or_its_own_header_that_lacks_the_shared_one_is_named():
    sources = write_sources(
        {
            "without.cpp": "int without() { return shared(); }\n",
            "with_late.hpp": "inline int late() { return shared(); }\n",
            "with_late.cpp": '#include "with_late.hpp"\n#include "shared.hpp"\n',
        }
    )
    Path("Unity").mkdir()
    Path("Unity/group.cxx").write_text("".join(f'#include "{source}"\n' for source in sources))
    unit = {"command": "c++ -o CMakeFiles/some.dir/group.o -c Unity/group.cxx", "file": "Unity/group.cxx"}
    Path("compile_commands.json").write_text(json.dumps([unit]))
    named = [line for line in units.main(".", "2").splitlines() if line.endswith("does not compile alone.")]
    assert sorted(named) == [f"{Path.cwd()}/{name}.cpp does not compile alone." for name in ("with_late", "without")]
