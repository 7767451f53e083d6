"""A modeller's usual mistakes give one compile error, which says what to do."""

import re
from pathlib import Path

import pytest
from conftest import ROOT
from outside import BUILD, call, code_blocks

MISTAKES = {
    "missing handler": ("void handle(", "void handel(", "Give one a public `void handle(Context& ctx"),
    "wrong event type": ("ctx.schedule(0, Token{})", "ctx.schedule(0, 42)", "Add it to warpline::Context<"),
    "state without serialize": (
        "struct Station {",
        "class Station { std::string name; public:",
        "void serialize(Archive&",
    ),
}


def complaints(right: str, wrong: str) -> list[str]:
    """What the compiler says of the README's model with one mistake, less the chains of includes."""
    model = code_blocks("README.md", "cpp")[0]
    assert right in model
    Path("main.cpp").write_text(model.replace(right, wrong))
    compiler = re.search(r"^CMAKE_CXX_COMPILER:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)[1]
    words = (compiler, "-std=c++20", "-fsyntax-only", f"-I{ROOT}/lp/include", f"-I{ROOT}/engine/include", "main.cpp")
    lines = call(*words, expect=1, env={"LC_ALL": "C"}).stderr.splitlines()
    return [line for line in lines if not re.match(r"(In file included| +) from ", line)]


@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_first_lines_say_what_to_do(mistake):
    right, wrong, advice = MISTAKES[mistake]
    lines = complaints(right, wrong)
    (error,) = [line for line in lines if " error: " in line]
    assert advice in error
    assert error in lines[:5]


def test_a_field_without_serialize_is_named_before_boost_complains():
    fields = "std::vector<Order> orders; void serialize(auto& archive, unsigned) { archive & orders; }"
    lines = complaints("struct Station {", f"class Order {{ std::string name; }}; struct Station {{ {fields}")
    assert "Order" in lines[0]
    assert "Give it a member" in next(line for line in lines if " error: " in line)
