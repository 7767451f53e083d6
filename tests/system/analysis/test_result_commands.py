"""The command itself, and summary, diff and export."""

import csv
import json
import os
import re
import shutil
import signal
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, finish, run, run_json
from made_results import enum, make_result

import warpline
from warpline.cli import COMMANDS
from warpline.reading.result import CHUNK_ROWS

FIXTURE = ROOT / "tests/fixtures/format-1/result.h5"


def long_result(path, rows=CHUNK_ROWS + 10):
    return make_result(path, {"rows": {"time": np.arange(rows) / 8, "lp": np.zeros(rows, "u4"), "x": np.zeros(rows)}})


def read_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_the_package_and_the_engine_have_one_version(cli):
    version = re.search(r"project\(warpline VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert cli("--version").stdout == f"warpline {version}\n"


def test_help_lists_every_command_without_importing_numpy(cli_process):
    with cli_process("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}) as process:
        outcome = finish(process)
    assert all(name in outcome.stdout for name in COMMANDS)
    assert "argparse" in outcome.stderr
    assert "numpy" not in outcome.stderr


@pytest.mark.parametrize("words", [["nonsense"], ["--nonsense"], ["diff", "a"], ["export", "a", "-o-", "--end", "x"]])
def test_bad_usage_is_one_line(cli, words):
    assert re.fullmatch(r"warpline: error: .*--help'\)\n", cli(*words, expect=2).stderr)


@pytest.mark.parametrize("ending", [signal.SIGPIPE, signal.SIGINT], ids=["closed pipe", "Ctrl-C"])
def test_an_early_end_leaves_no_traceback(cli_process, ending):
    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored

    with cli_process("export", long_result("run.h5"), "-o", "-", preexec_fn=hear_ctrl_c) as process:
        os.read(process.stdout.fileno(), 10)  # it now waits for the pipe to drain
        if ending == signal.SIGINT:
            process.send_signal(ending)
            process.stdout.read()
        else:
            process.stdout.close()
        assert process.wait(60) == 128 + ending
        assert process.stderr.read() == ("warpline: interrupted\n" if ending == signal.SIGINT else "")


def test_the_summary_agrees_with_the_engines(cli):
    engine = run_json("airport", "--generate", 30, "-o", "run.h5")
    facts = json.loads(cli("summary", "run.h5", "--json").stdout)
    for name in ("model", "lps", "digest", "events_committed", "final_time", "metrics"):
        assert facts[name] == engine[name]
    text = cli("summary", "run.h5").stdout
    assert re.search(rf"landings +{engine['metrics']['landings']:,.0f}\n", text)
    assert re.search(rf"movements +{engine['rows_written']:,} rows", text)


def test_a_failed_run_is_summarised_with_its_error(cli):
    make_result("run.h5", complete=0, stop_reason="failed", error="queue \x1b[2J overflow")
    outcome = cli("summary", "run.h5")
    assert "INCOMPLETE" in outcome.stdout
    assert re.fullmatch(r"warpline: warning: run.h5: the run is incomplete.*queue \\x1b.* overflow\n", outcome.stderr)
    assert "\x1b" not in outcome.stdout


def test_diff_ignores_how_a_result_was_computed(cli):
    flags = ("airport", "--generate", 30)
    run(*flags, "-o", "a.h5")
    run(*flags, "-o", "b.h5", "--no-merge", ranks=2)
    run(*flags, "-o", "c.h5", "--seed", 2)
    assert cli("diff", "a.h5", "b.h5").stdout == "The results are equal.\n"
    assert "Table movements first differs in row 0" in cli("diff", "c.h5", "b.h5", expect=1).stdout


def test_diff_finds_one_bit_beyond_the_first_chunk(cli):
    long_result("a.h5")
    with h5py.File(long_result("b.h5"), "r+") as file:
        file["tables/rows/x"][CHUNK_ROWS + 3] = 5e-324
    lines = cli("diff", "a.h5", "b.h5", expect=1).stdout.splitlines()
    assert lines[2] == f"Table rows first differs in row {CHUNK_ROWS + 3}"
    time = str((CHUNK_ROWS + 3) / 8)
    assert [line.split() for line in lines[4:]] == [["A", time, "0", "0.0"], ["B", time, "0", "5e-324"], ["^"]]
    long_result("b.h5", CHUNK_ROWS)
    assert f"first differs in row {CHUNK_ROWS} (A has" in cli("diff", "a.h5", "b.h5", expect=1).stdout


ROWS = {"time": [1.0, 2.0], "lp": [0, 0], "x": [np.nan, 0.0], "kind": enum([0, 1], "a", "b"), "text": ["p", "q"]}
BASE = {"tables": {"rows": ROWS}, "lps": {"wait": [np.nan]}, "metrics": {"mean": np.nan}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, "The results are equal"),
        ({"tables": {"rows": ROWS | {"x": [np.nan, -0.0]}}}, "row 1"),
        ({"tables": {"rows": ROWS | {"kind": enum([0, 1], "b", "a")}}}, "row 0"),
        ({"tables": {"rows": ROWS | {"text": ["p", "q "]}}}, "row 1"),
        ({"tables": {"rows": ROWS | {"more": [1, 2]}}}, "columns only in B: more"),
        ({"tables": {}}, "Table rows is only in A"),
        ({"lps": {"wait": [1.0]}}, "LPs first differs in row 0"),
        ({"metrics": {"mean": 1.0}}, "Metrics differ"),
        ({"digest": "f" * 16}, "digest"),
        ({"complete": 0}, "complete"),
    ],
)
def test_diff_sees_each_kind_of_difference(cli, change, message):
    files = make_result("a.h5", **BASE), make_result("b.h5", **BASE | change)
    assert message in cli("diff", *files, expect=1 if change else 0).stdout


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_an_export_reads_back_exactly(cli, kind):
    read = pd.read_parquet if kind == "parquet" else lambda path: pd.read_csv(path, engine="pyarrow")
    cli("export", FIXTURE, "-o", "out", "--format", kind)
    assert {path.stem for path in Path("out").iterdir()} == {"movements", "lps", "metrics"}
    with warpline.open(FIXTURE) as result:
        assert read(f"out/movements.{kind}").to_dict("list") == result.table("movements").to_dict("list")
        assert dict(read(f"out/metrics.{kind}").to_numpy()) == result.metrics
    cli("export", long_result("long.h5"), "-o", f"long.{kind}")
    assert np.array_equal(read(f"long.{kind}")["time"], np.arange(CHUNK_ROWS + 10) / 8)
    cli("export", FIXTURE, "-o", f"none.{kind}", "--start", 1e9, "--column", "kind")
    assert read(f"none.{kind}").to_dict("list") == {"kind": []}


