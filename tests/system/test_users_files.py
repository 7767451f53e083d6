"""A model removes or replaces only what it can prove that a run wrote."""

import os
import shutil
from pathlib import Path

import pytest
from conftest import ROOT, run, run_json

PHOLD = ("phold", "--lps", 16, "--end", 20, "--trace")
SAVED = (*PHOLD, "--checkpoint", "saved", "--resume")


def mine(*names) -> None:
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text("mine\n")


def assert_kept(*names) -> None:
    assert [Path(name).read_text() for name in names] == ["mine\n"] * len(names)


def tree() -> dict:
    return {path: path.read_bytes() if path.is_file() else None for path in Path().rglob("*")}


def pause(*times) -> None:
    for time in times:
        run(*SAVED, "--pause-at", time, expect=75)


def test_files_under_a_runs_names_outlast_its_checkpoints():
    pause(2)
    names = ["checkpoint-1/notes", "checkpoint-1/part-7", "checkpoint-2/weights.bin", "checkpoint-3", "rows/survey.csv"]
    names += ["checkpoint-500/manifest", "checkpoint-500/part-0", "rows/epoch-000009.rank-000000.12345678.h5"]
    names += ["unfinished/draft", "unfinished-2027-01-05/draft", "unfinished-20270105/part-1"]
    files = [f"saved/{name}" for name in names]
    mine(*files)
    Path("saved/checkpoint-501").mkdir()
    pause(4, 6, 8)
    assert_kept(*files)
    assert list(Path("saved/checkpoint-501").iterdir()) == []
    assert sorted(path.parent.name for path in Path("saved").glob("*/manifest")) == [
        f"checkpoint-{number}" for number in (500, 503, 504)
    ]
    assert run_json(*SAVED)["digest"] == run_json(*PHOLD)["digest"]


def test_a_linked_checkpoint_is_read_but_never_pruned():
    pause(2)
    Path("saved/checkpoint-1").rename("archive")
    Path("saved/checkpoint-1").symlink_to("../archive")
    pause(4, 6, 8)
    assert sorted(path.name for path in Path("saved/checkpoint-1").iterdir()) == ["manifest", "part-0", "part-1"]


def test_what_a_killed_attempt_left_is_cleared():
    pause(2)
    before = tree()
    run_id = Path("saved/lock").read_text()[:16]
    mine(f"saved/unfinished-{run_id}-12345678/part-0")
    shutil.copytree("saved/checkpoint-1", "saved/unfinished-12345678")  # as the first release named it
    shutil.copy(next(Path("saved/rows").iterdir()), "saved/rows/epoch-000001.rank-000000.12345678.h5")
    Path("saved/rows/epoch-000001.rank-000001.12345678.h5").touch()
    pause(4)
    assert not [path for path in tree() if "12345678" in str(path)]
    assert before.items() <= tree().items()


def test_checkpoints_of_the_first_release_are_pruned():
    shutil.copytree(ROOT / "tests/fixtures/format-1/checkpoints", "saved")
    flags = ("airport", "--generate", 6, "--planes", 12, "--checkpoint", "saved", "--resume")
    for time in (1000, 1100):
        run(*flags, "--pause-at", time, expect=75)
    assert sorted(path.name for path in Path("saved").glob("checkpoint-*")) == ["checkpoint-2", "checkpoint-3"]


@pytest.mark.parametrize(
    ("file", "link"),
    [("saved/lock", None), ("saved/rows/a.csv", None), ("saved/rows", None), ("a", "lock"), ("a/b", "rows")],
)
def test_a_lock_or_rows_of_the_user_is_refused_every_time(file, link):
    mine(file)
    if link:
        Path("saved").mkdir()
        Path("saved", link).symlink_to("../a")
    before = tree()
    for _ in range(2):
        assert "that no run has written" in run(*SAVED, expect=2).error
        assert tree() == before


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("-o", "taken.h5"), "the output file exists"),
        (("--fork-from", "nowhere"), "there is no checkpoint"),
        (("--inject", "taken.h5"), "takes no injected events"),
    ],
)
def test_a_refused_run_leaves_nothing_behind(flags, cause):
    mine("taken.h5")
    assert cause in run(*PHOLD, "--checkpoint", "deep/saved", *flags, ranks=2, expect=2).error
    assert list(tree()) == [Path("taken.h5")]


@pytest.mark.parametrize("name", ["epoch-1.ckpt", "epoch-000000.rank-000000.h5", "epoch-2/weights"])
def test_overwrite_spares_a_folder_that_only_looks_like_parts(name):
    mine(f"run.h5.parts/{name}")
    run(*PHOLD, "-o", "run.h5", "--overwrite")
    assert_kept(f"run.h5.parts/{name}")


def test_overwrite_spares_an_input():
    Path("events.csv").write_text("time,lp,event\n")
    assert (
        "reads this file"
        in run("airport", "--inject", "events.csv", "-o", "./events.csv", "--overwrite", expect=2).error
    )
    assert Path("events.csv").read_text() == "time,lp,event\n"


def test_a_verdict_replaces_only_a_verdict():
    mine("notes")
    Path("empty").touch()
    Path("link").symlink_to("empty")
    Path("old").write_text("75 signalled\n")
    os.mkfifo("pipe")
    for name in ("notes", "link", "old", "new", "pipe"):
        run(*PHOLD, env={"WARPLINE_VERDICT": name})
    assert [Path(name).read_text() for name in ("notes", "empty", "old", "new")] == ["mine\n", "", "0\n", "0\n"]
