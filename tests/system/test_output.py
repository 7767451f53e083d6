"""The result file, read with plain h5py."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import assert_same_results, run, run_json
from queueing_runs import EXAMPLES, network

CHATTER = ("test-scripted", "--end", 3000, "--quiet")


@pytest.mark.parametrize("ranks", [None, 3])
def test_the_file_has_the_documented_layout(ranks):
    summary = run_json(*CHATTER, "--seed", 2**64 - 1, "--trace", "-o", "run.h5", ranks=ranks)
    assert [path.name for path in Path().iterdir()] == ["run.h5"]
    with h5py.File("run.h5") as file:
        expected = {"format_version": 1, "model": "scripted", "seed": 2**64 - 1, "replication": 0, "complete": 1}
        expected |= {key: summary[key] for key in ("stop_reason", "final_time", "digest")}
        assert {key: file.attrs[key] for key in expected} == expected
        assert "--trace" in file.attrs["command"]
        assert file["parameters"].attrs["end"] == 3000
        assert dict(file["metrics"].attrs) == summary["metrics"]

        rows, trace = file["tables/rows"], file["tables/trace"]
        assert list(rows) == ["time", "lp", "value", "text"]
        assert {column.shape for column in rows.values()} == {(summary["events_committed"],)}
        assert rows["time"].compression == "gzip"
        assert np.all(np.diff(rows["time"]) >= 0)
        assert rows["time"][-1] == summary["final_time"]
        assert list(rows["text"].asstr()[:]) == [f"é {sender}" for sender in trace["sender"][:]]
        assert h5py.check_enum_dtype(trace["event"].dtype) == {"note": 0, "parcel": 1}
        assert np.array_equal(np.bincount(rows["lp"]), file["lps/count"])
        assert file["tables/log/line"].asstr()[0] == "event 50"
        assert set(file["engine/rank"]) == set(range(ranks or 1))


def test_a_table_without_rows_keeps_its_columns():
    run("test-scripted", "--script", "loners", "-o", "run.h5", ranks=2)
    with h5py.File("run.h5") as file:
        assert list(file["tables"]) == ["rows"]
        assert [column.shape for column in file["tables/rows"].values()] == [(0,)] * 4


def test_text_that_is_not_utf8_stays_readable():
    latin_name = os.fsdecode(b"Z\xfcrich")
    flags = ("--script", "odd-text", "-o", "run.h5", "--checkpoint", latin_name, "--resume")
    run("test-scripted", *flags)
    with h5py.File("run.h5") as file:
        assert list(file["tables/rows/text"].asstr()) == ["a\ufffdb \ufffd é"]
        assert file["parameters"].attrs["checkpoint"] == "Z\ufffdrich"


def test_many_metrics_get_an_index():
    """Without one, each attribute that is written or read costs a walk through all the others."""
    run("queueing", "--end", 1, "-o", "run.h5")
    with h5py.File("run.h5") as file:
        assert h5py.h5o.get_info(file["metrics"].id).meta_size.attr.index_size > 0


@pytest.mark.parametrize(("length", "code"), [(59, 0), (61, 2)])
def test_labels_fit_in_the_file_or_are_refused_before_the_run(length, code):
    types = "".join(f'[{number:0{length}}]\nkind = "job"\n' for number in range(999))
    flags = network((EXAMPLES / "mm1.toml").read_text() + types)
    outcome = run("queueing", *flags, "--jobs", "--end", 1, "-o", "run.h5", "--quiet", expect=code)
    if code == 2:
        assert "1000 labels of the column 'type'" in outcome.error
    else:
        with h5py.File("run.h5") as file:
            assert len(h5py.check_enum_dtype(file["tables/jobs/type"].dtype)) == 1000


def test_unmerged_parts_sort_into_the_merged_table():
    run(*CHATTER, "-o", "merged.h5")
    run(*CHATTER, "-o", "split.h5", "--no-merge", ranks=3)
    parts = [h5py.File(path)["tables/rows"] for path in Path("split.h5.parts").iterdir()]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    order = np.lexsort((columns["_sequence"], columns["_tie"], columns["time"]))
    with h5py.File("merged.h5") as merged, h5py.File("split.h5") as split:
        assert split.attrs["parts"] == len(parts) == 3
        assert np.array_equal(split["lps/count"], merged["lps/count"])
        for name, column in merged["tables/rows"].items():
            assert np.array_equal(columns[name][order], column)

    run(*CHATTER, "-o", "split.h5", "--overwrite", ranks=2)
    assert not Path("split.h5.parts").exists()


@pytest.mark.parametrize("lookahead", [0.1, 1], ids=["distinct times", "tied times"])
def test_ranks_share_the_merge_of_a_large_table(lookahead):
    flags = ("phold", "--lps", 50_000, "--lookahead", lookahead, "--end", 12, "--trace")
    assert run_json(*flags, "-o", "alone.h5")["rows_written"] > 500_000
    run(*flags, "-o", "shared.h5", ranks=3)
    assert_same_results("alone.h5", "shared.h5")

    resumable = (*flags, "-o", "resumed.h5", "--checkpoint", "saved", "--resume")
    run(*resumable, "--pause-at", 5, ranks=2, expect=75)
    run(*resumable, ranks=4)
    assert_same_results("alone.h5", "resumed.h5")


def test_a_folder_of_the_users_is_never_replaced_by_parts():
    Path("run.h5.parts").mkdir()
    Path("run.h5.parts/notes.txt").write_text("mine")
    assert "run.h5.parts" in run(*CHATTER, "-o", "run.h5", "--no-merge", "--overwrite", ranks=2, expect=2).error
    assert Path("run.h5.parts/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_run_ten_times_as_long_needs_no_more_memory(ranks):
    flags = ("airport", "--generate", 500, "--planes", 5000, "--runway-time", 0.5, "-o", "run.h5", "--overwrite")
    short, long = (run_json(*flags, "--end", end, ranks=ranks) for end in (10_000, 100_000))
    assert long["rows_written"] > 9 * short["rows_written"]
    # The buffers of the ranks' merge grow to the largest that any merge has needed.
    buffers = 0 if ranks is None else 10 << 20
    assert long["peak_memory_bytes"] < 1.1 * short["peak_memory_bytes"] + buffers
