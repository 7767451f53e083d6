"""Schedules, impatience, blocking, preemption, routes, routers and joins, against theory and against Ciw."""

import math
from pathlib import Path

import numpy as np
import pytest
from conftest import assert_same_results, run, run_json
from queueing_runs import assert_covers, example, metrics, network, replications, tables
from scipy import stats

from benchmarks.ciw_centre import simulate

LONG = ("--end", 30_000, "--warmup", 300)


def exponential(mean):
    return f'{{ distribution = "exponential", mean = {mean} }}'


def block(name, kind, **keys):
    words = {
        key: f'"{value}"' if isinstance(value, str) and value[0] not in "{[" else value for key, value in keys.items()
    }
    return f'[{name}]\nkind = "{kind}"\n' + "".join(f"{key} = {value}\n" for key, value in words.items())


def one_queue(rate, **keys):
    return network(
        block("in", "source", rate=rate, to="desk") + block("desk", "resource", to="out", **keys) + block("out", "sink")
    )


def stationary(start, moves):
    """Of the Markov chain in which `moves(state)` gives pairs of a state and its rate."""
    states, rates = [start], {}
    for state in states:
        for target, rate in moves(state):
            if rate > 0 and target not in states:
                states.append(target)
            rates[state, target] = rates.get((state, target), 0) + rate
    generator = np.array([[rates.get((a, b), 0) for b in states] for a in states], dtype=float)
    generator -= np.diag(generator.sum(axis=1))
    chances = np.linalg.lstsq(np.vstack([generator.T, np.ones(len(states))]), np.eye(len(states) + 1)[-1])[0]
    return dict(zip(states, chances, strict=True))


def test_erlang_a():
    servers, rate, impatience = 3, 3.2, 0.5
    chances = stationary(
        0, lambda n: [(n + 1, rate * (n < 60)), (n - 1, min(n, servers) + impatience * max(0, n - servers))]
    )
    queue = sum(chance * max(0, n - servers) for n, chance in chances.items())
    flags = one_queue(rate, service=exponential(1), capacity=servers, patience=exponential(1 / impatience), within=0)
    theory = {"desk.mean_queue": queue, "desk.abandon_share": impatience * queue / rate}
    assert_covers(
        replications(10, *flags, *LONG), theory | {"desk.within_share": sum(chances[n] for n in range(servers))}
    )


def test_the_quantiles_and_the_service_level_of_mm1():
    theory = {f"desk.p{share}_wait": math.log(0.6 / (1 - share / 100)) / 0.4 for share in (50, 90, 95, 99)}
    flags = (*one_queue(0.6, service=exponential(1), within=2), "--end", 300_000)
    assert_covers(replications(10, *flags), theory | {"desk.within_share": 1 - 0.6 * math.exp(-0.8)})


def test_balking_follows_its_birth_and_death_chain():
    balk = [0.1, 0.5, 1]
    chances = stationary(0, lambda n: [(n + 1, 1 - balk[n - 1] if n else 1), (n - 1, min(n, 1))])
    share = sum(chance * balk[n - 1] for n, chance in chances.items() if n)
    assert_covers(replications(10, *one_queue(1, service=exponential(1), balk=balk), *LONG), {"desk.balk_share": share})


def test_a_closed_network_is_the_machine_repair_model():
    text = block("fleet", "source", interarrival=0, limit=4, to="running")
    text += block("running", "resource", capacity=math.inf, service=exponential(10), to="mechanic")
    text += block("mechanic", "resource", service=exponential(1), to="running")
    idle = 1 / sum(math.perm(4, n) * 0.1**n for n in range(5))
    assert_covers(replications(10, *network(text), *LONG), {"mechanic.utilization": 1 - idle})


def test_the_mean_of_infinitely_many_servers_follows_the_rate():
    Path("rates.csv").write_text("start,rate\n0,40\n2,0\n3,10\n")
    rate = '{ file = "rates.csv", column = "rate", time_column = "start", period = 5 }'
    found = tables(*one_queue(rate, service=exponential(1), capacity=math.inf), "--end", 10_000, "--sample-every", 1)
    mean, means = 0, []
    for hourly in [40, 40, 0, 10, 10] * 10:  # m' = rate - m
        means.append(mean)
        mean = hourly + (mean - hourly) / math.e
    assert found["queues"]["in_service"][50:10_000].reshape(-1, 5).mean(axis=0) == pytest.approx(means[-5:], rel=0.025)


