"""The keys for studies against closed forms, and against SimPy on the same arrivals."""

import numpy as np
import pytest
import simpy
from queueing_runs import assert_covers, example, metrics, network, replications
from scipy import optimize

SINK = 'out = { kind = "sink" }\n'


def exponential(mean: float) -> str:
    return f'{{ distribution = "exponential", mean = {mean} }}'


def arrivals(seed: int, mean_gap: float, count: int = 400) -> tuple[np.ndarray, str]:
    """Random times, and the keys of a source that sends jobs at those."""
    gaps = np.random.default_rng(seed).exponential(mean_gap, count)
    return gaps.cumsum(), f'kind = "source", interarrival = {{ distribution = "trace", values = {gaps.tolist()} }}'


@pytest.mark.parametrize(
    ("beds", "figures"),
    [
        (14, {"bed.mean_wait": (33.1, 5.4), "doctor.mean_wait": (17.26, 0.48), "mean_flow_time": (150.2, 6.0)}),
        (12, {"mean_flow_time": (241, 26)}),
    ],
)
def test_the_emergency_department_agrees_with_ten_runs_of_simpy(beds, figures):
    flags = ("--set", f"bed.capacity={beds}", "--warmup", 5000, "--end", 3e6)
    samples = replications(10, *example("emergency"), *flags)
    for name, (mean, half_width) in figures.items():
        assert samples[name].mean() == pytest.approx(mean, abs=1.5 * half_width), name
    # By Little's law, for three steps of 100 minutes in all and the wait between them.
    in_use = 0.1 * (100 + samples["doctor.mean_wait"].mean()) / beds
    assert samples["bed.utilization"].mean() == pytest.approx(in_use, rel=0.005)


def test_a_kept_server_gives_simpys_waits():
    times, source = arrivals(1, 4)
    env = simpy.Environment()
    beds, doctors = simpy.Resource(env, 3), simpy.Resource(env, 1)
    bed_waits, stays = [], []

    def patient(arrival):
        yield env.timeout(arrival)
        with beds.request() as bed:
            yield bed
            bed_waits.append(env.now - arrival)
            with doctors.request() as doctor:
                yield doctor
                yield env.timeout(2.3)
            yield env.timeout(5.9)
        yield env.timeout(7)
        stays.append(env.now - arrival)

    for arrival in times:
        env.process(patient(arrival))
    env.run()
    ours = metrics(
        *network(f"""{SINK}in = {{ {source}, to = "bed" }}
        bed = {{ kind = "resource", capacity = 3, keep = true, to = "doctor" }}
        doctor = {{ kind = "resource", service = 2.3, to = "rest" }}
        rest = {{ kind = "resource", capacity = inf, service = 5.9, release = ["bed"], to = "lounge" }}
        lounge = {{ kind = "resource", capacity = inf, service = 7, to = "out" }}""")
    )
    assert np.mean(bed_waits) > 1
    assert (ours["bed.mean_wait"], ours["mean_flow_time"]) == pytest.approx((np.mean(bed_waits), np.mean(stays)))


def test_closing_the_doors_gives_a_poisson_count_and_leaves_nobody():
    flags = network(f"""{SINK}in = {{ kind = "source", rate = 2, until = 500, to = "desk" }}
        desk = {{ kind = "resource", service = {exponential(0.6)}, to = "out" }}""")
    samples = replications(20, *flags)
    assert_covers(samples, {"created": 1000, "finished": 1000})
    assert not samples["unfinished"].any()


def test_groups_wait_as_in_the_queue_with_bulk_arrivals():
    rate, sizes, service = 0.25, np.array([1, 2, 3]), 1
    load = rate * sizes.mean() * service
    stay = service * (sizes.mean() + (sizes**2).mean()) / (2 * sizes.mean() * (1 - load))
    group = '{ distribution = "integer", low = 1, high = 3 }'
    flags = network(f"""{SINK}in = {{ kind = "source", rate = {rate}, group = {group}, to = "desk" }}
        desk = {{ kind = "resource", service = {exponential(service)}, to = "out" }}""")
    assert_covers(replications(10, *flags, "--end", 1e5), {"mean_flow_time": stay, "desk.utilization": load})


