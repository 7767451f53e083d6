"""Fixed times: results must not depend on the order of the blocks or on the unit of time."""

import itertools
import random
from pathlib import Path

import h5py
import pytest
from conftest import run, run_json
from queueing_runs import metrics, network

UNITS = (1, 0.1, 0.07, 1 / 60, 1 / 3600, 1000)


def toml(blocks: dict, order=None) -> tuple:
    kinds = {"interarrival": "source", "service": "resource", "priority": "job"}
    tables = []
    for name in order or blocks:
        kind = next((kind for key, kind in kinds.items() if key in blocks[name]), "sink")
        tables.append(
            f'[{name}]\nkind = "{kind}"\n' + "".join(f"{key} = {value}\n" for key, value in blocks[name].items())
        )
    return network("".join(tables))


def in_unit(found: dict, unit: float) -> dict:
    """Quantiles are rounded in binary, and so depend on the unit by up to their error."""
    scales = {"_wait": unit, "_time": unit, "_stay": unit, "throughput": 1 / unit}
    return {
        name: (value or 0) / next((scale for end, scale in scales.items() if name.endswith(end)), 1)
        for name, value in found.items()
        if not name.endswith(("0_wait", "5_wait", "9_wait"))
    }


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(("servers", "travel"), [(1, 1), (3, 0), (3, 2)])
def test_a_server_that_ends_is_free_for_a_job_that_arrives(unit, servers, travel):
    blocks = {
        "belt": {"interarrival": unit, "travel_time": travel * unit, "to": '"press"'},
        "press": {"service": servers * unit, "capacity": servers, "queue_limit": 0, "to": '"out"'},
        "out": {},
    }
    for order in (blocks, reversed(blocks)):
        summary = run_json("queueing", *toml(blocks, order), "--end", 100_000 * unit, "--warmup", 1000 * unit)
        assert (summary["metrics"]["lost"], summary["metrics"]["press.wait_share"]) == (0, 0)
        assert (summary["metrics"]["created"], summary["warnings"]) == (99_001, [])


def test_a_replayed_log_loses_nothing_where_each_job_comes_as_the_last_leaves():
    draw = random.Random(0)
    hundredths = [draw.randint(1, 999) for _ in range(5000)]
    starts = itertools.accumulate(hundredths, initial=3_000_000)
    rows = [f"{start / 100},{length / 100}\n" for start, length in zip(starts, hundredths, strict=False)]
    Path("log.csv").write_text("at,length\n" + "".join(rows))
    trace = '{{ distribution = "trace", file = "log.csv", column = "{}"{} }}'.format
    blocks = {
        "log": {"interarrival": trace("at", ", cumulative = true"), "to": '"desk"'},
        "desk": {"service": trace("length", ""), "queue_limit": 0, "to": '"out"'},
        "out": {},
    }
    assert metrics(*toml(blocks), "--end", 1e6)["finished"] == 5000


def random_network(seed: int, unit: float) -> dict:
    draw = random.Random(seed)

    def time(low, high):
        return draw.randint(low, high) * unit

    blocks = {"rush": {"priority": -1}, "out": {}}
    for name in ("a", "b")[: draw.randint(1, 2)]:
        job = {"job": '"rush"'} if name == "b" else {}
        blocks[name] = {"interarrival": time(2, 5), "limit": 200, "travel_time": time(0, 2), "to": '"first"', **job}
    extras = [
        {},
        {"queue_limit": draw.randint(0, 2)},
        {"order": '"priority"', "queue_limit": 3},
        {"order": '"preemptive"'},
        {"patience": time(1, 4), "within": time(1, 2)},
        {"breakdowns": f"{{ uptime = {time(5, 9)}, repair = {time(1, 3)} }}", "queue_limit": 1},
        {"capacity": f"{{ values = [1, 3, 0], every = {time(4, 9)} }}", "queue_limit": 2},
    ]
    for name, to in (("first", "second"), ("second", "out")):
        own = {"service": time(1, 6), "capacity": draw.randint(1, 3), "travel_time": time(0, 2), "to": f'"{to}"'}
        blocks[name] = own | draw.choice(extras)
    return blocks


@pytest.mark.parametrize("seed", range(60))
def test_whole_numbers_in_one_order_give_the_result_of_any_unit_in_any_order(seed):
    expected = in_unit(metrics(*toml(random_network(seed, 1)), "--end", 700), 1)
    assert expected["finished"] > 0
    for unit in UNITS:
        blocks = random_network(seed, unit)
        order = random.Random(f"{seed} {unit}").sample(list(blocks), len(blocks))
        found = in_unit(metrics(*toml(blocks, order), "--end", 700 * unit), unit)
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-7), (unit, order)


def test_an_urgent_job_that_arrives_as_a_server_ends_goes_before_the_queue():
    blocks = {
        "rush": {"priority": -1},
        "desk": {"service": 2, "order": '"priority"', "to": '"out"'},
        "early": {"interarrival": 0, "limit": 2, "to": '"desk"'},
        "late": {"interarrival": 2, "limit": 1, "job": '"rush"', "to": '"desk"'},
        "out": {},
    }
    found = metrics(*toml(blocks))
    assert (found["rush.mean_wait"], found["job.max_flow_time"]) == (0, 6)


def test_a_sample_sees_the_resource_after_all_events_of_its_time():
    # The job comes at time 1, over a link with no delay, and is served until 2.5.
    blocks = {"a": {"interarrival": 1, "limit": 1, "to": '"b"'}, "b": {"service": 1.5, "to": '"c"'}, "c": {}}
    run("queueing", *toml(blocks), "--sample-every", 1, "--end", 3.5, "-o", "run.h5")
    with h5py.File("run.h5") as file:
        assert list(file["tables/queues/in_service"]) == [0, 1, 1, 0]
