import csv
from pathlib import Path

import pytest
from conftest import ROOT, run, run_json

DATA = ROOT.parent / "shared/data"


@pytest.mark.skipif(not DATA.is_dir(), reason="needs the published tables")
def test_us_routes_of_2008_run_with_the_openflights_airports():
    routes = DATA / "us-routes-2008.csv"
    with routes.open(newline="") as file:
        pairs = [(row["origin"], row["destination"]) for row in csv.DictReader(file)]
    flags = ("--airports", DATA / "openflights/airports.dat", "--routes", routes)
    sequential = run_json("airport", *flags)
    assert sequential["metrics"]["routes"] == len(pairs)
    assert sequential["metrics"]["airports"] == len({code for pair in pairs for code in pair})
    assert sequential["metrics"]["landings"] > sequential["metrics"]["airports"]
    assert run_json("airport", *flags, ranks=2)["digest"] == sequential["digest"]


def test_a_code_that_looks_like_a_number_does_not_set_the_decimal_mark():
    Path("airports.csv").write_text("code;gate_time\n24.1;1\n24.2;1\n")
    Path("routes.csv").write_text("from;to;flight_time\n24.1;24.2;1.500\n")
    flags = ("--airports", "airports.csv", "--routes", "routes.csv")
    assert "routes.csv:2: flight_time '1.500' may mean" in run("airport", *flags, expect=2).error
    Path("airports.csv").write_text("code;gate_time\n24.1;1.500\n24.2;1\n")
    assert "airports.csv:2: gate_time '1.500' may mean" in run("airport", *flags, expect=2).error