def test_full_batches_take_as_long_as_erlang_arrivals_at_one_server():
    size, service = 4, 2.5
    # Every fourth arrival completes a batch, and those form a G/M/1 queue.
    root = optimize.brentq(lambda z: (1 + (1 - z) / service) ** -size - z, 0, 0.999)
    stay = (size - 1) / 2 + service / (1 - root)
    flags = network(f"""{SINK}in = {{ kind = "source", rate = 1, to = "oven" }}
        oven = {{ kind = "resource", batch = {{ size = {size} }}, service = {exponential(service)}, to = "out" }}""")
    assert_covers(replications(10, *flags, "--end", 1e5), {"mean_flow_time": stay})


def test_a_batch_starts_when_it_is_full_or_its_oldest_job_has_waited_enough():
    times, source = arrivals(2, 2)
    free, first, stays = 0.0, 0, []
    while first < len(times):
        full = times[first + 4] if first + 4 < len(times) else np.inf
        start = max(free, min(full, times[first] + 6))
        batch = times[first : first + 5][times[first : first + 5] <= start]
        free, first = start + 7.1, first + len(batch)
        stays.extend(free - batch)
    flags = network(f"""{SINK}in = {{ {source}, to = "oven" }}
        oven = {{ kind = "resource", batch = {{ size = 5, max_wait = 6 }}, service = 7.1, to = "out" }}""")
    assert metrics(*flags)["mean_flow_time"] == pytest.approx(np.mean(stays))


def test_assembly_makes_a_unit_whenever_simpy_can():
    (frames, frame_source), (wheels, wheel_source) = arrivals(3, 2, 200), arrivals(4, 1, 331)
    env = simpy.Environment()
    stock = {"frames": simpy.Container(env), "wheels": simpy.Container(env)}
    server = simpy.Resource(env)
    waits = []

    def deliver(name, time):
        yield env.timeout(time)
        yield stock[name].put(1)

    def test_ride():
        ready = env.now
        with server.request() as turn:
            yield turn
            waits.append(env.now - ready)
            yield env.timeout(1.7)

    def assemble():
        while True:
            yield stock["frames"].get(1) & stock["wheels"].get(2)
            env.process(test_ride())

    for name, times in (("frames", frames), ("wheels", wheels)):
        for time in times:
            env.process(deliver(name, time))
    env.process(assemble())
    env.run()
    ours = metrics(
        *network(f"""{SINK}frames = {{ {frame_source}, to = "bench" }}
        wheels = {{ {wheel_source}, to = "bench" }}
        bench = {{ kind = "join", needs = {{ frames = 1, wheels = 2 }}, to = "track" }}
        track = {{ kind = "resource", service = 1.7, to = "out" }}""")
    )
    assert ours["bench.joined"] == len(waits) == 165
    assert ours["track.mean_wait"] == pytest.approx(np.mean(waits))


def test_a_server_sets_up_whenever_the_type_changes():
    (reds, red_source), (blues, blue_source) = arrivals(5, 5), arrivals(6, 5)
    free, last, stays = 0.0, None, []
    for time, colour in sorted([(time, "red") for time in reds] + [(time, "blue") for time in blues]):
        free = max(free, time) + (0.9 if last not in (None, colour) else 0) + 1.3
        last = colour
        stays.append(free - time)
    flags = network(f"""{SINK}red = {{ kind = "job" }}
        blue = {{ kind = "job" }}
        reds = {{ {red_source}, job = "red", to = "booth" }}
        blues = {{ {blue_source}, job = "blue", to = "booth" }}
        booth = {{ kind = "resource", service = 1.3, setup = 0.9, to = "out" }}""")
    assert metrics(*flags)["mean_flow_time"] == pytest.approx(np.mean(stays))


def test_triage_gives_the_waits_of_cobhams_formula():
    residual = 0.8  # the rate times the second moment of the service, halved
    urgent_load = 0.2 * 0.8
    shares = "{ urgent = 0.2, routine = 0.8 }"
    flags = network(f"""{SINK}urgent = {{ kind = "job", priority = 0 }}
        routine = {{ kind = "job", priority = 1 }}
        in = {{ kind = "source", rate = 0.8, job = "routine", to = "triage" }}
        triage = {{ kind = "resource", capacity = inf, service = 3, becomes = {shares}, to = "doctor" }}
        doctor = {{ kind = "resource", service = {exponential(1)}, to = "out" }}""")
    theory = {
        "doctor.urgent.mean_wait": residual / (1 - urgent_load),
        "doctor.routine.mean_wait": residual / ((1 - urgent_load) * (1 - 0.8)),
    }
    assert_covers(replications(10, *flags, "--end", 2e5), theory)
