"""Kept servers, groups, batches, assembly, set-ups and changes of type, in cases worked out by hand."""

import math

import numpy as np
import pytest
from conftest import run, run_json
from queueing_runs import arrivals, assert_metrics, blocks, exponential, finish_times, job, metrics, tables, trace


def ward(bed=None, doctor=None, times=(1, 2, 3)):
    """Two beds, 10 with the one doctor, and then 5 of rest."""
    return blocks(
        door=arrivals(*times, to="bed"),
        bed={"keep": True, "capacity": 2, "to": "doctor"} | (bed or {}),
        doctor={"service": 10, "to": "rest"} | (doctor or {}),
        rest={"service": 5, "capacity": math.inf, "to": "out"},
    )


def test_a_job_keeps_its_bed_until_the_sink():
    # The beds are taken from 1 to 16, 2 to 26 and 16 to 36.
    expected = {"bed.mean_wait": 13 / 3, "doctor.mean_wait": (9 + 5) / 3, "bed.mean_stay": (13 + 59) / 3}
    assert_metrics(ward(), expected | {"bed.utilization": 59 / 72, "bed.kept_share": 59 / 72})


def test_a_service_releases_a_bed_and_time_in_service_is_not_kept():
    # The beds are taken from 1 to 12, 2 to 22 and 12 to 32.
    flags = ward({"service": 1}, {"release": ["bed"]})
    assert_metrics(flags, {"bed.mean_wait": 3, "bed.utilization": 51 / 74, "bed.kept_share": 48 / 74})


@pytest.mark.parametrize(
    ("keys", "fate", "wait"),
    [({"queue_limit": 0}, "lost", 0), ({"balk": [1]}, "balked", 0), ({"patience": 4}, "abandoned", 1)],
)
def test_a_job_that_drops_out_releases_its_bed(keys, fate, wait):
    assert_metrics(ward(doctor=keys), {fate: 2, "bed.mean_wait": wait, "unfinished": 0})


def test_many_kept_servers_are_each_freed_by_their_own_job():
    flags = blocks(
        door={"kind": "source", "rate": 10, "limit": 2000, "to": "bed"},
        bed={"keep": True, "capacity": math.inf, "to": "stay"},
        stay={"service": exponential(20), "capacity": math.inf, "to": "out"},
    )
    found = metrics(*flags)
    assert found["bed.mean_present"] == pytest.approx(found["stay.mean_present"])
    assert found["bed.mean_present"] > 64


def test_a_bed_that_is_released_is_free_for_a_job_that_arrives():
    assert_metrics(ward({"capacity": 1, "queue_limit": 0}, times=(1, 16, 31)), {"lost": 0, "finished": 3})


def test_a_job_comes_back_to_its_own_server_and_a_route_releases_it():
    route = ["nurse", "lab", {"at": "nurse", "service": 2, "release": ["nurse"]}, "lab", "out"]
    flags = blocks(
        visit=job(route=route),
        door=arrivals(0, 0, job="visit"),
        nurse={"keep": True, "service": 1},
        lab={"service": 10, "capacity": 2},
    )
    assert finish_times(*flags) == [23, 36]


def test_a_job_that_comes_back_to_a_broken_server_waits_for_the_repair():
    flags = blocks(
        visit=job(route=["crane", "yard", "crane", "out"]),
        door=arrivals(0, job="visit"),
        crane={"keep": True, "service": 1, "breakdowns": {"uptime": trace(5), "repair": 10}},
        yard={"service": 9},
    )
    assert finish_times(*flags) == [16]


def test_a_router_counts_kept_servers():
    flags = blocks(
        door=arrivals(1, 2, 3, 4, to="choose"),
        choose={"kind": "router", "to": ["east", "west"]},
        east={"keep": True, "capacity": 2, "to": "stay"},
        west={"keep": True, "capacity": 2, "to": "stay"},
        stay={"service": 10, "capacity": 9, "release": ["east", "west"], "to": "out"},
    )
    assert_metrics(flags, {"east.arrivals": 2, "west.arrivals": 2, "mean_wait": 0})


@pytest.mark.parametrize(
    ("keeper", "times"), [("bed", [6, 12]), ("lab", [6, 12]), ("scan", [6, 12]), ("none", [6, 11])]
)
def test_what_a_job_or_its_part_keeps_lasts_beyond_the_join(keeper, times):
    network = {
        "door": arrivals(0, 0, to="bed"),
        "bed": {"service": 0, "to": "tests"},
        "tests": {"kind": "split", "to": ["lab", "scan"]},
        "lab": {"service": 1, "to": "both"},
        "scan": {"service": 1, "to": "both"},
        "both": {"kind": "join", "to": "doctor"},
        "doctor": {"service": 5, "to": "out"},
    }
    network.get(keeper, {})["keep"] = True
    assert finish_times(*blocks(**network)) == times


def test_no_job_comes_after_until_and_those_inside_finish():
    shifts = {"values": [1, 0], "every": 20_000}
    source = {"kind": "source", "interarrival": 5000, "until": 15_000, "to": "desk"}
    assert finish_times(*blocks(door=source, desk={"service": 8000, "capacity": shifts, "to": "out"})) == [
        13_000,
        21_000,
        48_000,
    ]


