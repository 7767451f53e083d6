"""Input past a limit is refused, and input within it is read."""

import gzip
from pathlib import Path

import pytest

from warpline import UserError, toml
from warpline.running.inputs import Inputs
from warpline.study import load_study
from warpline.tables import read_table

DEEP = {
    "key": "a." * 50_000 + "a = 1",
    "quoted key": '"a" . ' * 50_000 + "a = 1",
    "table": "[" + "a." * 50_000 + "a]",
    "array": "a = " + "[" * 50_000,
    "inline table": "a = " + "{a = " * 50_000,
    "keys in inline tables": "a = " + ("{" + "a." * 30 + "a = ") * 30 + "1" + "}" * 30,
}


@pytest.mark.parametrize("kind", DEEP)
def test_deep_toml_is_refused(kind):
    Path("deep.toml").write_text(f'command = "true"\n{DEEP[kind]}\n')
    with pytest.raises(UserError, match=r"deep\.toml:2: .* limit of 64 levels"):
        load_study("deep.toml")
    assert list(Inputs(Path()).named_in(["deep.toml"])) == ["deep.toml"]


def test_dots_and_brackets_in_text_and_numbers_are_no_levels():
    marks = ".[{" * 100
    text = (
        f'a = "\\"{marks}" # {marks}\nb = \'\'\'\n\'{marks}\'\'\'\'\nc = [{"1.5, [2.5], " * 100}]\nd = """"\n{marks}"""'
    )
    assert toml.parse(text) == {"a": f'"{marks}', "b": f"'{marks}'", "c": [1.5, [2.5]] * 100, "d": f'"\n{marks}'}


def test_a_huge_study_is_refused_and_a_long_one_names_its_line():
    with pytest.raises(UserError, match="limit of 4 MiB"):
        load_study("/dev/zero")
    Path("long.toml").write_text('command = "true"\nmetrics = [\n' + '"m",\n' * 20_000 + "]\n\nmistake = [\n1]\n")
    with pytest.raises(UserError, match=r"long\.toml:20005: mistake"):
        load_study("long.toml")


@pytest.mark.parametrize(
    ("piece", "count", "cause"),
    [
        (b",", 20_000_000, ":3: .* limit of 1 MiB"),
        (b'"\n",', 400_000, ":3: .* limit of 1 MiB"),
        (b"1,", 20_000, ":3: .* limit of 16,384 cells"),
        (b"\n", 10_000_001, "limit of 10,000,000 rows"),
    ],
)
def test_a_small_gzip_with_too_much_inside_is_refused(piece, count, cause):
    Path("big.csv.gz").write_bytes(gzip.compress(b"x,y\n1,2\n" + piece * count, 1))
    with pytest.raises(UserError, match=cause):
        read_table("big.csv.gz", ["x", "y"])