def test_two_stations_with_blocking_follow_their_markov_chain():
    def moves(state):
        """The second count is 3 where it is full and the first station holds a finished job."""
        first, second = state
        yield (first + 1, second), float(first < 3)
        yield (first - (second < 2), second + 1), 1.2 * (first > 0 and second < 3)
        yield (first - (second == 3), second - 1), 0.9 * (second > 0)

    chances = stationary((0, 0), moves)
    text = block("in", "source", rate=1, to="a") + block(
        "a", "resource", service=exponential(1 / 1.2), queue_limit=2, to="b"
    )
    text += block("b", "resource", service=exponential(1 / 0.9), queue_limit=1, when_full="block", to="out")
    theory = {
        "a.loss_share": sum(chance for (first, _), chance in chances.items() if first == 3),
        "a.blocked_share": sum(chance for (_, second), chance in chances.items() if second == 3),
        "b.utilization": sum(chance for (_, second), chance in chances.items() if second > 0),
    }
    theory["a.utilization"] = (1 - theory["a.loss_share"]) / 1.2
    assert_covers(replications(10, *network(text + block("out", "sink")), *LONG), theory)


@pytest.mark.parametrize(
    ("rule", "service", "second_moment"),
    [("resume", 1, 1), ("resume", exponential(1), 2), ("resample", exponential(1), 2)],
)
def test_preemptive_priorities(rule, service, second_moment):
    flags = one_queue(0.6, service=service, order="preemptive", preempted=rule)
    text = Path(flags[1]).read_text().replace("rate", "job = { high = 0.5, low = 0.5 }\nrate")
    flags = network(text + block("high", "job", priority=0) + block("low", "job", priority=1))
    high, low = 1 + 0.3 * second_moment / (2 * 0.7), 1 / 0.7 + 0.6 * second_moment / (2 * 0.7 * 0.4)
    assert_covers(replications(10, *flags, *LONG), {"high.mean_flow_time": high, "low.mean_flow_time": low})


@pytest.mark.parametrize(("rule", "flow_time"), [("resume", 10), ("restart", 12)])
def test_a_preempted_job_resumes_or_starts_again(rule, flow_time):
    text = block("slow", "source", interarrival=0, limit=1, to="desk") + block("rush", "job", priority=-1)
    text += block("quick", "source", interarrival=2, limit=1, job="rush", to="desk") + block("out", "sink")
    found = metrics(*network(text + block("desk", "resource", service=5, order="preemptive", preempted=rule, to="out")))
    assert (found["job.mean_flow_time"], found["job.mean_wait"], found["rush.mean_wait"]) == (flow_time, 5, 0)


@pytest.mark.parametrize(("handover", "starts"), [("false", [0, 0, 15, 40]), ("true", [0, 0, 10, 40])])
def test_shifts_let_services_finish(handover, starts):
    text = block("in", "source", interarrival=0, limit=4, to="desk") + block("out", "sink")
    shifts = "{ times = [0, 10, 20, 40], values = [2, 1, 0, 1] }"
    flags = network(text + block("desk", "resource", service=15, capacity=shifts, to="out"))
    assert list(tables(*flags, "--set", f"desk.handover={handover}")["services"]["time"]) == starts


@pytest.mark.parametrize("services", [[3, 100, 1], [100, 3, 1]])
def test_a_job_is_preempted_whichever_server_is_left_after_a_cut(services):
    text = block("slow", "source", interarrival=1, limit=2, to="desk") + block("rush", "job", priority=-1)
    text += block("quick", "source", interarrival=10, limit=1, job="rush", to="desk") + block("out", "sink")
    service, shifts = f'{{ distribution = "trace", values = {services} }}', "{ values = [2, 1], times = [0, 6] }"
    found = metrics(
        *network(text + block("desk", "resource", service=service, capacity=shifts, order="preemptive", to="out"))
    )
    assert (found["rush.mean_wait"], found["desk.preemptions"]) == (0, 1)