def test_a_group_arrives_together_and_the_limit_counts_its_jobs():
    source = {"kind": "source", "interarrival": 10, "group": trace(3, 0, 4), "limit": 5, "to": "desk"}
    assert finish_times(*blocks(door=source, desk={"service": 1, "to": "out"})) == [11, 12, 13, 31, 32]


def test_the_urgent_jobs_of_a_group_go_first():
    source = {"kind": "source", "rate": 1, "group": 20, "limit": 20, "job": {"rush": 0.5, "usual": 0.5}, "to": "desk"}
    for seed in range(4):
        flags = blocks(rush=job(priority=-1), usual=job(), door=source, desk={"service": exponential(1), "to": "out"})
        types = list(tables(*flags, "--seed", seed)["services"]["type"])
        assert types == sorted(types)


def oven(*times, **keys):
    return blocks(door=arrivals(*times, to="oven"), oven={"service": 10, "to": "out"} | keys)


@pytest.mark.parametrize(
    ("keys", "times"),
    [
        ({"batch": {"size": 2}}, [12, 12, 22, 22]),
        ({"batch": {"size": 3, "max_wait": 30}}, [13, 13, 13, 44, 44]),
        ({"batch": {"size": 4, "max_wait": 1}}, [12, 12, 22, 22, 22]),  # one that comes as the time is up is taken
        ({"batch": {"size": 2, "max_wait": 0}, "capacity": 2}, [11, 12, 21, 21, 22]),
        ({"batch": {"size": 3}, "queue_limit": 0}, [13, 13, 13]),
        ({"batch": {"size": 3}, "patience": 1.5}, []),
        ({"batch": {"size": 5}, "breakdowns": {"uptime": trace(7), "repair": 3}}, [18] * 5),
    ],
)
def test_a_batch_starts_when_it_is_full_or_has_waited_long_enough(keys, times):
    assert finish_times(*oven(1, 2, 3, 4, 5, **keys)) == times


def test_the_metrics_of_a_batch_count_jobs_but_its_server_once():
    expected = {"oven.served": 4, "oven.mean_wait": 4.5, "oven.mean_stay": 14.5, "oven.utilization": 20 / 22}
    flags = oven(1, 2, 3, 4, 5, batch={"size": 2})
    assert_metrics(flags, expected | {"oven.mean_batch": 2, "oven.mean_present": (58 + 17) / 22, "unfinished": 1})


def test_a_batch_is_blocked_until_its_last_job_has_left():
    flags = blocks(
        door=arrivals(0, 0, 0, 0, 0, 0, to="oven"),
        oven={"service": 10, "batch": {"size": 3}, "to": "pack"},
        pack={"service": 2, "queue_limit": 0, "when_full": "block", "to": "out"},
    )
    assert finish_times(*flags) == [12, 14, 16, 26, 28, 30]


@pytest.mark.parametrize("needs", [{"frames": 1, "wheels": 2}, {"frame": 1, "wheel": 2}])
def test_a_join_assembles_by_source_or_type(needs):
    flags = blocks(
        frame=job(),
        wheel=job(),
        frames=arrivals(1, 2, 9, job="frame", to="fit"),
        wheels=arrivals(3, 4, 5, 6, 7, job="wheel", to="fit"),
        fit={"kind": "join", "needs": needs, "to": "out"},
    )
    expected = {"fit.joined": 2, "fit.incomplete": 2, "consumed": 4, "frame.unfinished": 1, "wheel.unfinished": 1}
    assert_metrics(flags, expected | {"frame.finished": 2, "mean_flow_time": 3.5, "mean_wait": 3.5})


def test_a_unit_keeps_the_servers_of_its_ingredients():
    flags = blocks(
        frames=arrivals(0, 0, to="fit"),
        wheels=arrivals(1, 1, to="cart"),
        cart={"keep": True, "to": "fit"},
        fit={"kind": "join", "needs": {"frames": 1, "wheels": 1}, "to": "test"},
        test={"service": 5, "capacity": 2, "to": "out"},
    )
    assert finish_times(*flags) == [6, 11]


def press(reds, blues, **keys):
    return blocks(
        red=job(priority=1),
        blue=job(priority=0),
        reds=arrivals(*reds, job="red", to="press"),
        blues=arrivals(*blues, job="blue", to="press"),
        press={"service": 10, "setup": 3, "order": "fifo", "to": "out"} | keys,
    )


@pytest.mark.parametrize(
    ("keys", "times", "setups"),
    [
        ({}, [10, 20, 33, 46], 6),
        ({"by_type": {"blue": {"setup": 1}}}, [10, 20, 31, 44], 4),
        ({"capacity": 2}, [10, 11, 23, 21], 3 / 2),
        ({"breakdowns": {"uptime": trace(21), "repair": 5}}, [10, 20, 38, 51], 6),
    ],
)
def test_a_server_is_set_up_for_another_type(keys, times, setups):
    flags = press((0, 1, 3), (2,), **keys)
    assert finish_times(*flags) == sorted(times)
    assert_metrics(flags, {"press.setup_share": setups / max(times)})


