"""warpline flights, on the synthetic fortnight and on a real month."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import BIN, ROOT, run
from made_results import HOSTILE
from pages import browser_fixture, first_column, headline, plotted, report_fixture  # noqa: F401

import warpline

DATA = ROOT.parent / "shared/data"
EXAMPLE = ROOT / "models/flights/examples"
FLIGHTS = EXAMPLE / "flights.csv"
TOOLS = ("--airports", EXAMPLE / "airports.csv", "--binary", BIN / "warpline-flights")
NOW = "2027-01-10T18:00Z"


def with_times() -> pd.DataFrame:
    """The example, with the minutes from NOW to each scheduled departure."""
    flights = pd.read_csv(FLIGHTS)
    zones = flights["origin"].map(pd.read_csv(EXAMPLE / "airports.csv", index_col="code")["timezone"])
    moments = zip(flights["date"], flights["departure"], zones, strict=True)
    due = [
        (pd.Timestamp(f"{day} {clock}", tz=zone) - pd.Timestamp(NOW)).total_seconds() / 60
        for day, clock, zone in moments
    ]
    return flights.assign(due=due)


def test_a_forecast_covers_the_open_flights_and_reads_nothing_of_the_future(cli):
    flights = with_times()
    has_landed = flights["due"] + flights["duration"] + flights["arr_delay"] <= 0
    live = flights.assign(
        dep_delay=flights["dep_delay"].where(flights["due"] + flights["dep_delay"] <= 0),
        arr_delay=flights["arr_delay"].where(has_landed),
        cancelled=flights["cancelled"].where(flights["due"] <= 0),
    )
    live.to_csv("live.csv", index=False, na_rep="NA")
    for name, path in (("a.csv", FLIGHTS), ("b.csv", "live.csv")):
        cli("flights", "forecast", path, *TOOLS, "--now", NOW, "-n", 50, "-o", name)
    assert Path("a.csv").read_text() == Path("b.csv").read_text()
    forecast = pd.read_csv("a.csv", index_col="row")
    coming = flights[~has_landed & (live["cancelled"] != 1)]
    assert forecast.index.tolist() == (coming.index + 1).tolist()
    assert forecast["tail"].tolist() == coming["tail"].tolist()
    assert ((forecast["p10"] < forecast["p50"]) & (forecast["p50"] < forecast["p90"])).all()
    assert (forecast["p10"].to_numpy() >= -(coming["due"] + coming["duration"])).all()  # none lands in the past


def test_a_calibration_recovers_the_turnaround_and_the_cancellations_of_the_model(cli):
    week = pd.read_csv(FLIGHTS).iloc[:, :8]
    dates = pd.to_datetime(week["date"])
    pd.concat(week.assign(date=dates + pd.Timedelta(days=14 * n)) for n in range(4)).to_csv("plan.csv", index=False)
    Path("true.toml").write_text("turnaround = 55\ncancelled_share = 0.1\nweather_hours = 1\n")
    run("flights", "--flights", "plan.csv", *TOOLS[:2], "--calibration", "true.toml", "-o", "history.h5")
    cli("export", "history.h5", "--table", "flights", "-o", "history.csv")
    outcomes = pd.read_csv("history.csv").sort_values("row", ignore_index=True)
    history = pd.read_csv("plan.csv").join(outcomes[["departure_delay", "arrival_delay", "cancelled"]].round())
    history[:1500].to_csv("first.csv", index=False)
    history[1500:].to_csv("second.csv", index=False)
    cli("flights", "calibrate", "first.csv", "second.csv", *TOOLS, "-o", "found.toml")
    found = tomllib.loads(Path("found.toml").read_text())
    assert found["turnaround"] == pytest.approx(55, abs=4)
    assert found["cancelled_share"] == pytest.approx(0.1, abs=0.025)
    assert found["airports"]["MIA"]["arrivals_per_hour"] == 30


def test_a_closure_adds_delay_mostly_for_the_carrier_of_that_hub(cli):
    words = ("flights", "what-if", FLIGHTS, *TOOLS, "--close", "ORD", "--from", NOW, "--hours", 3, "--json")
    added = cli(*words).summary
    assert 0 < added["total"]["half_width"] < added["total"]["mean"] / 5
    assert sum(one["mean"] for one in added["by_airport"].values()) == pytest.approx(added["total"]["mean"])
    assert added["by_carrier"]["XB"]["mean"] < added["by_carrier"]["XA"]["mean"] / 10  # its hub is another
    assert cli(*words, "--capacity", 1).summary["total"]["high"] == 0


def test_a_what_if_names_the_closure_and_shows_the_normal_day(cli, report):
    words = ("flights", "what-if", FLIGHTS, *TOOLS, "--close", "ORD", "--from", NOW, "-n", 10)
    total = cli(*words, "-o", "page.html", "--json").summary["total"]
    run(
        "flights",
        "--flights",
        FLIGHTS,
        *TOOLS[:2],
        "--start",
        "2027-01-10T06:00Z",
        "--horizon",
        38,
        "--copies",
        10,
        "-o",
        "normal.h5",
    )
    with warpline.open("normal.h5") as normal:
        minutes = normal.table("outcomes")["arrival_delay"].clip(lower=0).sum() / 10
    assert (total["normal"], total["closed"]) == pytest.approx((minutes, minutes + total["mean"]), rel=1e-5)
    page = report.written()
    assert page.inner_text("h1") == "What if: ORD closed for 2 hours"
    assert f"{total['normal']:,.0f} on the normal day" in page.inner_text(".headlines")
    assert cli(*words, "--capacity", 0.5).stdout.startswith(f"ORD cut to 50% of capacity for 2 hours from {NOW}\n")
    assert cli(*words, "--from", "2027-01-10T12:00", "--json").summary["total"] == total  # in Chicago
    run("flights", "--flights", FLIGHTS, *TOOLS[:2], "--close", "ORD", "--from", NOW, "-o", "run.h5")
    assert report("run.h5").inner_text("h1") == "Flights with ORD closed for 2 hours"


def test_a_validation_scores_beside_the_baselines_and_its_map_moves(cli, report):
    flights = with_times()
    flights.assign(carrier=HOSTILE[0]).to_csv("flights.csv", index=False)
    scores = cli("flights", "validate", "flights.csv", *TOOLS, "-n", 50, "-o", "page.html", "--json").summary
    lead = flights["due"] % 1440
    scored = flights[lead.between(0, 360, inclusive="right") & (lead + flights["dep_delay"] > 0)].dropna()
    assert (scores["days"], scores["flights"]) == (14, len(scored))
    assert scores["baselines"]["constant"]["rmse"] == pytest.approx(np.std(scored["arr_delay"]))
    assert scores["model"]["coverage"] == pytest.approx(0.8, abs=0.1)

    page = report.written()
    assert headline(page, "RMSE") == f"{scores['model']['rmse']:.1f} min"
    assert first_column(page, "Carriers with the most delay") == [HOSTILE[0]]
    assert "Outcome, minutes" in plotted(page, "By forecast")
    assert "Natural Earth" in page.inner_text(".delays figcaption")
    assert page.locator(".delays .land").bounding_box()["width"] > 500

    def colours():
        return page.locator(".delays circle").evaluate_all("all => all.map(one => one.getAttribute('fill'))")

    worst = colours()
    page.locator(".delays input").fill("0")
    assert page.inner_text(".delays output").startswith("Mon 2027-01-04, 13:00 UTC")
    assert colours() != worst
    page.click(".delays button")
    page.wait_for_selector(".delays output:has-text('15:00 UTC')")


def test_a_report_lists_the_chain_that_one_late_flight_starts(report):
    rows = ["06:00,120,ORD,LGA,N1,100,90", "09:40,150,LGA,ORD,N1,80,75", "12:05,120,ORD,LGA,N1,50,40"]
    header = "date,departure,duration,origin,destination,tail,dep_delay,arr_delay\n"
    Path("day.csv").write_text(header + "".join(f"2027-01-04,{row}\n" for row in rows))
    run("flights", "--flights", "day.csv", *TOOLS[:2], "--replay", "-o", "run.h5")
    chain = report("run.h5").locator(".card:has-text('Worst chains') td").all_inner_texts()
    assert chain[2:] == ["ORD → LGA (+90) → ORD (+75) → LGA (+40)", "130"]


@pytest.mark.skipif(not (DATA / "flights").is_dir(), reason="needs the published flights")
def test_on_real_days_that_it_has_not_seen_it_beats_the_regression(cli):
    month = pd.read_csv(DATA / "flights/us-2008-01.csv.gz", dtype=str)
    days = month["DayofMonth"].astype(int)
    month[days <= 16].to_csv("history.csv", index=False)
    month[days.between(17, 23)].to_csv("later.csv", index=False)
    tools = ("--airports", DATA / "openflights/airports.dat", *TOOLS[2:])
    cli("flights", "calibrate", "history.csv", *tools, "-o", "us.toml")
    scores = cli("flights", "validate", "later.csv", *tools, "--calibration", "us.toml", "-n", 50, "--json").summary
    model, regression = scores["model"], scores["baselines"]["regression"]
    assert model["r"] > max(0.48, regression["r"])
    assert model["rmse"] < regression["rmse"]
    assert abs(model["bias"]) < 4
    assert 0.75 < model["coverage"] < 0.85
