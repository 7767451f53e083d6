"""Sweeps, sensitivity indices and the metamodel, through the real runner, on functions with known answers."""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, binary, run

from warpline.exploring import metamodel, sobol, sweep
from warpline.study import Factor, Study, load_study

PNG = b"\x89PNG"
T_95_OF_3 = 4.303  # Student's t for a 95% interval from three replications


def study_file(factors: str, flags: str = "", metric: str = "friedman") -> str:
    text = f'command = "{binary("test-formula")} {flags}"\nmetrics = ["{metric}"]\n[factors]\n{factors}\n'
    Path("study.toml").write_text(text)
    return "study.toml"


def ranges(count: int, low: float = 0, high: float = 1) -> str:
    return "\n".join(f"x{i} = {{ low = {low}, high = {high} }}" for i in range(1, count + 1))


def settings(summary: dict) -> list[tuple]:
    return [tuple(point["factors"].values()) for point in summary["points"]]


def test_sobol_indices_match_ishigamis(cli):
    study = study_file(ranges(3, -math.pi, math.pi), metric="ishigami")
    found = cli("sensitivity", study, "--samples", 1024, "--json", "--plot", "sobol.png").summary
    exact = {"first_order": (0.3139, 0.4424, 0), "total": (0.5576, 0.4424, 0.2437)}
    for kind, values in exact.items():
        for name, value in zip(("x1", "x2", "x3"), values, strict=True):
            index = found["indices"]["ishigami"][name][kind]
            assert index["mean"] == pytest.approx(value, abs=0.03)
            assert index["low"] < value < index["high"] < index["low"] + 0.25
    assert (found["noise"], found["warnings"]) == ({"ishigami": 0}, [])
    assert Path("sobol.png").read_bytes().startswith(PNG)


def test_noise_is_measured_and_not_blamed_on_an_idle_factor():
    # 10 x4 has the variance 100 / 12, and so has the noise.
    study = Study(
        [binary("test-formula"), "--noise", math.sqrt(100 / 12)], factors=[Factor("x4", 0, 1), Factor("x9", 0, 1)]
    )
    found = sobol(study, 128, metrics=["friedman", "one"])
    assert found.indices["friedman"]["x9"].total.mean == 0
    assert found.indices["friedman"]["x4"].total.mean == pytest.approx(0.5, abs=0.12)
    assert found.noise["friedman"] == pytest.approx(0.5, abs=0.25)
    assert {"noise", "no-effect"} <= {caution.kind for caution in found.warnings}


def test_morris_finds_linear_slopes_interactions_and_idle_factors(cli):
    arguments = ("sensitivity", study_file(ranges(7), "--noise 1"), "--method", "morris", "--json", "--seed", 0)
    found = cli(*arguments, "--plot", "morris.svg").summary
    effects = found["effects"]["friedman"]
    for name, slope in {"x4": 10, "x5": 5, "x6": 0, "x7": 0}.items():
        assert (effects[name]["mu_star"]["mean"], effects[name]["sigma"]) == pytest.approx((slope, 0), abs=1e-9)
    assert min(effects[name]["sigma"] for name in ("x1", "x2", "x3")) > 3
    assert cli(*arguments).summary == found


def test_the_metamodel_picks_friedmans_five_inputs_out_of_fifty(cli):
    study = study_file(ranges(50), "--noise 1")
    found = cli("metamodel", study, "--points", 500, "--json", "--plot", "bart.png").summary
    assert sorted(found["selected"]) == ["x1", "x2", "x3", "x4", "x5"]
    assert found["importance"]["x4"]["error_rise"]["mean"] == pytest.approx(0.35, abs=0.12)
    assert 0.8 < found["held_out"]["rmse"] < 2  # the noise alone is 1, and the metric's deviation 5
    assert found["held_out"]["coverage"] > 0.85
    for name, slope in {"x4": 10, "x5": 5}.items():
        curve = found["partial_dependence"][name]
        assert np.polyfit(curve["values"], curve["mean"], 1)[0] == pytest.approx(slope, rel=0.2)
    assert Path("bart.png").read_bytes().startswith(PNG)


def test_a_metamodel_predicts_repeats_and_admits_a_poor_fit():
    swept = sweep(load_study(study_file("x4 = { low = 0, high = 1 }\nx9 = ['a', 'b']")), "lhs", points=80)
    fitted = metamodel(swept)
    assert fitted.predict([{"x4": 0.5, "x9": "b"}]) == pytest.approx([10], abs=0.5)
    assert metamodel(swept).as_dict() == fitted.as_dict()
    noise = metamodel(sweep(load_study(study_file("x9 = { low = 0, high = 1 }", "--noise 1")), "lhs", points=80))
    assert (noise.selected, [caution.kind for caution in noise.warnings]) == ([], ["poor-fit"])


