"""Law's job shop against its known utilisations, and against the same shop in SimPy."""

import random
from collections import defaultdict

import numpy as np
import pytest
import simpy
from queueing_runs import assert_covers, example, replications, tables

MACHINES = {1: 3, 2: 2, 3: 4, 4: 3, 5: 1}
SHARES = [0.3, 0.5, 0.2]
ROUTES = [
    [(3, 0.5), (1, 0.6), (2, 0.85), (5, 0.5)],
    [(4, 1.1), (1, 0.8), (3, 0.75)],
    [(2, 1.2), (5, 0.25), (1, 0.7), (4, 0.9), (3, 1.0)],
]


def simpy_delays(jobs, end):
    """Takes (arrival, type, service times) for each job. Returns the total delay of those that finish, by number."""
    env = simpy.Environment()
    stations = {number: simpy.Resource(env, machines) for number, machines in MACHINES.items()}
    delays = {}

    def job(number, arrival, kind, times):
        yield env.timeout(arrival)
        delay = 0
        for (station, _), time in zip(ROUTES[kind], times, strict=True):
            joined = env.now
            with stations[station].request() as turn:
                yield turn
                delay += env.now - joined
                yield env.timeout(time)
        delays[number] = delay

    for number, details in enumerate(jobs):
        env.process(job(number, *details))
    env.run(end)
    return delays


def random_jobs(seed, end):
    stream, time = random.Random(seed), 0
    while (time := time + stream.expovariate(4)) < end:
        [kind] = stream.choices(range(3), SHARES)
        yield time, kind, [stream.gammavariate(2, mean / 2) for _, mean in ROUTES[kind]]


def test_utilisations():
    theory = {f"station{n}.utilization": value for n, value in enumerate([0.96, 0.99, 0.725, 0.97333, 0.8], 1)}
    assert_covers(replications(10, *example("job-shop"), "--end", 12_000, "--warmup", 2000), theory, precision=0.02)


def test_simpy_gives_every_job_the_same_delay_from_the_same_times():
    result = tables(*example("job-shop"), "--set", "arrivals.limit=1500")
    times = defaultdict(list)
    for job, service in zip(result["services"]["job"], result["services"]["service"], strict=True):
        times[job].append(float(service))
    jobs = {name: column[np.argsort(result["jobs"]["job"])] for name, column in result["jobs"].items()}
    delays = simpy_delays([(float(jobs["arrival"][n]), jobs["type"][n], times[n]) for n in range(1500)], None)
    assert jobs["wait"].mean() > 1
    assert list(jobs["wait"]) == pytest.approx([delays[n] for n in range(1500)], abs=1e-9)


def test_delays_agree_with_simpy_on_its_own_random_numbers():
    hours, count = 60, 60
    theirs = defaultdict(list)
    for seed in range(count):
        jobs = list(random_jobs(seed, hours))
        delays = simpy_delays(jobs, hours)
        for kind in range(3):
            theirs[kind].append(np.mean([delay for number, delay in delays.items() if jobs[number][1] == kind]))
    ours = replications(count, *example("job-shop"), "--end", hours)
    for kind in range(3):
        own, other = ours[f"type{kind + 1}.mean_wait"], np.array(theirs[kind])
        half_width = 3.4 * np.sqrt((own.var(ddof=1) + other.var(ddof=1)) / count)  # Welch's, at 99.9%
        assert abs(own.mean() - other.mean()) < half_width < 0.35 * other.mean()
