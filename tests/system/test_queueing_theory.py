"""warpline-queueing against queueing theory, by confidence intervals over replications."""

import math

import numpy as np
import pytest
from conftest import run_json
from queueing_runs import assert_covers, example, metrics, network, replications, tables

STEADY = ("--end", 20_000, "--warmup", 200)


def erlang_wait(rate, service, servers):
    work = rate * service
    all_busy = work**servers / math.factorial(servers) / (1 - work / servers)
    waits = all_busy / (all_busy + sum(work**n / math.factorial(n) for n in range(servers)))
    return waits * service / (servers - work)


def test_mm1():
    theory = {"server.utilization": 0.5, "server.mean_wait": 0.5, "server.mean_queue": 0.5, "mean_flow_time": 1}
    assert_covers(replications(20, *example("mm1"), *STEADY), theory)


def test_mm3():
    theory = {"server.utilization": 0.8, "server.wait_share": 0.647191, "server.mean_wait": 1.078652}
    assert_covers(replications(20, *example("mmc"), *STEADY), theory, precision=0.08)


def test_mg1_meets_pollaczek_and_khinchine():
    second_moment = 0.6**2 + 0.8**2 / 12
    theory = {"server.utilization": 0.6, "server.mean_wait": second_moment / (2 * (1 - 0.6))}
    assert_covers(replications(20, *example("mg1"), *STEADY), theory)


def test_each_node_of_a_jackson_network_is_mmc():
    nodes = {"desk": (1.25, 0.4, 1), "repairs": (0.75, 1.6, 2), "inspection": (1.25, 0.5, 1)}
    theory = {"mean_flow_time": sum(node[0] * (erlang_wait(*node) + node[1]) for node in nodes.values())}
    for name, (rate, service, servers) in nodes.items():
        theory[f"{name}.throughput"] = rate
        theory[f"{name}.utilization"] = rate * service / servers
        theory[f"{name}.mean_wait"] = erlang_wait(rate, service, servers)
    assert_covers(replications(20, *example("jackson"), *STEADY), theory, precision=0.08)


def test_mm1k_loses_what_finds_it_full():
    chances = 1.25 ** np.arange(5)  # of 0 to K = 4 jobs
    chances /= chances.sum()
    theory = {
        "server.loss_share": chances[4],
        "server.utilization": 1 - chances[0],
        "server.mean_present": chances @ np.arange(5),
    }
    samples = replications(10, "--set", "server.queue_limit=3", "server.service.mean=1.25", *STEADY)
    assert_covers(samples, theory)
    assert set(samples["server.max_queue"]) == {3}
    assert list(samples["lost"]) == list(samples["job.lost"]) == list(samples["server.lost"])


def test_priorities_meet_cobham():
    file = network("""
        routine = { kind = "job", priority = 2 }
        urgent = { kind = "job", priority = 1 }
        arrivals.kind = "source"
        arrivals.interarrival = { distribution = "exponential", mean = 1 }
        arrivals.job = { urgent = 0.4, routine = 0.6 }
        arrivals.to = "server"
        exit.kind = "sink"
        [server]
        kind = "resource"
        order = "priority"
        service = { distribution = "exponential", mean = 0.5 }
        by_type.urgent.service = 0.75
        to = "exit"
    """)
    residual = (0.4 * 0.75**2 + 0.6 * 2 * 0.5**2) / 2
    urgent, routine = residual / (1 - 0.3), residual / ((1 - 0.3) * (1 - 0.6))
    theory = {
        "server.urgent.mean_wait": urgent,
        "server.routine.mean_wait": routine,
        "urgent.mean_flow_time": urgent + 0.75,
        "routine.mean_flow_time": routine + 0.5,
    }
    assert_covers(replications(20, *file, *STEADY), theory)


def test_breakdowns_meet_the_markov_chain():
    room, service_rate, failure_rate, repair_rate = 150, 2.5, 0.125, 0.5
    rates = np.zeros((room, 2, room, 2))  # between states (jobs, is down)
    for jobs in range(room):
        rates[jobs, 0, jobs, 1], rates[jobs, 1, jobs, 0] = failure_rate, repair_rate
        if jobs > 0:
            rates[jobs - 1, 0, jobs, 0] = rates[jobs - 1, 1, jobs, 1] = 1
            rates[jobs, 0, jobs - 1, 0] = service_rate
    generator = rates.reshape(2 * room, -1)
    generator -= np.diag(generator.sum(axis=1))
    generator[:, 0] = 1
    chances = np.linalg.solve(generator.T, np.eye(2 * room)[0]).reshape(room, 2)
    present = chances.sum(axis=1) @ np.arange(room)

    settings = (
        "--set",
        "server.service.mean=0.4",
        'server.breakdowns.uptime={ distribution = "exponential", mean = 8 }',
        'server.breakdowns.repair={ distribution = "exponential", mean = 2 }',
    )
    theory = {"server.availability": 0.8, "server.utilization": 0.4}
    assert_covers(
        replications(20, *settings, *STEADY), theory | {"server.mean_present": present, "mean_flow_time": present}
    )
    assert_covers(replications(10, *settings, "server.capacity=4", *STEADY), theory | {"server.utilization": 0.1})


