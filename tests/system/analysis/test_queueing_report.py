"""A queueing network's page, for networks with fixed times whose figures follow by hand."""

import h5py
from conftest import run
from networks import TWO_TYPES, exponential, line
from pages import browser_fixture, card, headline, plotted, report_fixture  # noqa: F401


def simulate(network: str, end: float, *flags) -> str:
    run("queueing", "--network", network, "--end", end, *flags, "-o", "run.h5")
    return "run.h5"


def table(page, title: str) -> dict[str, dict[str, str]]:
    header = card(page, title).locator("th").all_text_contents()
    rows = [row.locator("td").all_text_contents() for row in card(page, title).locator("tbody tr").all()]
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_blocked_time_and_a_resource_with_no_limit(report):
    # The oven passes a job in 4, so in each 4 the saw works for 1 and is blocked for 3.
    oven = 'service = 4; queue_limit = 0; when_full = "block"'
    network = line("net.toml", "interarrival = 2", saw="service = 1", oven=oven, rack="service = 10; capacity = inf")
    page = report(simulate(network, 500, "--warmup", 100))
    rows = table(page, "Utilisation and waits")
    assert (rows["saw"]["Busy"], rows["saw"]["Blocked"]) == ("25%", "75%")
    assert (rows["rack"]["Busy"], rows["rack"]["Jobs with a server"]) == ("no limit", "2.5")
    assert {"25%", "75%", "saw"} <= set(plotted(page, "Use of the servers"))


def test_kept_time_counts_as_busy(report):
    # In each 10, a job has the bed for 1 and then keeps it for 4 at the doctor.
    network = line("net.toml", "interarrival = 10", bed="service = 1; keep = true", doctor="service = 4")
    page = report(simulate(network, 1005, "--warmup", 105))
    row = table(page, "Utilisation and waits")["bed"]
    assert (row["Busy"], row["Kept"]) == ("50%", "40%")
    assert {"10%", "40%", "50%"} <= set(plotted(page, "Use of the servers"))


def test_unfinished_jobs_and_the_unit_with_no_limited_resource(report):
    path = simulate(line("net.toml", "interarrival = 10", ward="service = 65; capacity = inf"), 101, "--jobs")
    with h5py.File(path, "a") as file:
        file.require_group("inputs/unit")["seconds"] = [60.0]
    page = report(path)
    figures = [headline(page, name) for name in ("Jobs finished", "Jobs unfinished", "Mean flow time")]
    assert figures == ["3", "7", "65 min"]
    assert "70% of the jobs were unfinished" in page.inner_text("main")
    assert {"Wait, min", "Simulated time, minutes"} <= set(plotted(page, "Waits"))


def test_breakdowns_and_job_types(report):
    press = "service = 1; by_type.rush.service = 0.5; capacity = 3; breakdowns = { uptime = 80, repair = 20 }"
    network = line("net.toml", "interarrival = 10; job = { rush = 0.5, plain = 0.5 }", TWO_TYPES, press=press)
    page = report(simulate(network, 1000))
    row = table(page, "Breakdowns")["press"]
    assert (row["Failures"], row["Available"]) == ("30", "80%")
    types = table(page, "Job types")
    assert set(types) == {"rush", "plain"}
    assert sum(int(own["Finished"]) + int(own["Unfinished"]) for own in types.values()) == 100


def test_a_resource_keeps_its_colour(report):
    # The first has the longest queue, the second the highest utilisation, and the third the longest rare waits.
    rare = '{ distribution = "empirical", values = [0.01, 30], weights = [499, 1] }'
    network = line("net.toml", a=f"service = {exponential(0.8)}", b="service = 0.82", c=f"service = {rare}")
    page = report(simulate(network, 5000, "--jobs", "--sample-every", 5))
    legends = [
        sorted(card(page, title).locator("li").evaluate_all("all => all.map(one => one.innerHTML)"))
        for title in ("Distribution of waits", "Queue lengths", "Waits")
    ]
    assert legends[0] == legends[1] == legends[2]
    assert len({entry.split("</i>")[0] for entry in legends[0]}) == 3
