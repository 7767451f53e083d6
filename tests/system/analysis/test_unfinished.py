"""No verdict rests on a mean over finished jobs, where the jobs that are left out could decide it."""

import json
import re
from pathlib import Path

import pytest
from conftest import binary
from made_results import make_result
from networks import exponential, line

from warpline.reading.jobs import shares_left_out

SELECT = ("select", "study.toml", "--delta", 0.2, "-n", 4, "--json")
COMPARE = ("compare", "study.toml", "-n", 4, "--json")


def study(factors: str = "", **flags: str) -> None:
    """An M/M/1 queue, after which half of the jobs go on to `slow`."""
    quick = f"service = {exponential(0.7)}; to = {{ out = 0.5, slow = 0.5 }}"
    line("net.toml", quick=quick, slow="service = 5; capacity = inf")
    command = json.dumps([str(binary("queueing")), "--network", "net.toml", "--end", 2000, "--warmup", 0])
    tables = "".join(f'[configurations.{label}]\nflags = "{own}"\n' for label, own in flags.items())
    Path("study.toml").write_text(f'command = {command}\nmetrics = ["mean_flow_time"]\n{tables}{factors}')


STUCK = "--set slow.service=1e6"  # its jobs never finish, so the mean of the rest is lower


@pytest.mark.parametrize(
    ("flags", "fate"),
    [
        (STUCK, "were unfinished"),
        ("--set quick.queue_limit=0", "were lost"),
        ("--set quick.queue_limit=5", "were lost"),  # only 4%, but they are those who would wait longest
        ("--set quick.patience=0.1", "gave up"),
    ],
)
def test_a_configuration_cannot_win_by_leaving_jobs_out(cli, flags, fate):
    study(flattered=flags, sound="")
    chosen = cli(*SELECT, "--minimize", "-o", "runs", expect=1).summary
    assert chosen["means"]["flattered"] < chosen["means"]["sound"]
    assert chosen["best"] is None
    assert re.search(rf"in flattered [\d.]+% of all {fate}", chosen["refusal"])
    target = (chosen["means"]["flattered"] + chosen["means"]["sound"]) / 2
    met = cli(*SELECT, "--at-most", target, "-o", "runs", expect=1).summary
    assert (met["best"], met["verdicts"]) == (None, {"flattered": "refused"})
    differences = cli(*COMPARE, "-o", "runs", expect=1).summary["differences"]["sound"]
    assert (differences["mean_flow_time"]["verdict"], differences["mean_flow_time"]["interval"]["mean"]) == (
        "refused",
        None,
    )
    assert differences["unfinished"]["verdict"] != "refused"
    assert fate in cli(*COMPARE[:-1], "-o", "runs", expect=1).stdout
    assert cli(*SELECT, "--maximize", "--metric", "finished", "--delta", 20, "-o", "runs").summary["best"] == "sound"


def test_the_few_jobs_inside_any_queue_forbid_no_verdict(cli):
    study(slower="--set quick.service.mean=0.85", faster="")
    assert cli(*SELECT, "--minimize", "--delta", 1, "-o", "runs").summary["best"] == "faster"
    assert cli(*COMPARE, "-o", "runs").summary["differences"]["faster"]["mean_flow_time"]["verdict"] == "lower"


def test_a_deadlocked_network_is_not_selected(cli):
    circle = "--set slow.capacity=1 --set slow.service=0.3 --set slow.to=quick"
    limits = (f"--set {name}.queue_limit=0 --set {name}.when_full=block" for name in ("quick", "slow"))
    study(locks=" ".join([circle, *limits]), sound="")
    outcome = cli(*SELECT, "--minimize", expect=1)
    assert (outcome.summary["best"], "deadlock at time" in outcome.stderr) == (None, True)


def test_a_configuration_with_failed_runs_gets_no_verdict(cli):
    Path("model.sh").write_text(
        '[ "$1 $3" = "1 2" ] && { echo "m: error: deadlock" >&2; exit 1; }\necho "{\\"metrics\\": {\\"x\\": $1}}"\n'
    )
    configurations = 'configurations = { locks.flags = "1", sound.flags = "2", other.flags = "3" }'
    Path("study.toml").write_text(f'command = "sh model.sh"\nmetrics = ["x"]\n{configurations}')
    for goal in (["--minimize"], ["--at-most", 2.5]):
        outcome = cli(*SELECT, *goal, expect=1)
        assert (outcome.summary["best"], outcome.summary["refusal"]) == (None, "runs of locks failed")
        assert "deadlock" in outcome.stderr
    differences = cli(*COMPARE, "--baseline", "sound", expect=1).summary["differences"]
    assert [own["x"]["verdict"] for own in differences.values()] == ["refused", "higher"]


def test_unfinished_jobs_stand_beside_the_means(cli):
    study(stuck=STUCK)
    intervals = cli("replicate", "study.toml", "-n", 5, "--antithetic", "--json").summary["intervals"]["stuck"]
    assert intervals["unfinished"]["mean"] == pytest.approx(1000, rel=0.05)
    study("[factors]\nslow.service = [5, 1e6]\nquick.capacity = [1, 2]")
    swept = cli("sweep", "study.toml", "--json").summary
    assert [point["metrics"]["unfinished"]["mean"] > 900 for point in swept["points"]] == [False, False, True, True]
    assert "unfinished" in [warning["kind"] for warning in swept["warnings"]]
    assert "were unfinished" in cli("sensitivity", "study.toml", "--method", "morris", "--samples", 2, expect=2).error


def test_a_summary_leads_with_the_main_metrics_and_derives_the_unfinished(cli):
    metrics = {f"a{number}.served": 1 for number in range(100)}
    metrics |= {"created": 20, "finished": 3, "lost": 4, "abandoned": 5, "balked": 1, "mean_flow_time": 60}
    text = cli("summary", make_result("run.h5", metrics=metrics, model="queueing")).stdout
    assert re.search(r"unfinished +7\n +mean_flow_time +60, without the 7 unfinished\n +a0.served", text)
    assert text.count(".served") == 100


def test_a_job_type_goes_by_its_own_jobs_and_a_resource_by_its_arrivals():
    metrics = {"finished": 900, "unfinished": 100, "rush.finished": 50, "rush.unfinished": 0}
    metrics |= {"oven.arrivals": 10, "oven.served": 4, "oven.loss_share": 0.1}
    assert shares_left_out(metrics, "mean_wait")["unfinished", ""] == 0.1
    assert not any(shares_left_out(metrics, "oven.rush.mean_wait").values())
    assert shares_left_out(metrics, "oven.p90_wait")["unfinished", "oven"] == pytest.approx(0.5)
    assert shares_left_out(metrics, "oven.utilization") == {}
    assert shares_left_out({"orders": 8, "unfinished_orders": 2}, "makespan")["unfinished", ""] == 0.25