def test_a_broken_server_resumes_its_job():
    # Work of 3 starts at 1. The server is down from 2 to 4, and from 6 to 8, just after the job has left.
    settings = (
        "arrivals.interarrival=1",
        "arrivals.limit=1",
        "server.service=3",
        "server.breakdowns={uptime=2,repair=2}",
    )
    result = metrics("--end", 8, "--set", *settings)
    assert [result[name] for name in ("mean_flow_time", "server.utilization", "server.availability")] == [5, 3 / 8, 0.5]


@pytest.mark.parametrize("name", ["mmc", "jackson", "job-shop-breakdowns"])
def test_littles_law_is_exact_once_the_network_has_emptied(name):
    result = metrics(*example(name), "--set", "arrivals.limit=3000", "--end", 5000)
    resources = [key.removesuffix(".mean_queue") for key in result if key.endswith(".mean_queue")]
    assert result["finished"] == 3000
    for resource in resources:
        rate = result[f"{resource}.throughput"]
        assert result[f"{resource}.mean_queue"] == pytest.approx(rate * result[f"{resource}.mean_wait"], rel=1e-9)
        assert result[f"{resource}.mean_present"] == pytest.approx(rate * result[f"{resource}.mean_stay"], rel=1e-9)
    rate = result[f"{resources[0]}.throughput"] / result[f"{resources[0]}.served"] * 3000
    present = sum(result[f"{resource}.mean_present"] for resource in resources)
    assert present == pytest.approx(rate * result["mean_flow_time"], rel=1e-9)


DISTRIBUTIONS = [
    ("exponential", "mean = 2", 2, 4),
    ("erlang", "stages = 3, mean = 6", 6, 12),
    ("gamma", "shape = 2.5, scale = 2", 5, 10),
    ("weibull", "shape = 2, scale = 3", 1.5 * math.sqrt(math.pi), 9 * (1 - math.pi / 4)),
    ("normal", "mean = 10, deviation = 2", 10, 4),
    ("normal", "mean = 0, deviation = 1", 1 / math.sqrt(2 * math.pi), 0.5 - 1 / (2 * math.pi)),
    ("lognormal", "mu = -1, sigma = 0.25", math.exp(-1 + 1 / 32), (math.exp(1 / 16) - 1) * math.exp(-2 + 1 / 16)),
    ("loglogistic", "shape = 12, scale = 2", 2.023030, 0.096140),
    ("pareto", "shape = 21, scale = 2", 2.1, 4 * 21 / (400 * 19)),
    ("uniform", "low = 1, high = 4", 2.5, 0.75),
    ("triangular", "low = 0, mode = 1, high = 5", 2, 21 / 18),
    ("beta", "alpha = 2, beta = 3", 0.4, 0.04),
    ("beta", "alpha = 2, beta = 3, low = 1, high = 6", 3, 1),
    ("chance", "p = 0.3", 0.3, 0.21),
    ("index", "count = 4", 1.5, 1.25),
    ("integer", "low = 1, high = 6", 3.5, 35 / 12),
    ("poisson", "mean = 3", 3, 3),
    ("geometric", "p = 0.25", 3, 12),
    ("binomial", "trials = 10, p = 0.3", 3, 2.1),
    ("negative_binomial", "size = 2, mean = 4", 4, 12),
    ("empirical", "values = [4, 1], weights = [1, 3]", 1.75, 27 / 16),
    ("trace", "values = [1, 3], repeat = true", 2, 1),
    ("constant", "value = 2", 2, 0),
]


@pytest.mark.parametrize(("name", "parameters", "mean", "variance"), DISTRIBUTIONS)
def test_a_named_distribution_has_its_moments(name, parameters, mean, variance):
    draws = 5000
    service = f'server.service={{ distribution = "{name}", {parameters} }}'
    times = tables("--end", draws, "--set", service, "arrivals.interarrival=1", "server.capacity=inf")["services"][
        "service"
    ]
    squares = (times - mean) ** 2
    assert len(times) == draws
    assert abs(times.mean() - mean) <= 4 * math.sqrt(variance / draws)
    assert abs(squares.mean() - variance) <= 4 * squares.std() / math.sqrt(draws)


def test_blocks_joined_in_cpp_do_what_the_file_does():
    file = network("""
        orders = { kind = "source", interarrival = { distribution = "exponential", mean = 1 }, to = "lathe" }
        [lathe]
        kind = "resource"
        service = { distribution = "weibull", shape = 2, scale = 1.2 }
        capacity = 2
        to = { lathe = 0.2, done = 0.8 }
        [done]
        kind = "sink"
    """)
    joined = run_json("test-rework")["metrics"]
    assert joined == metrics(*file)
    assert joined["lathe.utilization"] == pytest.approx(1.25 * 1.2 * math.gamma(1.5) / 2, rel=0.05)
