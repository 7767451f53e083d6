"""Blocked, lost, deadlocked and unfinished jobs, and the end of a run, in cases worked out by hand."""

import math
import shutil

import pytest
from conftest import ROOT, run, run_json
from queueing_runs import arrivals, assert_metrics, blocks, exponential, finish_times, job, metrics, trace

BLOCKS = {"queue_limit": 0, "when_full": "block"}


def clinic(**doctor):
    """Usual jobs come at 0, 1 and 2, and a rush job at 3."""
    return blocks(
        rush=job(priority=-1),
        usual=job(),
        early=arrivals(0, 1, 2, job="usual", to="room"),
        late=arrivals(3, job="rush", to="room"),
        room={"service": 0, "capacity": 4, "to": "doctor"},
        doctor={"service": 8, "within": 5, "to": "out"} | BLOCKS | doctor,
    )


@pytest.mark.parametrize("limit", [0, 1, 9])
def test_a_blocked_job_waits_as_one_in_the_queue_does(limit):
    expected = {"mean_wait": (5 + 15 + 22) / 4, "doctor.within_share": 0.5, "rush.mean_flow_time": 13}
    assert_metrics(clinic(queue_limit=limit), expected | {"doctor.max_queue": min(limit, 3)})


def test_a_blocked_job_gives_up_and_frees_its_server():
    assert_metrics(clinic(patience=4), {"abandoned": 3, "room.blocked_share": 3 * 4 / (4 * 8), "unfinished": 0})


def test_priorities_count_unless_the_order_is_fifo():
    assert metrics(*clinic(order="fifo"))["rush.mean_flow_time"] == 29


def test_a_server_that_is_unblocked_is_free_for_a_job_that_arrives():
    flags = blocks(
        door=arrivals(0, 5, 10, 15, to="saw"),
        saw={"service": 5, "queue_limit": 0, "to": "press"},
        press={"service": 5, "order": "priority", "to": "out"} | BLOCKS,
    )
    assert finish_times(*flags) == [10, 15, 20, 25]


@pytest.mark.parametrize(("limit", "lost", "queue"), [(0, 1, 0), (1, 0, 1)])
def test_a_preempted_job_needs_a_place_in_the_queue(limit, lost, queue):
    flags = blocks(
        rush=job(priority=-1),
        early=arrivals(1, to="desk"),
        late=arrivals(2, job="rush", to="desk"),
        desk={"service": 4, "order": "preemptive", "queue_limit": limit, "to": "out"},
    )
    assert_metrics(flags, {"job.lost": lost, "desk.max_queue": queue, "rush.mean_wait": 0})


@pytest.mark.parametrize(("desk_opens", "wait"), [(0, 0), (50, 48)])
def test_a_router_prefers_what_is_open_or_opens_first(desk_opens, wait):
    desks = {"values": [0, 3], "times": [0, desk_opens]} if desk_opens else 3
    flags = blocks(
        door=arrivals(1, 2, 3, to="choose"),
        choose={"kind": "router", "to": ["desks", "kiosk"]},
        desks={"service": 9, "capacity": desks, "to": "out"},
        kiosk={"service": 9, "capacity": {"values": [0, 1], "times": [0, 90]}, "to": "out"},
    )
    assert_metrics(flags, {"kiosk.arrivals": 0, "mean_wait": wait})


def test_a_shift_may_have_no_limit():
    desk = {"service": 1, "capacity": {"values": [0, math.inf, 1], "times": [0, 8, 20]}, "to": "out"}
    assert finish_times(*blocks(door=arrivals(1, 2, 3, 20, 20, to="desk"), desk=desk)) == [9, 9, 9, 21, 22]
    source = {"kind": "source", "rate": {"values": [1, math.inf], "every": 1}, "to": "out"}
    assert "must be finite" in run("queueing", *blocks(door=source), expect=2).error


def parts(left, right, **others):
    network = {
        "door": arrivals(0, 1, to="cut"),
        "cut": {"kind": "split", "to": ["left", "right"]},
        "left": {"service": 5, "to": "fit"} | left,
        "right": {"service": 7, "to": "fit"} | right,
        "fit": {"kind": "join", "to": "out"},
    }
    return blocks(**network | others)


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        ({"queue_limit": 0}, {}, {"lost": 1, "right.served": 2}),
        ({"queue_limit": 0}, {"queue_limit": 0}, {"lost": 1, "job.lost": 1, "left.lost": 1, "right.lost": 1}),
        ({"patience": 2}, {"queue_limit": 0}, {"lost": 1, "abandoned": 0}),
        ({}, {"patience": 2}, {"lost": 0, "abandoned": 1}),
    ],
)
def test_a_job_that_loses_a_part_is_lost_once(left, right, expected):
    assert_metrics(parts(left, right), expected | {"finished": 1, "fit.incomplete": 0, "unfinished": 0})
    assert metrics(*parts(left, right), "--end", 6)["unfinished"] == 1


def test_a_loss_reaches_the_outer_join():
    flags = parts(
        {"queue_limit": 0},
        {},
        door=arrivals(0, 1, to="first"),
        first={"kind": "split", "to": ["last", "cut"]},
        fit={"kind": "join", "to": "last"},
        last={"kind": "join", "to": "out"},
    )
    assert_metrics(flags, {"lost": 1, "finished": 1, "last.incomplete": 0, "unfinished": 0})


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"door": arrivals(0, to="left")}, "no split feeds this join"),
        ({"right": {"service": 1, "to": "out"}}, "the one for 'right' never gets there"),
        ({"right": {"service": 1, "becomes": "job", "to": "fit"}}, "cannot change its type"),
    ],
)
def test_a_join_that_cannot_work_is_refused(others, message):
    network = {"left": {}, "right": {}} | others
    assert message in run("queueing", *parts(**network), expect=2).error


