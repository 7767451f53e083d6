"""The report: its figures against the engine's, its advice, and its pages in a real browser."""

import shlex
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ROOT, run, run_json
from made_results import HOSTILE, enum, make_result
from pages import browser_fixture, card, first_column, headline, plotted, report_fixture, write_csv  # noqa: F401
from playwright.sync_api import expect

import warpline
from warpline.health import Health
from warpline.report.streaming import Bins, Level

FIXTURE = ROOT / "tests/fixtures/format-1/result.h5"


def test_an_airport_report_ranks_the_runways_and_keeps_names_as_text(report):
    names = [*HOSTILE, "$x^2$ <b>"]
    places = [[name, 12 * index - 40, 50 * index - 170, 1 + 20 * (index == 6)] for index, name in enumerate(names)]
    airports = write_csv("airports.csv", "code lat lon runway_time", places)
    routes = write_csv("routes.csv", "from to flight_time", [[a, b, 30] for a in names for b in names if a != b])
    summary = run_json("airport", "--airports", airports, "--routes", routes, "--planes", 40, "-o", "run.h5", ranks=2)
    page = report("run.h5", "--title", HOSTILE[0])
    assert page.title() == page.inner_text("h1") == HOSTILE[0]
    assert headline(page, "Landings") == f"{summary['metrics']['landings']:,.0f}"
    assert headline(page, "Saturated runways") == "1"
    ranking = first_column(page, "Most congested runways")
    assert (ranking[0], set(ranking)) == (names[6], set(names))
    assert {name if len(name) <= 14 else name[:13] + "…" for name in names} == set(plotted(page, "Route map"))
    assert first_column(page, "Load per rank") == ["0", "1"]
    assert page.locator("#section-3 h3").all_inner_texts()[:3] == ["Progress", "Memory", "Work and rollbacks"]


def test_a_gantt_chart_has_every_step_in_its_place(report):
    stations = write_csv("stations.csv", "station", [[HOSTILE[2]], [HOSTILE[3]]])
    steps = [[HOSTILE[0], HOSTILE[2], 6, 20], [HOSTILE[0], HOSTILE[3], 2, 20], ["$x$", HOSTILE[2], 4, 3]]
    orders = write_csv("orders.csv", "order station time due", steps)
    run("workshop", "--orders", orders, "--stations", stations, "-o", "run.h5")
    page = report("run.h5")
    assert (headline(page, "All done after"), headline(page, "Late orders")) == ("12 hours", "1")
    assert {HOSTILE[0], HOSTILE[2], HOSTILE[3], "$x$"} == set(
        page.locator(".machines :is(b, span)").all_text_contents()
    )
    bars = page.locator(".gantt b:visible")
    edges = np.array(
        sorted(bars.evaluate_all("all => all.map(b => b.getBoundingClientRect()).map(b => [b.x, b.right])"))
    )
    assert 12 * (edges - edges.min()) / np.ptp(edges) == pytest.approx(np.array([[0, 4], [4, 10], [10, 12]]), abs=0.01)
    assert card(page, "Orders").locator("td:last-child").all_inner_texts() == ["late by 1 hour", "on time"]


def test_a_gantt_chart_of_300_orders_can_be_read_and_searched(report):
    stations = write_csv("stations.csv", "station machines", [["cut", 2], ["paint", 3]])
    due = {17: "2027-04-05 09:00"}
    steps = [
        [f"Order {number}", station, 2 + number % 3, "2027-04-05", due.get(number, "2027-09-01")]
        for number in range(1, 301)
        for station in ("cut", "paint")
    ]
    run(
        "workshop",
        "--orders",
        write_csv("orders.csv", "order station hours release due", steps),
        "--stations",
        stations,
        "-o",
        "run.h5",
    )
    page = report("run.h5")
    assert page.locator(".machines b").count() == 600
    assert page.locator(".machines b.tight").count() == 0
    assert page.locator(".machines b.late").all_text_contents() == ["17", "17"]
    assert page.locator(".ruler small:visible").all_text_contents()[4:6] == ["Fri 09 Apr", "Mon 12 Apr"]

    page.locator(".machines b.late").first.hover()
    assert page.inner_text(".gantt output").startswith(
        "Order 17: ready 2027-04-05 16:00, due 2027-04-05 09:00, late by 7 hours"
    )
    bar, line = page.locator(".machines b.late").first.bounding_box(), page.locator(".grid em").bounding_box()
    assert line["x"] == pytest.approx(bar["x"] + bar["width"] / 4, abs=1)

    page.mouse.move(0, 0)
    page.fill(".gantt [type=search]", "order 299")
    assert page.locator(".machines b:not(.faint)").all_text_contents() == ["299", "299"]
    expect(page.locator(".machines b:not(.faint)").first).to_be_in_viewport()
    page.select_option(".gantt select", "orders")
    assert page.locator(".gantt b:not(.faint):visible").all_text_contents() == ["cut", "paint"]


