"""What `warpline new` refuses. test_install.py builds and runs what it writes."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *[(name, "start with a letter") for name in ("", ".", "..", "2d", "my model", "a.b", 'a"b', "café", "a\n")],
        *[(name, f"try '{name}-model'") for name in ("test", "all", "Makefile", "warpline")],
        ("a" * 300, "at most 64 characters"),
        ("nowhere/ring", "there is no folder nowhere"),
    ],
)
def test_an_odd_name_is_refused(cli, name, cause):
    assert cause in cli("new", name, expect=2).error
    assert not list(Path().iterdir())


def test_nothing_that_exists_is_touched(cli):
    cli("new", "folder/")
    Path("folder/model.hpp").write_text("mine")
    Path("file").write_text("mine")
    Path("link").symlink_to("missing")
    for name in ("folder", "file", "link"):
        assert f"{name} exists" in cli("new", name, expect=2).error
    assert Path("folder/model.hpp").read_text() == Path("file").read_text() == "mine"
    assert not Path("missing").exists()


def test_a_failure_leaves_no_half_of_a_project(cli, monkeypatch):
    def full_disk(_source, target):
        raise OSError(28, "No space left on device", str(target))

    monkeypatch.setattr("shutil.copyfile", full_disk)
    assert "No space left" in cli("new", "ring", expect=2).error
    assert not Path("ring").exists()
