"""scripts/bench, at a tiny scale. Nothing here depends on speed."""

import json
import math
import operator
import os
import re
import shlex
import statistics
from pathlib import Path

import pytest
from conftest import BIN, ROOT, Outcome, binary, command, finish, run_json, started

from benchmarks import ablation
from benchmarks.contenders import Setup
from benchmarks.measure import Case, Measurement, measure
from benchmarks.mechanisms import MECHANISMS, Mechanism, ablation_cases
from benchmarks.report import summarise


def bench(*arguments, binaries=BIN) -> tuple[Outcome, dict]:
    words = [ROOT / "scripts/bench", "--bin", binaries, "--scale=0.002", "--json=bench.json", *arguments]
    with started([str(word) for word in words]) as process:
        outcome = finish(process)
    assert Path("bench.json").exists(), outcome.stderr
    return outcome, json.loads(Path("bench.json").read_text())


def wrap(name: str, preamble: str, folder: Path) -> None:
    """A stand-in for a binary, which runs some shell commands and then the real one."""
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(f'#!/bin/bash\n{preamble}\nexec "{binary(name)}" "$@"\n')
    (folder / name).chmod(0o700)


def table_rows(printed: str) -> list[list[str]]:
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in printed.splitlines() if line.startswith("| ")]


def test_reports_every_contender_with_equal_digests():
    suites = [f"--suite={name}" for name in ("phold", "pending", "state", "scaling", "airport")]
    peer = ("--peer", "echo", "echo rate {lps_per_rank}", r"rate (\d+)")
    outcome, results = bench(*suites, *peer, "--repeats=2", "--only=^(base|bimodal|deque|16-ranks)$")
    assert outcome.code == 0, outcome.stderr
    assert results["hardware"]["cores"] == len(os.sched_getaffinity(0))
    assert "--openflights" in results["suites"]["airport"]["skipped"]

    cases = {name: case for suite in results["suites"].values() for name, case in suite["cases"].items()}
    assert {name: list(case["contenders"]) for name, case in cases.items()} == {
        "base": ["heap", "sequential", "optimistic", "conservative", "echo"],
        "bimodal": ["heap", "sequential"],
        "deque": ["sequential", "save-always", "optimistic", "independent"],
        "16-ranks": ["sequential", "simulated"],
    }
    for name, case in cases.items():
        assert name in outcome.stdout
        assert all(len(row["samples"]) == 2 for row in case["contenders"].values())
        assert len({row["digest"] for row in case["contenders"].values()} - {None}) == 1
    assert cases["base"]["contenders"]["echo"]["events_per_second"] == 8192
    # The median of two is their mean.
    ours, heap = (cases["base"]["contenders"][name] for name in ("optimistic", "heap"))
    ratios = [ours["samples"][n]["events_per_second"] / heap["samples"][n]["events_per_second"] for n in (0, 1)]
    assert ours["ratios"]["heap"] == pytest.approx(sum(ratios) / 2)
    rounds = [
        one["gvt_rounds"] / one["events_committed"] for one in cases["16-ranks"]["contenders"]["simulated"]["samples"]
    ]
    assert cases["16-ranks"]["derived"]["gvt_rounds per committed event"] == pytest.approx(sum(rounds) / 2)


def test_the_models_agree_on_one_rank_and_two():
    outcome, results = bench("--suite=models", "--suite=shapes", "--scale=0.02", "--repeats=1", "--only=(?<!tenfold)$")
    assert outcome.code == 0, outcome.stderr
    cases = results["suites"]["models"]["cases"] | results["suites"]["shapes"]["cases"]
    assert {"circuit", "packets", "cellular", "epidemic", "timers", "hub"} <= set(cases)
    for case in cases.values():
        assert list(case["contenders"]) == ["sequential", "optimistic", "independent"]
        assert case["contenders"]["optimistic"]["events_committed"] > 1000


def test_fails_when_digests_differ():
    wrap("bench-model", '[ "$1" = simulate ] || set -- "$@" --seed=2', Path())
    outcome, _ = bench("--suite=scaling", "--only=^16-", "--repeats=1", binaries=Path.cwd())
    assert outcome.code == 1
    assert "digests differ" in outcome.stderr


def test_the_peers_and_warpline_run_the_same_queues():
    outcome, results = bench("--suite=queueing", "--scale=0.1", "--repeats=1")
    assert outcome.code == 0, outcome.stderr
    cases = results["suites"]["queueing"]["cases"]
    for name, peer, station in (("call-centre", "Ciw", "agents"), ("mm1", "SimPy", "server")):
        runs = [cases[name]["contenders"][who]["samples"][0] for who in ("sequential", peer.lower())]
        ours, theirs = (one["metrics"][f"{station}.served"] / one["run_seconds"] for one in runs)
        assert cases[name]["derived"][f"customers/s over {peer}'s"] == pytest.approx(ours / theirs)
    for name in ("sequential", "simpy"):
        assert 0.35 < cases["mm1"]["contenders"][name]["samples"][0]["metrics"]["server.mean_wait"] < 0.65


def test_equal_digests_do_not_hide_other_metrics_or_tables():
    old = {"digest": "1", "metrics": {"x": 1}}
    new = {"digest": "1", "metrics": {"x": 1, "added": 2}, "result_digest": "a"}

    def errors(*runs) -> list[str]:
        return summarise(Case("case", []), Measurement([dict(zip("abc", runs, strict=True))]))["errors"]

    assert errors(old, new, new) == []
    assert errors(old, new, new | {"result_digest": "b"}) == ["the digests agree, but not the result digests"]
    assert errors(old, old, new | {"metrics": {"x": 2}}) == ["the digests agree, but not the metric x"]