def test_the_what_if_banner_names_the_orders_that_become_late(report):
    folder = ROOT / "models/workshop/examples/carpentry"
    files = {"--orders": "orders.csv", "--stations": "stations.csv", "--what-if": "new-order.csv"}
    run("workshop", *(f"{flag}={folder / name}" for flag, name in files.items()), "-o", "run.h5")
    assert "would become late: Wardrobe." in report("run.h5").inner_text(".note.bad")


def test_a_call_centre_report_shows_the_waits_and_the_day(report):
    flags = ("--network", ROOT / "models/queueing/examples/call-centre.toml", "--end", 5 * 86400, "-o", "run.h5")
    metrics = run_json("queueing", *flags)["metrics"]
    page = report("run.h5")
    assert float(headline(page, "Served in time")[:-1]) == pytest.approx(100 * metrics["agents.within_share"], abs=0.05)
    assert "Started by then, %" in plotted(page, "Distribution of waits")
    assert {"Hour of the day", "8", "18"} <= set(plotted(page, "Service level"))


def test_warnings_stand_at_the_top_of_the_report_and_in_the_summary(report, cli):
    (warning,) = run_json("queueing", "--set", "server.service.mean=2", "-o", "run.h5")["warnings"]
    assert "overloaded" in warning
    assert warning in report("run.h5").locator("main > :first-child").inner_text()
    assert warning in cli("summary", "run.h5").stdout


def test_a_workshop_that_was_cut_short_claims_no_finishing_time(report):
    run("workshop", "--end", 5, "-o", "run.h5")
    page = report("run.h5")
    assert "cut short" in page.locator("main > :first-child").inner_text()
    assert headline(page, "All done after") == "\N{EN DASH}"


def test_a_queueing_report_shows_queues_over_time(report):
    metrics = run_json("queueing", "--end", 500, "--sample-every", 1, "--jobs", "-o", "run.h5")["metrics"]
    page = report("run.h5")
    assert float(headline(page, "Highest utilisation")[:-1]) == pytest.approx(
        100 * metrics["server.utilization"], abs=0.05
    )
    assert card(page, "Queue lengths").locator(".legend").inner_text() == "server"
    assert "flow time" in plotted(page, "Distribution of flow time")


def test_an_epidemic_report_shows_the_outbreak(report):
    metrics = run_json("epidemic", "-o", "run.h5")["metrics"]
    page = report("run.h5")
    assert headline(page, "Infectious at the peak") == f"{metrics['peak_infectious']:,.0f}"
    assert card(page, "The population").locator("li").all_inner_texts() == ["susceptible", "infectious", "recovered"]


@pytest.mark.parametrize("period", [0, 5])
def test_a_foundry_report_shows_each_furnace(report, period):
    run("foundry", "--generate", 2, "--end", 600, "--sample-every", period, "-o", "run.h5")
    page = report("run.h5")
    assert len(first_column(page, "Furnaces")) == 2
    assert set(first_column(page, "Furnaces")) <= set(plotted(page, "Furnace temperatures"))
    assert ("--sample-every" in card(page, "Furnace temperatures").inner_text()) == (period == 0)


def test_any_tables_get_a_report_whatever_they_hold(report):
    odd = {"time": [0.0, 1, 2, 10], "lp": [0, 1, 0, 1], HOSTILE[2]: [1.5, np.nan, np.inf, 4.5], "none": [np.nan] * 4}
    odd |= {"kind": enum([0, 0, 1, 0], HOSTILE[0], HOSTILE[3]), "text": [HOSTILE[1], "", "\x07", "x" * 500]}
    empty = {"time": np.empty(0), "lp": np.empty(0, "u4")}
    tables, lps = {HOSTILE[1]: odd, "empty": empty}, {"name": HOSTILE[:2], "huge": [1e308, 1.0]}
    page = report(make_result("run.h5", tables, lps, {HOSTILE[5]: np.nan}, model=HOSTILE[0], command=HOSTILE[1]))
    assert page.locator("h1, h2").all_inner_texts() == [HOSTILE[0], "LPs", f"Table {HOSTILE[1]}", "About this run"]
    assert page.locator(".headlines dt").all_inner_texts() == [HOSTILE[5]]
    assert page.locator(".legend li").all_inner_texts() == [f"{HOSTILE[0]} (3)", f"{HOSTILE[3]} (1)"]
    assert HOSTILE[2] in page.locator("svg text").all_text_contents()
    assert card(page, "Columns").locator("td").all_inner_texts()[:4] == [HOSTILE[2], "1.5", "3", "4.5"]


def test_a_failed_run_says_so_first(report):
    page = report(make_result("run.h5", model="airport", complete=0, stop_reason="failed", error=HOSTILE[0]))
    assert page.locator("main > :first-child").inner_text().endswith(f"failed at time 10: {HOSTILE[0]}.")