def test_types_have_their_own_patience_and_a_break_its_own_period():
    Path("shifts.csv").write_text("start,staff\n0:00:00,1\n0:30:00,0\n0:45:00,1\n")
    shifts = '{ file = "shifts.csv", column = "staff", time_column = "start", unit = "min", period = 60 }'
    flags = one_queue("{ values = [0.4, 0.2], every = 30 }", service=1, patience=5, within=2, capacity=shifts)
    text = Path(flags[1]).read_text().replace("rate", "job = { a = 0.5, b = 0.5 }\nrate")
    flags = network(text + block("a", "job", priority=1) + block("b", "job"))
    found = metrics(*flags, "--set", "desk.by_type.a.patience=inf")
    assert found["desk.a.abandon_share"] == 0 < found["desk.b.abandon_share"]
    assert found["created"] - found["finished"] - found["abandoned"] == found["unfinished"]
    assert found["desk.worst_within_share"] == found["desk.period1.within_share"] <= 2 / 15


def test_parts_that_reach_a_join_together_count_alike_in_any_order():
    ends = block("in", "source", interarrival=1, limit=2, to="fork") + block("fork", "split", to='["a", "b"]')
    ends += block("both", "join", to="out") + block("out", "sink")
    a = block("a", "resource", service=2, to="both")
    b = block("b", "resource", service='{ distribution = "trace", values = [1, 3] }', to="both")
    assert [metrics(*network(ends + text))["mean_wait"] for text in (a + b, b + a)] == [0.5, 0.5]


def test_a_route_may_come_back_with_another_service():
    text = block("part", "job", route='["lathe", "oven", { at = "lathe", service = 0.5 }, "out"]')
    text += block("in", "source", interarrival=10, limit=1, job="part") + block("out", "sink")
    found = tables(*network(text + block("lathe", "resource", service=2) + block("oven", "resource", service=3)))
    assert (list(found["services"]["time"]), list(found["jobs"]["time"])) == ([10, 12, 15], [15.5])


def test_joining_the_shortest_queue_follows_its_markov_chain():
    def moves(state):
        a, b = state
        yield (a + 1, b), 1.4 * (a < 15) * ((a < b) + (a == b) / 2)
        yield (a, b + 1), 1.4 * (b < 15) * ((b < a) + (a == b) / 2)
        yield from (((a - 1, b), 1.5 * (a > 0)), ((a, b - 1), 0.7 * (b > 0)))

    chances = stationary((0, 0), moves)
    text = block("in", "source", rate=1.4, to="door") + block("door", "router", to='["a", "b"]') + block("out", "sink")
    text += "".join(
        block(name, "resource", service=exponential(1 / rate), to="out") for name, rate in (("a", 1.5), ("b", 0.7))
    )
    theory = {
        f"{name}.mean_present": sum(state[at] * chance for state, chance in chances.items())
        for at, name in enumerate("ab")
    }
    assert_covers(replications(10, *network(text), *LONG), theory)


def test_a_split_and_join_takes_the_time_of_flatto_and_hahn():
    text = block("in", "source", rate=0.5, to="fork") + block("fork", "split", to='["a", "b"]')
    text += "".join(block(name, "resource", service=exponential(1), to="both") for name in "ab")
    text += block("both", "join", to="out") + block("out", "sink")
    assert_covers(replications(10, *network(text), *LONG), {"mean_flow_time": (12 - 0.5) / 8 / (1 - 0.5)})


def test_nested_parts_at_one_resource_draw_their_own_times():
    text = block("in", "source", rate=1, to="outer") + block("outer", "split", to='["inner", "inner"]')
    text += block("inner", "split", to='["work", "work", "work"]') + block("out", "sink")
    text += block("work", "resource", capacity=math.inf, service=exponential(1), to="three")
    text += block("three", "join", to="two") + block("two", "join", to="out")
    assert_covers(replications(10, *network(text)), {"mean_flow_time": sum(1 / n for n in range(1, 7))})


