"""warpline.open, against plain h5py and the textbook's trace."""

import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, finish, run
from made_results import enum, make_result

import warpline

FIXTURE = ROOT / "tests/fixtures/format-1/result.h5"
TEXTBOOK = ROOT / "models/airport/examples/abd"


@pytest.fixture(scope="module", params=[0.1, 1], ids=["distinct times", "tied times"])
def merged_and_parts(request, tmp_path_factory):
    """The same run on one rank, and unmerged over two epochs. Each part takes several reads."""
    folder = tmp_path_factory.mktemp("runs")
    flags = ("phold", "--lps", 6000, "--lookahead", request.param, "--end", 10, "--trace")
    run(*flags, "-o", folder / "merged.h5")
    resumable = (*flags, "--no-merge", "-o", folder / "parts.h5", "--checkpoint", folder / "saved", "--resume")
    run(*resumable, "--pause-at", 2, expect=75)
    run(*resumable, ranks=3)
    with warpline.open(folder / "merged.h5") as merged, warpline.open(folder / "parts.h5") as parts:
        assert len(parts.parts) == 4
        yield merged, parts


def test_the_textbook_trace_reads_with_names_and_labels():
    files = {"--airports": "airports.csv", "--routes": "routes.csv", "--inject": "arrivals.csv"}
    run("airport", *(word for flag, name in files.items() for word in (flag, TEXTBOOK / name)), "-o", "run.h5")
    with warpline.open("run.h5") as result:
        rows = result.table("movements", ["time", "kind"], lps="ABD").to_numpy().tolist()
        assert rows == [[10, "arrival"], [20, "landed"], [25, "departure"], [30, "arrival"], [40, "landed"]]
        assert list(result.table("movements", lps=["ABD"], start=20, end=30)["time"]) == [20, 25, 30]
        assert result.lps.set_index("name").loc["ABD", "stop_reason"] == "end_time"


def test_the_airport_model_records_its_network():
    Path("airports.csv").write_text("code,lat,lon\nA,10,20\nB,,\nC,-30,40\n")
    Path("routes.csv").write_text("from,to,flight_time,weight\nA,B,5,2\nB,C,6,1\nC,A,7,3\n")
    run("airport", "--airports", "airports.csv", "--routes", "routes.csv", "-o", "run.h5", ranks=2)
    with warpline.open("run.h5") as result:
        assert result.inputs["positions"].to_numpy().tolist() == [[0, 10, 20], [2, -30, 40]]
        assert result.inputs["routes"].to_numpy().tolist() == [[0, 1, 5, 2], [1, 2, 6, 1], [2, 0, 7, 3]]


def test_an_input_may_be_longer_than_a_chunk():
    run("airport", "--generate", 20_000, "--end", 0, "-o", "run.h5")
    with warpline.open("run.h5") as result:
        assert list(result.inputs["positions"]["lp"]) == list(range(20_000))
        assert len(result.inputs["routes"]) == result.metrics["routes"]


def test_a_file_of_format_1_opens():
    with warpline.open(FIXTURE) as result, h5py.File(FIXTURE) as file:
        movements = result.table("movements")
        assert (result.model, result.complete, result.metrics) == ("airport", True, dict(file["metrics"].attrs))
        assert list(movements["lp"]) == list(file["lps/name"].asstr()[:][file["tables/movements/lp"][:]])
        assert (movements["kind"] == "landed").sum() == result.metrics["landings"]


def test_unmerged_parts_read_like_the_merged_file(merged_and_parts):
    merged, parts = merged_and_parts
    whole = merged.table("trace")
    assert parts.row_count("trace") == len(whole) == merged.attributes["events_committed"]
    assert parts.table("trace").equals(whole)
    for result in merged_and_parts:
        chunks = list(result.chunks("trace", size=5000))
        assert {len(chunk) for chunk in chunks[:-1]} == {5000}
        assert pd.concat(chunks).equals(whole)


def test_a_selection_equals_filtering_the_whole_table(merged_and_parts):
    whole = merged_and_parts[0].table("trace")
    expected = whole[whole["time"].between(1, 7) & whole["lp"].isin([3, 5999])][["sender", "time"]]
    assert len(expected) > 0
    for result in merged_and_parts:
        pd.testing.assert_frame_equal(
            result.table("trace", ["sender", "time"], start=1, end=7, lps=[3, 5999]), expected
        )
        pd.testing.assert_frame_equal(result.table("trace", start=11), whole.head(0))
        assert list(result.chunks("trace", lps=[])) == []


