"""steady keeps apart what differs, and gives an interval only where there is a long-run mean."""

from pathlib import Path

import numpy as np
import pytest
from conftest import run
from made_results import make_result
from networks import TWO_TYPES, exponential, line

from warpline import UserError
from warpline.experiments import Column, Series, read_series, steady, steady_by_lp
from warpline.stats import unsteadiness

WAITS = ("--column", "services.wait", "--confidence", 0.999, "--json")


def covers(facts: dict, truth: float) -> bool:
    interval = facts["batch_means"]["interval"]
    return interval["low"] < truth < interval["high"] and interval["half_width"] < truth / 3


def simulate(network: str, *flags, output: str = "run.h5", end: int = 40_000) -> str:
    run("queueing", "--network", network, "--end", end, "--jobs", *flags, "-o", output)
    return output


def test_each_resource_gets_its_own_line(cli):
    network = line("net.toml", saw=f"service = {exponential(0.8)}", drill=f"service = {exponential(0.2)}")
    files = [simulate(network, "--replication", number, output=f"{number}.h5") for number in range(2)]
    for given in (files[:1], files):
        lps = cli("steady", *given, *WAITS).summary["lps"]
        assert covers(lps["saw"], 3.2)  # M/M/1: mean^2 / (1 - mean)
        assert covers(lps["drill"], 0.05)
    text = cli("steady", *files, "--column", "services.wait", "--lp", "saw", "--lp", "drill", "--plot", "w.svg").stdout
    assert [row.split()[0] for row in text.splitlines()[2:]] == ["saw", "drill"]
    assert "services.wait at drill" in Path("w.svg").read_text()
    assert covers(cli("steady", *files, *WAITS, "--pool").summary, (3.2 + 0.05) / 2)
    with pytest.raises(UserError, match="mixes saw, drill"):
        read_series(files[0], "services", "wait")


def test_job_types_and_sinks_get_their_own_lines(cli):
    desk = f'service = {exponential(0.7)}; order = "priority"; by_type.rush.to = "early"'
    source, sink = "rate = 1; job = { rush = 0.5, plain = 0.5 }", '; [early]; kind = "sink"'
    path = simulate(line("net.toml", source, TWO_TYPES + sink, desk=desk + '; to = "out"'))
    rush, plain = 0.49 / 0.65, 0.49 / (0.65 * 0.3)  # Cobham's formula
    facts = cli("steady", path, *WAITS).summary
    assert covers(facts, (rush + plain) / 2)
    assert covers(facts["types"]["rush"], rush)
    assert covers(facts["types"]["plain"], plain)
    sinks = cli("steady", path, "--column", "jobs.flow_time", *WAITS[2:]).summary["lps"]
    assert covers(sinks["early"], rush + 0.7)
    assert covers(sinks["out"], plain + 0.7)


def test_an_overloaded_resource_gets_no_interval_and_its_neighbour_does(cli):
    network = line("net.toml", drill=f"service = {exponential(0.2)}", saw=f"service = {exponential(1.1)}")
    lps = cli("steady", simulate(network), *WAITS, expect=1).summary["lps"]
    assert covers(lps["drill"], 0.05)
    assert (lps["saw"]["batch_means"], "overloaded" in lps["saw"]["refusal"]) == (None, True)
    text = cli("steady", "run.h5", "--column", "services.wait", "--lp", "saw", "--plot", "w.png", expect=1).stdout
    assert "no steady state" in text
    assert "±" not in text


def many_lps(count: int, rows_each: int, levels) -> str:
    random = np.random.default_rng(1)
    lps = random.integers(count, size=count * rows_each)
    values = random.exponential(np.broadcast_to(levels, count)[lps])
    table = {"time": np.linspace(0, 10, len(lps)), "lp": lps.astype("u4"), "wait": values}
    return make_result("run.h5", {"services": table}, {"x": np.zeros(count)})


def test_thousands_of_lps_are_pooled_only_if_they_are_alike(cli):
    facts = cli("steady", many_lps(3000, 20, 2.0), *WAITS).summary
    assert (facts["pooled"], covers(facts, 2)) == (3000, True)
    for levels in (np.tile([1, 3], 1500), np.append(np.ones(2999), 50)):
        assert "--pool" in cli("steady", many_lps(3000, 20, levels), *WAITS, expect=2).error
    found = steady_by_lp([many_lps(102, 200, np.tile([1, 3], 51))], Column("services", "wait"))
    assert len(found.lines) == 102


def test_only_replications_of_one_configuration_are_averaged(cli):
    network = line("net.toml", saw=f"service = {exponential(0.5)}")
    first = simulate(network, end=3000)
    Path("copy.toml").write_text(Path(network).read_text())
    again = simulate("copy.toml", "--seed", 2, "--sample-every", 5, "--warmup", 10, output="again.h5", end=4000)
    assert cli("steady", first, again, *WAITS).summary["batch_means"]
    changed = simulate(network, "--seed", 2, "--set", "saw.capacity=2", output="set.h5", end=3000)
    edited = simulate(line(network, saw=f"service = {exponential(0.4)}"), output="edited.h5", end=3000)
    for other, cause in ((changed, "differ in set,"), (edited, "differ in network,")):
        assert cause in cli("steady", first, other, *WAITS, expect=2).error


def test_the_rows_before_a_deadlock_give_no_interval():
    values = np.random.default_rng(1).exponential(size=500)
    assert steady(Series(np.arange(500.0), values)).complete
    assert "deadlock" in steady(Series(np.arange(500.0), values, failure="a deadlock at time 500")).refusal


def mm1_waits(random, load, count: int):
    """Lindley's recursion."""
    walk = np.cumsum(random.exponential(load, count) - random.exponential(1, count))
    return walk - np.minimum(0, np.minimum.accumulate(walk))


@pytest.mark.parametrize(
    ("load", "count", "least", "most"),
    [
        (0.5, 2000, 0, 0.03),
        (0.8, 10_000, 0, 0.03),
        (0.95, 100_000, 0, 0.06),
        (1, 1000, 0.96, 1),
        (1, 20_000, 0.96, 1),
        (1.02, 20_000, 0.99, 1),
        (np.linspace(0.5, 0.7, 20_000), 20_000, 0.95, 1),
        (np.linspace(0.8, 0.5, 20_000), 20_000, 0.8, 1),
        (np.repeat([0.5, 0.7], [16_000, 4000]), 20_000, 0.95, 1),
    ],
)
def test_the_share_of_queues_that_get_no_interval(load, count, least, most):
    random = np.random.default_rng(2)
    assert least <= np.mean([bool(unsteadiness(mm1_waits(random, load, count))) for _ in range(150)]) <= most


def test_fixed_times_cycles_and_a_warm_up_are_steady():
    steps = np.arange(20_000)
    noise = np.random.default_rng(1).normal(size=len(steps))
    rounded = (0.1 * steps + 0.7) - 0.1 * steps
    for values in (np.zeros(100), rounded, steps % 7, np.sin(steps / 30) + noise, 30 * np.exp(-steps / 800) + noise):
        assert unsteadiness(values) is None
    assert (unsteadiness(steps), unsteadiness(-steps)) == ("rises", "falls")
