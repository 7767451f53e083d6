"""What warpline-queueing says to mistakes in its input."""

from pathlib import Path

import pytest
from conftest import run
from queueing_runs import EXAMPLES, example, metrics, network

MM1 = (EXAMPLES / "mm1.toml").read_text()
SERVICE = '{ distribution = "exponential", mean = 0.5 }'


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("capacity", "capacty", "10: server.capacty: unknown key; the keys here are kind, service, capacity"),
        ("mean = 0.5", "rate = 2", "11: server.service.rate: unknown key; the keys here are distribution, mean"),
        ('"exit"', '"exti"', "12: server.to: there is no block 'exti'; there are arrivals, exit, server"),
        ('"exit"', "{ exit = 0.5, server = 0.4 }", "12: server.to: the shares sum to 0.9, not 1"),
        ('"exit"', "{ exit = 1.5, server = -0.5 }", "12: server.to.exit: a share must lie from 0 to 1"),
        ('"exit"', '"arrivals"', "12: server.to: 'arrivals' is a source"),
        ('"exit"', '"server"', "12: server.to: jobs can never reach a sink"),
        ('to = "exit"', "", "8: server: has no 'to' for jobs"),
        ("mean = 0.5", "mean = -0.5", "11: server.service.mean: must not be negative, got -0.5"),
        ("mean = 0.5", "mean = nan", "11: server.service.mean: must be finite"),
        ("mean = 0.5", 'mean = "0,5"', "11: server.service.mean: expected a number, got the text '0,5'"),
        ("mean = 1.0", "mean = 0", "5: arrivals.interarrival: the mean must be positive"),
        (SERVICE, '{ distribution = "gauss" }', "11: server.service.distribution: 'gauss' is unknown; there are"),
        (SERVICE, '{ distribution = "weibull", shape = 2 }', "11: server.service: the key 'scale' is missing"),
        (SERVICE, '{ distribution = "uniform", low = 2, high = 1 }', "11: server.service.high: must not be below low"),
        (SERVICE, '{ distribution = "trace", file = "none.csv" }', "11: server.service.file: none.csv"),
        (f"service = {SERVICE}", "", "8: server: has no 'service' for jobs"),
        ("capacity = 1", "capacity = 0", "10: server.capacity: must be at least 1"),
        ("capacity = 1", "capacity = 1.5", "10: server.capacity: must be a whole number"),
        ("capacity = 1", 'order = "lifo"', "10: server.order: expected one of fifo, priority"),
        ("capacity = 1", "by_type.rush.service = 1", "10: server.by_type.rush: there is no job type 'rush'"),
        ("capacity = 1", "capacity = = 1", "10: Error while parsing"),
        ('kind = "sink"', "", "14: exit: needs kind"),
        ("[server]", '["a.b"]', "8: a.b: a name must not"),
        (MM1, "", "1: network: has no source"),
    ],
)
def test_a_mistake_gets_file_line_and_cause(right, wrong, message):
    outcome = run("queueing", *network(MM1.replace(right, wrong)), "-o", "out.h5", expect=2)
    assert outcome.error.startswith(f"network.toml:{message}")
    assert not Path("out.h5").exists()


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("server.capacity", "expected KEY=VALUE"),
        ("server.capacity=", "the value is missing"),
        ("sever.capacity=2", "has no block or job type 'sever'"),
        ("server.capacty=2", "unknown key"),
        ("server.service.mean=-1", "must not be negative"),
        ("server.service.mean=0,5", "expected a number"),
        ("server.to.exit=1", "'to' is a single value"),
        ("server.service={ mean = 1 }", "'distribution' is missing"),
        ("server.service={ mean", "Error while parsing"),
    ],
)
def test_a_mistake_in_set_is_named(setting, cause):
    error = run("queueing", "--set", setting, expect=2).error
    assert error.startswith(f"--set {setting}: ")
    assert cause in error


def test_the_last_value_of_a_key_wins():
    whole = 'server.service={ distribution = "constant", value = 0.1 }'
    flags = ("--set", "server.service.mean=-1", whole, "arrivals.interarrival=1", "--set", "server.service.value=.25")
    assert metrics(*flags, "--end", 10)["mean_flow_time"] == 0.25


def test_a_sample_is_found_beside_its_network_and_its_mistakes_are_placed():
    Path("shop").mkdir()
    Path("shop/net.toml").write_text(MM1.replace(SERVICE, '{ distribution = "empirical", file = "times.csv" }'))
    Path("shop/times.csv").write_text("value\n0.25\n0.75\n")
    assert metrics("--network", "shop/net.toml")["server.utilization"] == pytest.approx(0.5, rel=0.05)
    Path("shop/times.csv").write_text("value\n0.25\n-1\n")
    error = run("queueing", "--network", "shop/net.toml", expect=2).error
    assert error.startswith("shop/net.toml:11: server.service.file: shop/times.csv:3: ")


def test_a_normal_distribution_that_is_often_negative_gets_a_warning():
    setting = 'server.service={ distribution = "normal", mean = 0.5, deviation = 0.5 }'
    (line,) = run("queueing", *example("mm1"), "--set", setting, "--end", 1, "--quiet").stderr.splitlines()
    assert "15.866% of this normal" in line