def test_lost_parts_are_an_error_not_fewer_rows(merged_and_parts):
    source = merged_and_parts[1].path
    shutil.copy(source, "run.h5")
    with pytest.raises(warpline.UserError, match=r"run\.h5\.parts, which is missing"):
        warpline.open("run.h5")
    shutil.copytree(f"{source}.parts", "run.h5.parts")
    part = next(Path("run.h5.parts").iterdir())
    with pytest.raises(warpline.UserError, match=r"is one part of a result; open run\.h5$"):
        warpline.open(part)
    part.unlink()
    with pytest.raises(warpline.UserError, match="holds 3 part files, but the run wrote 4"):
        warpline.open("run.h5")


def test_odd_cells_keep_their_meaning():
    columns = {"time": [0.0, 1.0], "lp": [0, 1], "kind": enum([1, 7], "a", "b"), "text": [b"caf\xe9", b"NA"]}
    with warpline.open(make_result("run.h5", {"rows": columns}, {"name": ["1", "NAN"]})) as result:
        assert result.table("rows").to_numpy().tolist() == [[0, "1", "b", r"caf\xe9"], [1, "NAN", "(7)", "NA"]]
        assert [list(result.table("rows", lps=lp)["lp"]) for lp in ("1", 1)] == [["1"], ["NAN"]]


def test_an_incomplete_run_is_flagged():
    run("airport", "--checkpoint", "saved", "--pause-at", 100, "-o", "run.h5", expect=75)
    with pytest.warns(warpline.IncompleteRunWarning, match="interrupted"):
        result = warpline.open("run.h5")
    with result:
        assert not result.complete
        assert 0 < result.table("movements")["time"].max() <= 100


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: None, "No such file"),
        (lambda path: path.mkdir(), "is a folder"),
        (lambda path: path.touch(), "the file is empty"),
        (lambda path: path.write_text("time,lp\n"), "nor any HDF5 file"),
        (lambda path: path.write_bytes(FIXTURE.read_bytes()[:-100]), "truncated"),
        (lambda path: h5py.File(path, "w").close(), "not a Warpline result"),
        (lambda path: make_result(path, format_version=2, warpline_version="9.1"), "9.1 wrote it in format 2"),
    ],
)
def test_an_unreadable_file_is_named_with_the_cause(cli, make, message):
    make(Path("run.h5"))
    outcome = cli("summary", "run.h5", expect=2)
    assert re.fullmatch(f"warpline: error: run.h5.*{message}.*\n", outcome.stderr)


def test_a_damaged_chunk_is_an_error():
    with h5py.File(FIXTURE) as file:
        offset = file["tables/movements/time"].id.get_chunk_info(0).byte_offset
    content = bytearray(FIXTURE.read_bytes())
    content[offset + 100] ^= 0xFF
    Path("run.h5").write_bytes(content)
    with warpline.open("run.h5") as result, pytest.raises(warpline.UserError, match=r"run\.h5: the file is damaged"):
        result.table("movements")


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"table": "moves"}, "no table 'moves'; choose from movements"),
        ({"columns": ["knid"]}, "no column 'knid'"),
        ({"lps": "LAX"}, "no LP 'LAX'"),
        ({"lps": 6}, "the ids are 0 to 5"),
        ({"start": np.nan}, "NaN"),
    ],
)
def test_a_wrong_selection_is_an_error_not_an_empty_frame(selection, message):
    with warpline.open(FIXTURE) as result, pytest.raises(warpline.UserError, match=message):
        result.table(**{"table": "movements"} | selection)


def test_the_log_of_an_unmerged_run_is_read(cli):
    flags = ("test-scripted", "--script", "chatter", "--end", 200, "--quiet")
    run(*flags, "-o", "merged.h5")
    run(*flags, "-o", "parts.h5", "--no-merge", ranks=2)
    with warpline.open("parts.h5") as result:
        # Each event writes its LP's count in a row, and every fiftieth also in the log.
        rows, log = result.table("rows").query("value % 50 == 0"), result.table("log")
        expected = sorted(zip(rows["time"], rows["lp"], rows["value"].map("event {}".format), strict=True))
        assert sorted(zip(log["time"], log["lp"], log["line"], strict=True)) == expected
        assert result.row_count("log") == len(expected) > 0
    cli("diff", "merged.h5", "parts.h5")


def test_a_result_opens_where_locks_fail_with_an_unknown_error(cli_process):
    Path("no_locks.c").write_text("#include <errno.h>\nint flock(int file, int how) { errno = 524; return -1; }\n")
    subprocess.run(["cc", "-shared", "-fPIC", "no_locks.c", "-o", "no_locks.so"], check=True)
    with cli_process("summary", FIXTURE, env={"LD_PRELOAD": str(Path("no_locks.so").resolve())}) as process:
        outcome = finish(process)
    assert "airport, complete" in outcome.stdout, outcome.stderr