def test_the_designs_have_their_points(cli):
    study = study_file('x4 = { low = 1, high = 100, log = true, levels = 3, baseline = 1 }\n"--noise" = [0, 2]')
    grid = cli("sweep", study, "-n", 3, "--json", "-o", "runs", "--plot", "grid.pdf").summary
    assert settings(grid) == [(1, 0), (1, 2), (10, 0), (10, 2), (100, 0), (100, 2)]
    intervals = [point["metrics"]["friedman"] for point in grid["points"]]
    assert [interval["mean"] for interval in intervals[::2]] == [15, 105, 1005]
    assert intervals[1]["half_width"] == pytest.approx(intervals[3]["half_width"])  # common random numbers
    noisy = (binary("test-formula"), "--noise", 2, "--set", "x4=1", "--replication")
    values = [run(*noisy, replication).summary["metrics"]["friedman"] for replication in range(3)]
    assert intervals[1]["half_width"] == pytest.approx(T_95_OF_3 * np.std(values, ddof=1) / math.sqrt(3), rel=1e-3)

    single = cli("sweep", study, "--design", "oat", "--json", "-o", "runs", "--plot", "oat.png").summary
    assert settings(single) == [(1, 0), (10, 0), (100, 0), (1, 2)]
    assert len(list(Path("runs").glob("runs/*/*.json"))) == 18

    study = study_file("x4 = { low = 0, high = 20 }\nx5 = { low = 1, high = 4, integer = true }")
    cubes = [cli("sweep", study, "--design", "lhs", "--points", 20, "--json", "--seed", n).summary for n in (1, 1, 2)]
    x4, x5 = zip(*settings(cubes[0]), strict=True)
    assert (sorted(map(int, x4)), sorted(x5)) == (list(range(20)), sorted([1, 2, 3, 4] * 5))
    assert settings(cubes[0]) == settings(cubes[1]) != settings(cubes[2])


def test_the_example_study_sweeps_a_real_queue(cli):
    text = (ROOT / "models/queueing/studies/what-drives-waiting.toml").read_text()
    Path("study.toml").write_text(text.replace("../../../build/bin/warpline-queueing", str(binary("queueing"))))
    cli("sweep", "study.toml", "--design", "oat", "--csv", "runs.csv")
    table = pd.read_csv("runs.csv")
    load = table["server.service.mean"] / table["arrivals.interarrival.mean"] / table["server.capacity"]
    assert list(table["server.utilization"]) == pytest.approx(list(load), rel=0.1)


@pytest.mark.parametrize(
    ("flags", "factor", "warned"), [("", "--seed", True), ("--warmup 0", "--seed", False), ("", "--warmup", False)]
)
def test_a_sweep_warns_of_a_warm_up_left_in(flags, factor, warned):
    study = Study(f"{binary('queueing')} --end 200 {flags}", factors=[Factor(factor, values=[1, 2])])
    assert ("warm-up" in {caution.kind for caution in sweep(study).warnings}) == warned


@pytest.mark.parametrize(
    "words",
    [("sweep", "--design", "lhs", "--points", 20), ("sensitivity", "--samples", 16), ("metamodel", "--points", 50)],
)
def test_failed_runs_are_reported(cli, words):
    outcome = cli(words[0], study_file(ranges(2), "--fail-above 0.8"), *words[1:], "--json", expect=1)
    failures = outcome.summary["failures"]
    assert len(failures) == pytest.approx(0.2 * outcome.summary["runs"], rel=0.25)
    assert all(float(failure["arguments"][1].removeprefix("x1=")) > 0.8 for failure in failures)
    assert "x1 is too large" in outcome.stderr
    assert words[0] == "sweep" or "left-out" in {caution["kind"] for caution in outcome.summary["warnings"]}


@pytest.mark.parametrize(
    ("factors", "words", "message"),
    [
        ("a.b = { low = 2, high = 1 }", (), "study.toml:4: factors.a.b: needs a list of values, or a finite range"),
        ("x1 = { low = 0, hi = 1 }", (), "study.toml:4: factors.x1.hi: there is no key 'hi'"),
        ("x1 = { low = '0', high = 1 }", (), "factors.x1.low: must be a finite number"),
        ("x1 = { low = 0, high = 1, log = true }", (), "must lie above 0"),
        ("x1 = 3", (), "must be a list of values"),
        ("a.b = [1, 2]\n'a.b' = [1, 2]", (), "is given twice"),
        ("--replication = [1, 2]", (), "warpline sets it"),
        ("", (), "the study has no factors"),
        (ranges(12), (), "over 1,000,000 runs"),
        (ranges(1), ("--metric", "fried"), "there is no metric 'fried'"),
        (ranges(1), ("--points", 9), "only a Latin hypercube"),
        (ranges(1), ("--seed", -1), "the seed must lie"),
        (ranges(1), ("--plot", "a.txt"), "must end in"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_is_named(cli, factors, words, message):
    assert message in cli("sweep", study_file(factors), *words, expect=2).error


@pytest.mark.parametrize(("command", "module"), [("sensitivity", "SALib.sample.sobol"), ("metamodel", "stochtree")])
def test_a_missing_extra_is_named_before_any_run(cli, monkeypatch, command, module):
    monkeypatch.setitem(sys.modules, module, None)
    assert "pip install" in cli(command, study_file(ranges(2)), "-o", "runs", expect=2).error
    assert not Path("runs").exists()