def test_a_file_of_format_1_gets_a_report_without_a_map(report):
    assert "There is no map" in report(FIXTURE).inner_text("#section-1")


def test_a_report_replaces_only_an_earlier_report_unless_told(cli):
    make_result("run.h5")
    Path("run.html").write_text("mine")
    assert "--overwrite" in cli("report", "run.h5", expect=2).error
    assert Path("run.html").read_text() == "mine"
    cli("report", "run.h5", "--overwrite")
    cli("report", "run.h5", "--title", "Second")
    assert "<h1>Second</h1>" in Path("run.html").read_text()
    assert "being read" in cli("report", "run.h5", "-o", "run.h5", "--overwrite", expect=2).error


@pytest.mark.parametrize("cut", range(6))
def test_plotted_means_do_not_depend_on_where_a_chunk_ends(cut):
    times, values = np.array([1, 2, 2, 5, 8.0]), np.array([4, 9, 2, 0, 7.0])
    bins, level = Bins(8, 4), Level(8, 4)
    for rows in (slice(cut), slice(cut, None)):
        bins.add(times[rows], values[rows])
        level.add(times[rows], values[rows])
    assert [list(part) for part in bins.means()] == [[1, 2, 5, 8], [4, 5.5, 0, 7]]
    assert [list(part) for part in bins.ranges()] == [[4, 2, 0, 7], [4, 9, 0, 7]]
    assert list(level.means()[1]) == [2, 2, 1, 0]


SECONDS = np.tile(np.arange(11.0), 2)
HEALTHY = {"rank": np.repeat([0, 1], 11), "wall_seconds": SECONDS, "gvt": SECONDS, "committed": 1e6 * SECONDS}
HEALTHY |= {"rolled_back": 1e4 * SECONDS, "memory": np.full(22, 2**27)}


@pytest.mark.parametrize(
    ("samples", "facts", "finding"),
    [
        ({}, {}, None),
        ({"rolled_back": 1e6 * SECONDS}, {}, "50% of the events that ran were rolled back"),
        ({"rolled_back": 1e6 * SECONDS}, {"run_seconds": 0.1}, None),
        ({"committed": SECONDS * np.repeat([5e5, 15e5], 11)}, {}, "Rank 1 committed 1.5 times its share"),
        ({"gvt": np.where((SECONDS >= 2) & (SECONDS < 8), 2, SECONDS)}, {}, "GVT stood at 2 for 6 s"),
        ({"memory": SECONDS * 2**27}, {}, "Memory grew from 640 MiB to 1.2 GiB"),
        ({}, {"events_crossing_ranks": 10**7}, "50% of the events crossed"),
        ({}, {"lps": {"x": np.zeros(20)}}, "only 10 of the LPs"),
        ({}, {"parameters": {"check": 1}}, "--check"),
    ],
)
def test_each_cause_of_slowness_gets_its_own_advice(samples, facts, finding):
    run_facts = {"ranks": 2, "run_seconds": 10.0, "events_committed": 2 * 10**7, "lps": {"x": np.zeros(1000)}}
    with warpline.open(make_result("run.h5", engine=HEALTHY | samples, **run_facts | facts)) as result:
        findings = [advice.finding for advice in Health(result).advice()]
    assert [finding in found for found in findings] == ([True] if finding else []), findings


def test_a_report_holds_no_absolute_path(cli):
    folder = "/project9/O'Secret & Secret/secret"
    command = shlex.join(
        ["/opt9/secret/model", f"--network={folder}/net.toml", "-o", "/secret/run.h5", "--share", "1/2"]
    )
    parameters = {"network": f"{folder}/net.toml", "set": 'a={ file = "/data9/secret/times.csv" }'}
    make_result(
        "run.h5",
        lps={"name": ["/rack/1"], "x": [1.0]},
        parameters=parameters,
        command=command,
        complete=0,
        error="cannot read /scratch9/secret/x.csv",
    )
    with h5py.File("run.h5", "a") as file:
        file.create_group("warnings").attrs["0"] = f"{folder}/late.csv:3: see (/home9/secret/a.csv)"
    cli("report", "run.h5", "--title", "Run of /users9/secret/plan")
    html = Path("run.html").read_text()
    assert "secret" not in html.lower()
    for kept in ("net.toml", "times.csv", "late.csv:3: see (a.csv)", "read x.csv", "Run of plan", "1/2", "/rack/1"):
        assert kept in html


@pytest.mark.parametrize("changed", [0, 1])
def test_a_changed_model_is_pointed_out(cli, changed):
    make_result("run.h5", parameters={"changed_model": changed})
    cli("report", "run.h5")
    for text in (Path("run.html").read_text(), cli("summary", "run.h5").stdout):
        assert ("with --changed-model" in text) == changed