@pytest.mark.skipif(not (BIN / "warpline-virtual-cluster").exists(), reason="needs the virtual cluster")
def test_scale_reports_the_best_run_on_virtual_ranks():
    only = "--only=^(ceiling|torus|dragonfly)$"
    outcome, results = bench("--suite=scale", "--ranks=4", "--scale=0.075", "--repeats=2", only)
    assert outcome.code == 0, outcome.stderr
    rows = table_rows(outcome.stdout)[1:]
    assert [(row[0], row[1], row[-1]) for row in rows] == [
        ("ceiling", "4", "-"),
        ("torus", "4", "equal"),
        ("dragonfly", "4", "equal"),
    ]
    runs = {name: row["samples"] for name, row in results["suites"]["scale"]["cases"]["torus"]["contenders"].items()}
    assert [run["ranks"] for run in runs["4 ranks"]] == [4, 4]
    shortest = {name: min(run["run_seconds"] for run in samples) for name, samples in runs.items()}
    assert float(rows[1][2]) == pytest.approx(shortest["sequential"] / shortest["4 ranks"], abs=0.051)


def test_scale_takes_a_real_launcher():
    launcher = shlex.join(command("phold", ranks="{ranks}")[:-1])
    outcome, results = bench("--suite=scale", "--ranks=2", "--repeats=1", "--only=^reactions$", "--launcher", launcher)
    assert outcome.code == 0, outcome.stderr
    rows = results["suites"]["scale"]["cases"]["reactions"]["contenders"].values()
    assert [(row["command"].split()[0], row["samples"][0]["ranks"]) for row in rows] == [("mpirun", 1), ("mpirun", 2)]


def test_binding_reaches_the_equilibrium_of_mass_action():
    metrics = run_json("bench-reactions", "--side=48", "--end=4")["metrics"]
    assert metrics["a"] == metrics["b"] == pytest.approx(12 - metrics["c"])
    # c = 0.1 (12 - c)^2. The mean over 2,304 subvolumes has a standard error of 0.03.
    assert metrics["c"] == pytest.approx(17 - math.sqrt(145), abs=0.15)


def test_the_dragonflys_hosts_keep_in_step():
    metrics = run_json("bench-dragonfly", "--concentration=2", "--end=300000")["metrics"]
    assert metrics["most_iterations"] - metrics["fewest_iterations"] <= 1
    # An iteration computes for 20,000 ns and sends 96 packets of 40 ns. At worst they share a link with 8 hosts'.
    assert 300_000 / (40_000 + 8 * 96 * 40) <= metrics["fewest_iterations"] <= 300_000 / (20_000 + 96 * 40)


def test_ablation_shares_baselines_stops_slow_runs_and_checks_digests(monkeypatch):
    switches = """echo "$*" >> calls
        if [[ $* = *--without* ]]; then
          name=${!#}
          set -- "${@:1:$#-2}"
          case $name in vital) exec sleep 100 ;; harmful) set -- "$@" --seed=2 ;; esac
        fi"""
    wrap("warpline-phold", switches, Path("bin"))
    table = [
        Mechanism("idle", "Nothing", ("phold",), ranks=(1, 2), saves_memory=True),
        Mechanism("vital", "Everything", ("phold",), ranks=(1,)),
        Mechanism("harmful", "Changes the result", ("phold",), ranks=(1,)),
        Mechanism("parallel", "Is not chosen", ("phold",)),
    ]
    monkeypatch.setattr(ablation, "MECHANISMS", table)
    setup = Setup(Path("bin").resolve(), Path(), 0.05, 60, 0, None, [], ranks=[1], launcher=None, mechanisms=None)
    (case,) = ablation.ablation(setup)
    figures = summarise(case, measure(case, repeats=1, timeout=60))
    titles, idle, vital, harmful = table_rows(ablation.ablation_table(setup, {case.name: figures}))

    assert titles == ["Mechanism", "What it does", "Case", "Sequential"]
    seconds = {name: row["samples"][0]["run_seconds"] for name, row in figures["contenders"].items()}
    ratio, memory = idle[3].split(" ", 1)
    assert float(ratio) == pytest.approx(seconds["sequential -idle"] / seconds["sequential"], abs=0.0051)
    assert re.fullmatch(r"\(\d+ MB for \d+\)", memory)
    assert (vital[3], harmful[3]) == ("over 5 times", "WRONG DIGEST")
    assert [error.split(":")[0] for error in figures["errors"]] == ["digests differ"]
    assert sum("--without" not in call for call in Path("calls").read_text().splitlines()) == 1


def test_every_mechanism_names_cases_that_exist():
    setup = Setup(BIN, Path(), 1, 60, 0, None, [], ranks=None, launcher=None, mechanisms=None)
    cases = ablation_cases(setup)
    assert all(Path(words[0]).exists() for words in cases.values())
    assert {name for mechanism in MECHANISMS for name in mechanism.cases} <= set(cases)


@pytest.mark.parametrize(("flag", "code", "verdict"), [("", 0, "equal"), ("--seed=2", 1, "DIFFERENT")])
def test_against_compares_with_another_build(flag, code, verdict):
    wrap("bench-model", f'set -- "$@" {flag}', Path("old"))
    outcome, results = bench("--suite=pending", "--only=^1e2$", "--against=old")
    assert outcome.code == code, outcome.stderr
    rows = results["suites"]["pending"]["cases"]["1e2"]["contenders"]
    assert list(rows) == ["heap", "sequential", "sequential (old)"]
    new, old = ([run["events_per_second"] for run in rows[name]["samples"]] for name in list(rows)[1:])
    _, (*names, ratio, _, digests) = table_rows(outcome.stdout)
    assert (names, digests) == (["pending", "1e2", "sequential"], verdict)
    assert float(ratio) == pytest.approx(statistics.median(map(operator.truediv, new, old)), abs=0.0051)