def crossing(keys, late=1):
    """One job goes from a to b, and another from b to a."""
    return blocks(
        east=job(route=["a", "b", "out"]),
        west=job(route=["b", "a", "out"]),
        eastbound=arrivals(0, job="east"),
        westbound=arrivals(late, job="west"),
        a={"service": 5} | keys,
        b={"service": 5} | keys,
    )


@pytest.mark.parametrize("keys", [BLOCKS, {"keep": True}, {"keep": True} | BLOCKS])
def test_a_deadlock_fails_the_run_with_its_time_and_circle(keys):
    assert (
        "deadlock at time 6: 'a' waits for 'b', which waits for 'a'" in run("queueing", *crossing(keys), expect=1).error
    )


@pytest.mark.parametrize("keys", [BLOCKS, {"keep": True}])
@pytest.mark.parametrize(
    ("way_out", "late", "finished"),
    [({}, 20, 2), ({"patience": 50}, 1, 1), ({"capacity": {"values": [1, 2], "times": [0, 50]}}, 1, 2)],
)
def test_a_circle_that_does_not_lock_for_good_gets_no_warning(keys, way_out, late, finished):
    summary = run_json("queueing", *crossing(keys | way_out, late))
    assert (summary["metrics"]["finished"], summary["warnings"]) == (finished, [])


@pytest.mark.parametrize(
    "collector",
    [{"service": 1, "batch": {"size": 3}, "to": "out"}, {"kind": "join", "needs": {"door": 3}, "to": "out"}],
)
def test_too_few_carts_for_a_batch_or_a_unit_are_a_deadlock(collector):
    flags = blocks(door=arrivals(1, 2, 3, to="cart"), cart={"keep": True, "capacity": 2, "to": "load"}, load=collector)
    assert (
        "deadlock at time 3: 'cart' waits for 'load', which waits for 'cart'" in run("queueing", *flags, expect=1).error
    )
    assert_metrics((*flags, "--set", "door.limit=2"), {"unfinished": 2})


def test_parts_that_need_one_kept_server_are_a_deadlock():
    flags = parts({"keep": True}, {"to": "left"})
    assert "deadlock at time 7: 'left' waits for 'left'" in run("queueing", *flags, expect=1).error


def test_unfinished_counts_jobs_that_wait_are_served_or_travel_whatever_the_warm_up():
    flags = blocks(
        rush=job(),
        early=arrivals(0, 0, 0, 0, to="desk"),
        late=arrivals(24, job="rush", travel_time=9, to="desk"),
        desk={"service": 10, "travel_time": 7, "to": "out"},
    )
    assert_metrics((*flags, "--end", 25, "--warmup", 15), {"finished": 1, "job.unfinished": 3, "rush.unfinished": 1})


@pytest.mark.parametrize("samples", [(), ("--sample-every", 7)])
@pytest.mark.parametrize(("end", "span"), [((), 30_004), (("--end", "inf"), 30_004), (("--end", 40_000), 40_000)])
def test_a_run_lasts_to_a_given_end_or_until_its_trace_is_done(samples, end, span):
    flags = blocks(door=arrivals(5, 30_000, to="desk"), desk={"service": 4, "to": "out"})
    assert_metrics((*flags, *end, *samples), {"finished": 2, "desk.utilization": 8 / span})


def test_the_default_end_does_not_cut_a_trace_beside_an_endless_source():
    endless = {"kind": "source", "interarrival": 1000, "to": "out"}
    assert_metrics(blocks(log=arrivals(5, 30_000, to="out"), clock=endless), {"log.created": 2, "clock.created": 30})


@pytest.mark.parametrize(
    ("source", "second", "overloaded"),
    [
        ({"rate": 0.8}, {}, []),
        ({"rate": 0.8}, BLOCKS, ["first"]),  # two stations with no buffer pass 2/3
        ({"rate": 0.8}, {"service": exponential(1.5)}, ["second"]),
        ({"rate": 0.8}, {"service": exponential(1.5), "patience": 300}, []),
        ({"rate": 50, "limit": 300}, {}, []),
        ({"interarrival": trace(*[0] * 30_000)}, {}, []),  # a backlog that shrinks
    ],
)
def test_overload_is_judged_from_the_run(source, second, overloaded):
    flags = blocks(
        door={"kind": "source", "to": "first"} | source,
        first={"service": exponential(1), "to": "second"},
        second={"service": exponential(0.9 if not second else 1), "to": "out"} | second,
    )
    warnings = run_json("queueing", *flags, "--end", 10_000)["warnings"]
    assert [warning.partition(": overloaded")[0] for warning in warnings] == overloaded


def test_a_checkpoint_of_the_first_release_goes_on_with_its_blocked_jobs_and_parts():
    fixtures = ROOT / "tests/fixtures/format-1"
    shutil.copytree(fixtures / "line", "saved")
    found = metrics("--network", fixtures / "line.toml", "--checkpoint", "saved", "--resume")
    assert (found["finished"], found["unfinished"], found["fit.incomplete"]) == (60, 0, 0)
    # As that release printed for the whole run.
    assert (found["rush.mean_flow_time"], found["usual.mean_flow_time"]) == (7.511623852005765, 38.1364420187451)