def test_a_job_takes_the_server_that_is_set_up_for_it():
    assert_metrics(press((0, 40), (20, 60), capacity=2), {"press.setup_share": 0, "max_flow_time": 10})


def test_a_set_up_that_is_interrupted_starts_again():
    # Red's set-up starts at 10. Blue interrupts it at 12, and is done at 25.
    assert finish_times(*press((1,), (0, 12), order="preemptive")) == [10, 25, 38]


def test_a_job_goes_on_with_the_priority_service_and_route_of_its_new_type():
    flags = blocks(
        urgent=job(priority=-1, route=["doctor", "scan", "out"]),
        walking=job(),
        ill=job(),
        walkers=arrivals(0, 0, job="walking", to="doctor"),
        door=arrivals(1, job="ill", to="triage"),
        triage={"service": 1, "becomes": "urgent"},
        doctor={"service": 10, "by_type": {"urgent": {"service": 3}}, "to": "out"},
        scan={"service": 2},
    )
    assert_metrics(flags, {"urgent.mean_flow_time": 14, "ill.finished": 0, "walking.max_flow_time": 23})


def test_a_job_keeps_its_luck_with_all_keys_when_capacities_change():
    flags = blocks(
        rush=job(priority=-1),
        usual=job(),
        door={
            "kind": "source",
            "rate": 0.3,
            "until": 600,
            "group": {"distribution": "poisson", "mean": 2},
            "to": "bed",
        },
        bed={
            "keep": True,
            "service": exponential(1),
            "capacity": 3,
            "becomes": {"rush": 0.2, "usual": 0.8},
            "to": "doctor",
        },
        doctor={"service": exponential(1), "setup": exponential(0.2), "to": {"doctor": 0.2, "out": 0.8}},
    )

    def histories(*settings):
        rows = tables(*flags, *settings)["services"]
        order = np.argsort(rows["job"], kind="stable")
        return [list(rows[name][order]) for name in ("job", "lp", "type", "service")], rows["wait"].sum()

    few, many = histories(), histories("--set", "bed.capacity=9", "doctor.capacity=3")
    assert few[0] == many[0]
    assert many[1] < few[1]


def test_a_fork_adds_beds_at_once_but_cannot_forget_kept_ones():
    run("queueing", *ward(), "--end", 5, "--checkpoint", "saved")
    fork = (*ward(), "--fork-from", "saved", "--set")
    assert metrics(*fork, "bed.capacity=3")["bed.max_wait"] == pytest.approx(2)
    assert "while some are kept" in run("queueing", *fork, "bed.keep=false", "bed.service=0", expect=1).error


def test_a_fork_may_start_batches_and_reopen_the_doors():
    source = {"kind": "source", "interarrival": 1, "until": 4, "to": "oven"}
    flags = (*blocks(door=source, oven={"service": 10, "to": "out"}), "--jobs")
    run("queueing", *flags, "--end", 4.5, "--checkpoint", "saved")
    changes = ("--set", "oven.batch={ size = 3, max_wait = 20 }", "door.until=5")
    assert finish_times(*flags[:-1], "--fork-from", "saved", *changes) == pytest.approx([11, 21, 21, 21, 35])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["doctor.release=['rest']"], "'rest' is no resource with keep = true"),
        (["bed.order=preemptive"], "a kept server cannot be taken away"),
        (["bed.batch={ size = 2 }"], "none can keep it"),
        (["bed.capacity={ values = [1, 2], every = 9 }", "bed.handover=true"], "cannot be handed over"),
        (["doctor.batch={ size = 2 }", "doctor.setup=1"], "no 'setup'"),
        (["doctor.batch={ size = 2 }", "doctor.order=preemptive"], "a batch is not interrupted"),
        (["doctor.batch={ size = 0 }"], "must be at least 1"),
        (["doctor.batch={ size = 2, max_wait = -1 }"], "must not be negative"),
        (["doctor.becomes=rush"], "there is no job type 'rush'"),
        (["door.group=1.5"], "must give whole numbers"),
        (["door.group={ distribution = 'exponential', mean = 2 }"], "must give whole numbers"),
        (["door.until=nan"], "door.until"),
        (["rest={ kind = 'split', to = ['out', 'out'] }"], "not clear which part releases it"),
        (["rest={ kind = 'join', needs = { dor = 2 }, to = 'out' }"], "no source or job type 'dor'"),
        (["rest={ kind = 'join', needs = { door = 1, job = 1 }, to = 'out' }"], "names both"),
    ],
)
def test_what_cannot_work_is_refused(settings, message):
    assert message in run("queueing", *ward(), "--set", *settings, expect=2).error


def test_the_keys_work_in_cpp():
    # Two loaves come at 6,000 and at 12,000. They wait 5, bake 40 and take 2 to pack, the first after a set-up of 3.
    found = run_json("test-rework", "--bakery")["metrics"]
    expected = {"loaf.finished": 2, "mean_flow_time": 48.5, "consumed": 4, "unfinished": 0, "tin.mean_stay": 45}
    assert {name: found[name] for name in expected} == expected
