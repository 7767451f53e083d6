import csv

import pytest
from conftest import ROOT, run_json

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
