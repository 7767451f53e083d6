"""Random networks that mix all keys: every job is accounted for, and no way of running changes the result."""

import json
import math
import random
import subprocess

import pytest
from conftest import TIMEOUT_SECONDS, assert_same_results, command, run, run_json
from queueing_runs import blocks, exponential, job, metrics

FATES = ("finished", "lost", "abandoned", "balked", "consumed", "unfinished")


def random_network(seed: int) -> dict:
    """Resources in a line, with a split or an assembly among them, and perhaps a way back."""
    draw = random.Random(seed)
    is_fixed = draw.random() < 0.5

    def time(mean):
        return draw.randint(1, 2 * mean) if is_fixed else exponential(mean)

    def some(chance, **keys):
        return keys if draw.random() < chance else {}

    def resource(to, may_block):
        keys = {"service": time(2), "capacity": draw.randint(1, 3), "to": to}
        keys |= some(0.2, capacity={"values": [2, 0, 1], "every": 7}) | some(0.15, patience=time(4))
        keys |= some(0.15, breakdowns={"uptime": time(9), "repair": time(1)}) | some(0.1, balk=[0, 0.3])
        keys |= some(0.4, queue_limit=draw.randint(0, 2), **(some(0.7, when_full="block") if may_block else {}))
        handover = some(0.5, handover=True) if isinstance(keys["capacity"], dict) else {}
        return keys | draw.choice(
            [
                handover,
                {"keep": True} | some(0.3, setup=time(1)),
                {"keep": True, "service": 0},
                {"batch": {"size": draw.randint(2, 3)} | some(0.7, max_wait=3)} | handover,
                {"order": "preemptive"} | some(0.5, setup=time(1)) | handover,
                {"setup": time(1)} | handover,
            ]
        )

    source = {"kind": "source", "interarrival": time(3), "until": 150, "job": {"rush": 0.3, "usual": 0.7}, "to": "a"}
    network = {"rush": job(priority=-1), "usual": job(), "door": source | some(0.3, group=2) | some(0.3, travel_time=2)}
    middle = draw.choice(["line", "split", "assembly"])
    network["a"] = resource("b", True) | some(0.3, becomes={"rush": 0.5, "usual": 0.5})
    network["b"] = resource("c" if middle == "line" else "middle", True)
    if middle == "split":
        network["middle"] = {"kind": "split", "to": ["left", "right"]} | some(0.3, travel_time=1)
        network["left"] = resource("both", False) | some(0.3, to={"both": 0.8, "out": 0.2})
        network["right"] = resource("both", False) | some(0.3, to={"both": 0.8, "out": 0.2}, travel_time=1)
        network["both"] = {"kind": "join", "to": "c"}
    if middle == "assembly":
        network["middle"] = {"kind": "join", "needs": {"rush": 1, "usual": 2}, "to": "c"}
    network["c"] = resource("d", middle == "line")
    network["d"] = resource({"out": 0.7, draw.choice("abd" if middle != "line" else "abcd"): 0.3}, True)
    network["d"] |= some(0.4, to="out")
    keepers = [name for name, keys in network.items() if keys.get("keep")]
    for name, keys in network.items():
        if keepers and "service" in keys:
            keys |= some(0.3, release=[draw.choice([*keepers, *keepers, name] if keys.get("keep") else keepers)])
    return network


def outcome(*arguments) -> dict | None:
    """The metrics, or None after a deadlock."""
    words = command("queueing", *arguments, "--json")
    done = subprocess.run(words, capture_output=True, text=True, timeout=TIMEOUT_SECONDS, check=False)
    if done.returncode == 1 and "deadlock at time" in done.stderr:
        return None
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["metrics"]


def may_leave_jobs_over(network: dict) -> bool:
    """An assembly may, and so may a batch with no time limit."""
    return any(
        "needs" in keys or keys.get("batch", {"max_wait": 0}).get("max_wait", math.inf) == math.inf
        for keys in network.values()
    )


@pytest.mark.parametrize("seed", range(40))
def test_every_job_is_accounted_for_and_samples_change_nothing(seed):
    network = random_network(seed)
    flags = blocks(**network)
    for end in (("--end", 40.5), ()):
        found = outcome(*flags, *end)
        assert found == outcome(*flags, *end, "--sample-every", 3)
        if found is None:
            return
        assert found["created"] == sum(found.get(fate, 0) for fate in FATES) > 0
        assert found["unfinished"] == found["rush.unfinished"] + found["usual.unfinished"]
        assert all(
            -1e-9 < value < 1 + 1e-9
            for name, value in found.items()
            if value and name.endswith(("_share", "utilization"))
        )
    assert found["unfinished"] == 0 or may_leave_jobs_over(network)  # or else a deadlock was missed


@pytest.mark.parametrize("seed", range(8))
def test_ranks_checkpoints_and_forks_give_one_result(seed):
    flags = (*blocks(**random_network(seed)), "--jobs", "--sample-every", 5)
    if outcome(*flags) is None:
        errors = {
            run("queueing", *flags, "--partition", "round-robin", ranks=ranks, expect=1).error for ranks in (1, 3)
        }
        assert len(errors) == 1
        return
    whole = run_json("queueing", *flags, "--check", "-o", "one.h5")
    saved = ("--checkpoint", "saved", "--resume", "-o", "many.h5", "--sync", "optimistic", "--partition", "round-robin")
    run("queueing", *flags, *saved, "--pause-at", 60, ranks=2, expect=75)
    assert metrics(*flags, "--fork-from", "saved", "--set", "door.limit=1000000") == whole["metrics"]
    run("queueing", *flags, *saved, ranks=3)
    assert_same_results("one.h5", "many.h5")