def test_a_lognormal_by_its_mean_and_deviation():
    flags = one_queue(1, capacity=math.inf, service='{ distribution = "lognormal", mean = 4, deviation = 3 }')
    draws = tables(*flags, "--end", 100_000)["services"]["service"]
    assert (draws.mean(), draws.std()) == pytest.approx((4, 3), rel=0.02)


def test_the_call_centre_agrees_with_ciw():
    theirs = [simulate(3, seed)["metrics"] for seed in range(12)]
    ours = replications(20, *example("call-centre"), "--end", 30 * 86400)
    for name in ("within_share", "abandon_share", "mean_wait", "p90_wait"):
        own, other = ours[f"agents.{name}"], [one[f"agents.{name}"] for one in theirs]
        low, high = stats.ttest_ind(own, other, equal_var=False).confidence_interval(0.999)
        assert low < 0 < high < low + 0.25 * own.mean(), name


def test_periods_add_up_and_callers_keep_their_luck_under_other_shifts():
    flags = (*example("call-centre"), "--end", 86400)
    found = metrics(*flags)
    arrivals = np.array([found[f"agents.period{index}.arrivals"] for index in range(1, 11)])
    shares = np.array([found[f"agents.period{index}.within_share"] for index in range(1, 11)])
    assert arrivals.sum() == found["agents.arrivals"]
    assert arrivals @ shares / arrivals.sum() == pytest.approx(found["agents.within_share"])
    assert shares.min() == found["agents.worst_within_share"]
    few, many = (tables(*flags, "--set", f"agents.capacity.add={more}")["services"] for more in (0, 30))
    assert len(few["job"]) < len(many["job"]) == arrivals.sum()
    assert np.array_equal(many["service"][few["job"]], few["service"])


def test_every_block_gives_one_result_on_any_ranks_and_over_a_checkpoint():
    text = block("in", "source", rate="{ values = [3, 1], every = 20 }", job="{ high = 0.3, low = 0.7 }", to="door")
    text += block("high", "job", priority=-1) + block("low", "job") + block("door", "router", to='["a", "b"]')
    text += block("a", "resource", service=exponential(1), order="preemptive", patience=exponential(3), to="narrow")
    text += block("b", "resource", service=1, capacity="{ values = [1, 2, 0], every = 7 }", balk=[0, 0.3], to="narrow")
    breakdowns = f"{{ uptime = {exponential(20)}, repair = 1 }}"
    text += block("narrow", "resource", service=0.6, queue_limit=1, when_full="block", breakdowns=breakdowns, to="fork")
    text += block("fork", "split", to='["both", "late"]') + block(
        "late", "resource", service=exponential(0.3), to="both"
    )
    text += block("both", "join", to="out") + block("out", "sink")
    flags = (*network(text), "--end", 400, "--jobs", "--set", "b.handover=true", f"a.breakdowns={breakdowns}")
    found = run_json("queueing", *flags, "--check", "-o", "one.h5")["metrics"]
    assert min(found[name] for name in ("a.preemptions", "a.abandon_share", "b.balk_share", "b.blocked_share")) > 0
    saved = ("--sync", "optimistic", "--checkpoint", "saved", "--resume", "-o", "many.h5")
    run("queueing", *flags, *saved, "--pause-at", 215, ranks=2, expect=75)
    run("queueing", *flags, *saved, ranks=3)
    assert_same_results("one.h5", "many.h5")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"capacity": "{ values = [1, 2] }"}, "desk.capacity: needs one of 'every'"),
        ({"capacity": "{ values = [1.5], every = 1 }"}, "a whole number of servers"),
        ({"capacity": "{ values = [1, 2], times = [8, 9] }"}, "desk.capacity.times: the first must be 0"),
        ({"capacity": "{ values = [1, 2], times = [0, 9], period = 9 }"}, "desk.capacity.period: 9 must lie after 9"),
        ({"when_full": "block"}, "needs a queue_limit"),
        ({"balk": [2]}, "from 0 to 1"),
        ({"preempted": "restart"}, 'needs order = "preemptive"'),
    ],
)
def test_mistakes_are_named(keys, message):
    assert message in run("queueing", *one_queue(1, service=1, **keys), expect=2).error
