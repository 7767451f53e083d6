"""warpline-flights: hand-worked cases, the layouts of BTS, and a real month."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, assert_same_results, run, run_json

import warpline
from warpline.models.flights.reading import read_flights, utc_text

DATA = ROOT.parent / "shared/data"
EXAMPLE = ROOT / "models/flights/examples"
ZONES = {"ORD": "America/Chicago", "LGA": "America/New_York", "PHX": "America/Phoenix", "HNL": "Pacific/Honolulu"}
HEADER = "date,departure,duration,origin,destination,tail,dep_delay,arr_delay,cancelled\n"
CAUSES = ["late_aircraft", "queue", "primary", "en_route"]
STATES = ("waiting", "tight", "late", "overlapping", "broken", "en_route")
NO_CHANCE = "turnaround = 30\ncancelled_share = 0\n[quantiles]\n" + "".join(f"{state} = 0\n" for state in STATES)


def fly(text, *flags, calibration=NO_CHANCE):
    """The flights by row, and the warnings. Without `text`, the file `flights` is there already."""
    Path("airports.csv").write_text("code,timezone\n" + "".join(f"{code},{zone}\n" for code, zone in ZONES.items()))
    Path("c.toml").write_text(calibration)
    if text:
        Path("flights").write_text(text)
    files = ("--flights", "flights", "--airports", "airports.csv", "--calibration", "c.toml")
    run("flights", *files, *flags, "-o", "out.h5", "--overwrite")
    with warpline.open("out.h5") as result:
        return read_flights(result).sort_index(), "\n".join(result.warnings)


def test_a_late_aircraft_passes_on_what_its_slack_does_not_absorb():
    # It leaves 50 late. The turnarounds have 10, then 25, then 60 minutes to spare.
    rows = ["0600,120,ORD,LGA,N1,50", "0940,150,LGA,ORD,N1,", "1205,120,ORD,LGA,N1,", "1635,150,LGA,ORD,N1,"]
    flights, _ = fly(HEADER + "".join(f"2027-01-04,{row},,\n" for row in rows), "--now", "2027-01-04T06:55-06:00")
    assert flights["arrival_delay"].tolist() == [50, 40, 15, 0]
    assert flights["late_aircraft"].tolist() == [0, 40, 15, 0]
    assert flights["primary"].tolist() == [50, 0, 0, 0]


@pytest.mark.parametrize(
    ("flags", "departures", "arrivals"),
    [
        ((), [0, 2, 4, 6], [0, 5, 10, 15]),
        (("--close", "ORD", "--from", "2027-01-04T11:30Z", "--hours", 1), [30, 32, 34, 36], [30, 35, 40, 45]),
        (("--close", "ORD", "--from", "2027-01-04 05:30", "--hours", 1), [30, 32, 34, 36], [30, 35, 40, 45]),
        (("--close", "lga", "--from", "2027-01-04T14:00Z", "--capacity", 0.5), [0, 2, 4, 6], [0, 10, 20, 30]),
    ],
)
def test_a_bank_of_flights_queues_for_both_runways(flags, departures, arrivals):
    rates = "[airports.ORD]\ndepartures_per_hour = 30\n[airports.LGA]\narrivals_per_hour = 12\n"
    rows = "".join(f"2027-01-04,6:00,2:00:00,ORD,LGA,N{number},,,\n" for number in range(4))
    flights, _ = fly(HEADER + rows, *flags, calibration=NO_CHANCE + rates)
    assert (sorted(flights["departure_delay"]), sorted(flights["arrival_delay"])) == (departures, arrivals)
    assert flights["queue"].tolist() == flights["arrival_delay"].tolist()


@pytest.mark.parametrize(
    ("row", "utc", "duration"),
    [
        ("2008-03-08,659,0959,ORD,LGA", "2008-03-08T12:59Z", 120),
        ("2008-03-09,0659,959,ORD,PHX", "2008-03-09T11:59Z", 300),  # daylight saving, but not in Arizona
        ("2008-03-09,100,500,ORD,LGA", "2008-03-09T07:00Z", 120),  # the clocks go forward in flight
        ("2008-11-02,130,430,ORD,LGA", "2008-11-02T06:30Z", 180),  # the first of two 1:30s
        ("2008-07-01,2400,300,ORD,LGA", "2008-07-02T05:00Z", 120),
        ("2008-07-01,5.0,2400,LGA,PHX", "2008-07-01T04:05Z", 175),  # it lands at the end of the day before
        ("2008-07-01,9:30 PM,6:30 AM,HNL,PHX", "2008-07-02T07:30Z", 360),
        (",2008-07-01T10:00Z,2008-07-01 08:30,ORD,LGA", "2008-07-01T10:00Z", 150),
    ],
)
def test_local_times_become_utc(row, utc, duration):
    flights, _ = fly(f"date,departure,arrival,origin,destination\n{row}\n")
    assert (utc_text(flights["departure"][1]), flights["duration"][1]) == (utc, duration)


LAYOUTS = {
    "zip": (
        '"Year","FlightDate","Reporting_Airline","IATA_CODE_Reporting_Airline","Tail_Number",'
        '"Flight_Number_Reporting_Airline","OriginAirportID","Origin","OriginCityName","Dest","CRSDepTime","DepTime",'
        '"DepDelay","DepDelayMinutes","CRSArrTime","ArrDelay","Cancelled","Diverted","CRSElapsedTime",\n',
        '2021,2021-07-01,"AA","AA","{tail}","7",13930,"{0}","Chicago, IL","{1}","{2:04}","",{3},'
        '0.00,"0000",{4},{5}.00,{6}.00,120.00,\n',
    ),
    "picker": (
        "FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER,TAIL_NUM,OP_CARRIER_FL_NUM,ORIGIN,DEST,CRS_DEP_TIME,DEP_DELAY,ARR_DELAY,"
        "CANCELLED,DIVERTED,CRS_ELAPSED_TIME\r\n",
        "7/1/2021 12:00:00 AM,AA,AA,{tail},7,{0},{1},{2:04},{3},{4},{5}.00,{6}.00,120.00\r\n",
    ),
    "gzip": (
        "Year,Month,DayofMonth,DayOfWeek,CRSDepTime,UniqueCarrier,FlightNum,TailNum,CRSElapsedTime,ArrDelay,DepDelay,"
        "Origin,Dest,Cancelled,Diverted\n",
        "2021,7,1,4,{2},AA,7,{tail},120,{4},{3},{0},{1},{5},{6}\n",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_of_bts_replays_its_delays(layout):
    none = "NA" if layout == "gzip" else ""
    legs = [("LGA", "ORD", 1000, 1500, 1490, 0, 0), ("ORD", "LGA", 600, -4, -21, 0, 0)]
    legs += [("ORD", "LGA", 1400, none, none, 1, 0), ("LGA", "ORD", 1800, 12, none, 0, 1)]
    header, row = LAYOUTS[layout]
    text = header + "".join(row.format(*leg, tail="N1") for leg in legs)
    Path("flights").write_bytes(gzip.compress(text.encode()) if layout == "gzip" else text.encode())
    if layout == "zip":
        with zipfile.ZipFile("flights", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("On_Time_(1987_present)_2021_7.csv", text)
            archive.writestr("readme.html", "<p>")
    flights, warnings = fly(None, "--replay")
    assert flights["departure_delay"].tolist() == pytest.approx([1500, -4, np.nan, 12], nan_ok=True)
    assert flights["arrival_delay"].tolist() == pytest.approx([1490, -21, np.nan, np.nan], nan_ok=True)
    assert (flights["cancelled"].tolist(), flights["previous"].tolist()) == ([False, False, True, False], [2, 0, 1, 3])
    assert (utc_text(flights["departure"][2]), set(flights["carrier"])) == ("2021-07-01T11:00Z", {"AA"})
    assert "\n" not in warnings  # but for the columns that it ignores


def test_titles_may_say_utc_and_minutes():
    header = (
        "date,Departure (UTC),Arrival (UTC),origin,destination,Departure delay (min),Arrival delay (h),Cancelled?\n"
    )
    flights, _ = fly(
        header + "2027-01-10,12:00,14:00,ORD,LGA,50,1,no\n2027-01-10,23:00,01:00+1,ORD,LGA,,,yes\n", "--replay"
    )
    assert (utc_text(flights["departure"][1]), flights["local_hour"][1]) == ("2027-01-10T12:00Z", 6)
    assert (flights["duration"].tolist(), flights["cancelled"].tolist()) == ([120, 120], [False, True])
    assert flights.loc[1, ["departure_delay", "arrival_delay"]].tolist() == [50, 60]


def test_the_run_says_which_rows_it_repaired_or_left_out():
    rows = ["600,120,ORD,LGA,N1", "1000,120,ORD,LGA,N1", "700,120,ORD,LGA,UNKNOW", "1030,120,LGA,ORD,UNKNOW"]
    rows += ["2575,120,ORD,LGA,N2", "800,120,XXX,LGA,N3", "900,NA,ORD,LGA,N4", "900,60,ORD,YYY,N5"]
    flights, warnings = fly(HEADER + "".join(f"2027-01-04,{row},,,\n" for row in rows))
    assert flights["previous"].to_dict() == dict.fromkeys([1, 2, 3, 4, 8], 0)
    for part in (
        "left out 3 rows",
        "1 from 'XXX', which has no time zone in the airports' file (first in data row 6)",
        "repaired 4 rows",
        "1 that cannot follow from their aircraft's last leg",
        "2 with no tail number or a false one",
    ):
        assert part in warnings


@pytest.mark.parametrize(
    ("flags", "calibration", "message"),
    [
        (("--replay",), "", "--replay needs actual times"),
        (("--now", "2027-01-04 12:00"), "", "the clocks at ATL and DEN differ"),
        (("--now", "2027-01-04"), "", "needs a time of day"),
        (("--close", "XXX", "--from", "2027-01-04T12:00Z"), "", "no flight uses the airport 'XXX'"),
        (("--close", "ORD", "--from", "2026-01-04T12:00Z"), "", "outside the days"),
        ((), "[airports.ORD]\ncapacity = 3", "c.toml:2: unknown key 'capacity'"),
        ((), "[quantiles]\nlate = [3, 1]", "c.toml:2: late must not fall"),
    ],
)
def test_mistakes_are_named(flags, calibration, message):
    Path("c.toml").write_text(calibration)
    assert message in run("flights", "--calibration", "c.toml", *flags, expect=2).error


def test_the_drawn_delays_have_their_distribution_and_persist_for_hours():
    moments = pd.date_range("2027-01-04", periods=20_000, freq="30min")
    text = "departure,duration,origin,destination\n" + "".join(f"{moment}Z,120,ORD,LGA\n" for moment in moments)
    scores = "[primary]\nby_hour = 0\nspread = 1\norigin = 0.25\ndestination = 0.25\ncarrier = 0\nnation = 0\n"
    calibration = NO_CHANCE.replace("waiting = 0", "waiting = [0, 8]").replace(
        "share = 0", "share = 0.1\nweather_hours = 6"
    )
    flights, _ = fly(text, calibration=calibration + scores)
    delays = flights["departure_delay"]
    assert (delays.mean(), delays.std(), flights["cancelled"].mean()) == pytest.approx((4, 1, 0.1), rel=0.15)
    assert delays.autocorr(1) > 0.35
    assert abs(delays.autocorr(48)) < 0.06


@pytest.mark.parametrize("flags", [(), ("--replay",), ("--now", "2027-01-10T18:00Z", "--copies", 3)])
def test_ranks_and_a_pause_change_nothing(flags):
    flags = ("--flights", EXAMPLE / "flights.csv", "--airports", EXAMPLE / "airports.csv", *flags)
    run("flights", *flags, "--check", "-o", "one.h5")
    saved = ("--sync", "optimistic", "--checkpoint", "saved", "--resume", "-o", "many.h5")
    run("flights", *flags, *saved, "--pause-at", 12_000, ranks=2, expect=75)
    run("flights", *flags, *saved, ranks=3)
    assert_same_results("one.h5", "many.h5")


@pytest.mark.skipif(not (DATA / "flights").is_dir(), reason="needs the published flights")
def test_a_real_month_replays_every_published_delay():
    month = DATA / "flights/us-2008-01.csv.gz"
    flags = ("--flights", month, "--airports", DATA / "openflights/airports.dat", "--replay", "-o", "out.h5")
    metrics = run_json("flights", *flags, ranks=2)["metrics"]
    assert (metrics["flights"], metrics["cancelled"], metrics["rows_left_out"]) == (605_765, 17_308, 0)
    with warpline.open("out.h5") as result:
        flights = result.table("flights").sort_values("row")
    published = pd.read_csv(month, usecols=["ArrDelay"])["ArrDelay"]
    assert np.array_equal(flights["arrival_delay"], published, equal_nan=True)
    assert np.allclose(flights.dropna()[CAUSES].sum(axis=1), flights.dropna()["arrival_delay"])


def test_time_zones_hold_with_a_relative_folder_and_beyond_2037(monkeypatch):
    Path("zones").symlink_to("/usr/share/zoneinfo")
    monkeypatch.setenv("TZDIR", "zones")
    flights, _ = fly(HEADER + "".join(f"2040-{month}-04,0600,120,ORD,LGA,,,,\n" for month in ("01", "07")))
    assert [utc_text(time) for time in flights["departure"]] == ["2040-01-04T12:00Z", "2040-07-04T11:00Z"]


@pytest.mark.parametrize(
    ("titles", "cells", "means"),
    [
        ("DEP_DELAY", ("4", "12"), (8, None)),
        ("dep_delay,arr_delay", ("4,", ",12"), (4, 12)),
        ("DepTime,DepDelayMinutes,ArrTime,ArrDelayMinutes", ("556,0,848,0", "608,8,904,4"), (2, -4)),
    ],
)
def test_means_hold_where_delays_are_missing_or_floored(titles, cells, means):
    rows = "".join(f"2027-01-04,600,900,ORD,LGA,{own}\n" for own in cells)
    fly(f"date,departure,arrival,origin,destination,{titles}\n{rows}", "--replay")
    metrics = run_json("flights", "--flights", "flights", "--airports", "airports.csv", "--replay")["metrics"]
    assert (metrics["mean_departure_delay"], metrics["mean_arrival_delay"]) == means


def test_floored_delays_with_no_clocks_are_not_replayed():
    fly("date,departure,arrival,origin,destination,DEP_DELAY_NEW\n2027-01-04,600,900,ORD,LGA,0\n")
    outcome = run("flights", "--flights", "flights", "--airports", "airports.csv", "--replay", expect=2)
    assert "writes early as 0" in outcome.error
