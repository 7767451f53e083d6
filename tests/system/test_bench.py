"""scripts/bench, at a tiny scale. Nothing here depends on speed."""

import json
import os
from pathlib import Path

import pytest
from conftest import BIN, ROOT, Outcome, binary, finish, started

from benchmarks.measure import Case, Measurement
from benchmarks.report import summarise


def bench(*arguments, binaries=BIN) -> tuple[Outcome, dict]:
    words = [ROOT / "scripts/bench", "--bin", binaries, "--scale=0.002", "--json=bench.json", *arguments]
    with started([str(word) for word in words]) as process:
        outcome = finish(process)
    assert Path("bench.json").exists(), outcome.stderr
    return outcome, json.loads(Path("bench.json").read_text())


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
    reseeded = Path("bench-model")
    reseeded.write_text(
        f'#!/bin/sh\n[ "$1" = simulate ] || set -- "$@" --seed=2\nexec "{binary("bench-model")}" "$@"\n'
    )
    reseeded.chmod(0o700)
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
