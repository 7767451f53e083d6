"""A modeller's usual mistakes give one compile error, which says what to do."""

import re
from pathlib import Path

import pytest
from outside import BUILD, call, code_blocks

MISTAKES = {
    "missing handler": ("void handle(", "void handel(", "Give one a public `void handle(Context& ctx"),
    "wrong event type": ("ctx.schedule(0, Token{})", "ctx.schedule(0, 42)", "Add it to warpline::Context<"),
    "state without serialize": ("struct Station {", "struct Station { std::string name;", "void serialize(Archive&"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_first_lines_say_what_to_do(mistake):
    right, wrong, advice = MISTAKES[mistake]
    model = code_blocks("README.md", "cpp")[0]
    assert right in model
    Path("main.cpp").write_text(model.replace(right, wrong))
    compiler = re.search(r"^CMAKE_CXX_COMPILER:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)[1]
    words = (compiler, "-std=c++20", "-fsyntax-only", "-I", BUILD / "include", "main.cpp")
    lines = call(*words, expect=1, env={"LC_ALL": "C"}).stderr.splitlines()

    errors = [line for line in lines if " error: " in line]
    assert len(errors) == 1, errors
    assert advice in errors[0]
    assert errors[0] in [line for line in lines if not re.match(r"(In file included| +) from ", line)][:5]