def test_formulas_stay_text_in_csv_and_numbers_stay_numbers(cli):
    formulas = ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", "  =1", "\uff1d1", '=HYPERLINK("a","b")']
    harmless = ["a=b", 'x,"y"\n=1', "é", ""]
    texts = formulas + harmless
    count = len(texts)
    rows = {
        "time": [0.0] * count,
        "lp": [0] * count,
        "=text": texts,
        "kind": enum([0] * count, "@a"),
        "x": [-1.5] * count,
    }
    make_result("run.h5", {"rows": rows}, {"name": ["-lp"]}, {"=metric": -1.0})
    cli("export", "run.h5", "-o", "out")
    safe = [f"'{text}" for text in formulas] + harmless
    expected = [["time", "lp", "'=text", "kind", "x"]] + [["0", "'-lp", text, "'@a", "-1.5"] for text in safe]
    assert read_csv("out/rows.csv") == expected
    assert read_csv("out/metrics.csv")[1] == ["'=metric", "-1"]
    cli("export", "run.h5", "-o", "rows.parquet")
    assert list(pd.read_parquet("rows.parquet")["=text"]) == texts


def test_export_replaces_nothing_unless_told(cli):
    Path("out").mkdir()
    Path("out/metrics.csv").write_text("mine")
    assert "--overwrite" in cli("export", FIXTURE, "-o", "out", expect=2).error
    assert [(path.name, path.read_text()) for path in Path("out").iterdir()] == [("metrics.csv", "mine")]
    cli("export", FIXTURE, "-o", "out", "--overwrite")
    assert read_csv("out/metrics.csv")[0] == ["metric", "value"]
    shutil.copy(FIXTURE, "run.csv")
    assert "being read" in cli("export", "run.csv", "-o", "run.csv", "--overwrite", expect=2).error


def test_an_export_that_fails_halfway_keeps_the_old_file(cli):
    with h5py.File(long_result("run.h5"), "r+") as file:
        del file["tables/rows/x"]
        column = file["tables/rows"].create_dataset("x", data=np.zeros(CHUNK_ROWS + 10), chunks=(4096,), compression=1)
        column.id.write_direct_chunk((CHUNK_ROWS,), b"damage")
    Path("out.csv").write_text("mine")
    assert "damaged" in cli("export", "run.h5", "-o", "out.csv", "--overwrite", expect=2).error
    assert {path.name for path in Path().iterdir()} == {"out.csv", "run.h5"}
    assert Path("out.csv").read_text() == "mine"


def test_running_out_of_memory_is_one_line(cli, monkeypatch):
    monkeypatch.setattr(warpline, "open", lambda _: np.empty(2**62, np.uint8))
    assert cli("summary", "a.h5", expect=2).error.startswith("out of memory: Unable to allocate")
