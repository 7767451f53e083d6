"""Files as other tools write them, given to the bundled models."""

from pathlib import Path

import h5py
import pytest
from conftest import run, run_json

import warpline

SHOP = ("--orders", "orders.csv", "--stations", "stations.csv")


def orders_of(text, *flags):
    Path("stations.csv").write_text("station\ncut\npolish\nTotal\n")
    Path("orders.csv").write_text(text)
    warnings = run_json("workshop", *SHOP, *flags, "-o", "out.h5", "--overwrite")["warnings"]
    with warpline.open("out.h5") as result:
        return result.table("orders").set_index("order"), "\n".join(warnings)


def outbreak(text, *flags):
    """Everything about the run, and its warnings."""
    Path("edges.txt").write_text(text)
    summary = run_json("epidemic", "--edges", "edges.txt", "--transmission-rate", 1, *flags)
    return (summary["digest"], summary["metrics"]), "\n".join(summary["warnings"])


@pytest.mark.parametrize(
    ("text", "flags", "warning"),
    [
        ("1 2 1\n2 3 2\n3 1 1\n", (), "are read as from,to,weight"),
        ("1 2 {}\n2 3 {'weight': 2, 'colour': 'red'}\n3 1 {'weight': np.float64(1.0)}\n", (), ""),
        ("% sym posweighted\n% 3 3 3\n1 2\t1 1200000000\n2 3\t2 1200000009\n3 1\t1 1200000005\n", (), "4 columns"),
        ("%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 3\n2 1 1.0\n3 2 2.0\n3 1 1.0\n", (), ""),
        ("#three friends\n source  target  weight\n1 2 1\n2 3 2 # close\n3 1 1\n", (), ""),
        ("0,1,2\n1,2,1\n2,3,2\n3,1,1\n", ("--edge-header", "yes", "--edge-columns", "from,to,weight"), ""),
        (
            "20\t1\t2\tA\tB\n40\t2\t3\tB\tB\n40\t3\t1\tB\tA\n60\t3\t2\tB\tB\n",
            ("--edge-repeats", "sum"),
            "as time,from,to",
        ),
        (
            "1 2 1082040961\n2 3 1082155839\n3 2 1082414391\n3 1 1082439619\n",
            ("--edge-repeats", "sum"),
            "as from,to,time",
        ),
        ('"from" "to" "weight"\n"1" "2" 1\n"2" "3" 2\n"3" "1" 1\n', (), ""),
        ("# FromNodeId\tToNodeId\n1 2 1,0\n2 3 2,0\n3 1 1,0\n", (), "are read as from,to,weight"),
        (",0,1,2\n0,1,2,1\n1,2,3,2\n2,3,1,1\n", (), ""),
        ("t,i,j\n5,1,2\n6,2,3\n7,2,3\n9,1,3\n", ("--edge-repeats", "sum"), "ignored the column 't'"),
        ("a;b;n\n1;2;1\n2;3;2\n3;1;1\n", ("--rename", "a=from", "b=to", "n=weight"), ""),
    ],
)
def test_edge_lists_give_one_network(text, flags, warning):
    found, said = outbreak(text, *flags)
    assert found == outbreak("from,to,weight\n1,2,1\n2,3,2\n3,1,1\n")[0]
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    ("text", "people", "contacts", "warning"),
    [
        ("1 2\n2 3\n3 1\n", 3, 3, ""),
        ("# three friends\n1\t2\n2\t3\n3\t1\n", 3, 3, ""),
        ("Ann Bob\nBob Cy\n", 3, 2, "--edge-header yes"),
        ("a b\nb c\ni j\nj k\n", 6, 4, "--edge-header yes"),
        ("from,to\nTotal,1\n1,2\n", 3, 2, "is read as data"),
        ("0,1\n1,2\n2,3\n3,1\n", 4, 4, "may be the titles that pandas gives"),
        ("%%MatrixMarket matrix coordinate pattern general\n5 5 1\n1 2\n", 5, 1, ""),
    ],
)
def test_bare_edge_lists_are_counted(text, people, contacts, warning):
    (_, metrics), said = outbreak(text)
    assert (metrics["population"], metrics["contacts"]) == (people, contacts)
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("% bip unweighted\n1 1\n", "bipartite"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 1\n", ":2: expected the size of a square matrix"),
        ("Mr Hi Officer {}\n", "names with spaces need tabs"),
        ("1 2\n3 4 5 6\n", ":2: the row has 4 cells"),
        ("a,b\n1,2\n", "--edge-header no"),
    ],
)
def test_edge_lists_that_cannot_be_read_say_why(text, message):
    Path("edges.txt").write_text(text)
    assert message in run("epidemic", "--edges", "edges.txt", expect=2).error


@pytest.mark.parametrize("merge", [(), ("--no-merge",)])
def test_a_column_of_lps_shows_their_names(cli, merge):
    Path("edges.txt").write_text("1 2\n2 3\n")
    Path("visitor.csv").write_text("Time (h),lp,event\n12,1,infection\n")
    flags = ("--edges", "edges.txt", "--inject", "visitor.csv", "--transmission-rate", 1e6, "-o", "out.h5")
    run("epidemic", *flags, *merge, "--sync", "optimistic", ranks=2)
    with warpline.open("out.h5") as result:
        rows = result.table("transitions")
        assert list(result.table("transitions", names=False)["infector"][:3]) == [-1, 0, 1]
    assert rows["time"].iloc[0] == 0.5
    assert rows.dropna()[["lp", "infector"]].to_numpy().tolist() == [["2", "1"], ["3", "2"]]
    lines = cli(
        "export", "out.h5", "--table", "transitions", "--column", "lp", "--column", "infector", "-o", "-"
    ).stdout
    assert lines.splitlines()[1:4] == ['"1",', '"2","1"', '"3","2"']


def test_the_list_of_ourairports_is_read_as_published():
    Path("airports.csv").write_text(
        '"id","ident","type","name","latitude_deg","longitude_deg","icao_code","iata_code"\n'
        '1,"XAAA","large_airport","North",0,0,"XAAA","AAA"\n2,"XBBB","large_airport","South",0,90,,"BBB"\n'
        '3,"00X","heliport","Roof",40.0,-74.9,,\n'
    )
    Path("routes.csv").write_text("from,to\nAAA,BBB\nXBBB,AAA\n")
    metrics = run_json("airport", "--airports", "airports.csv", "--routes", "routes.csv", "-o", "out.h5")["metrics"]
    assert (metrics["airports"], metrics["routes"]) == (2, 2)
    with h5py.File("out.h5") as file:  # a quarter of the equator
        assert file["inputs/routes/flight_time"][0] == pytest.approx(10_008 / 800 * 60 + 30, rel=1e-3)


def test_airports_take_units_and_ties_do_not_depend_on_their_order():
    Path("routes.csv").write_text("from,to,Flight time (h)\nA,B,0:01:00\nB,A,0:01:00\n")
    Path("arrivals.csv").write_text("time,lp,event\n0,A,arrival\n0,A,arrival\n0,B,arrival\n")
    flags = ("--airports", "airports.csv", "--routes", "routes.csv", "--inject", "arrivals.csv", "--end", 100)
    found = []
    for text in (
        "code,runway_time,gate_time\nA,1,2\nB,2,1\n",
        "code,Runway time (s),Gate time (min)\nB,120,1\nA,60,2\n",
    ):
        Path("airports.csv").write_text(text)
        found.append(run_json("airport", *flags)["metrics"])
    assert found[0] == pytest.approx(found[1])
    Path("airports.csv").write_text("code\nA\nB\nC\n")
    assert "they still add planes" in run("airport", *flags).stderr


@pytest.mark.parametrize(
    ("dates", "flags", "warning"),
    [
        ("2027-04-12 00:00:00,2027-04-14 00:00:00", (), "every due time is 00:00"),
        ("46489,46491", ("--serial-dates", "1900"), ""),
        ("45027,45029", ("--serial-dates", "1904"), ""),
        ("1807488000,1807660800", ("--serial-dates", "unix"), "every due time is 00:00"),
    ],
)
def test_dates_from_databases_and_workbooks_are_days(dates, flags, warning):
    orders, said = orders_of(f"order,station,hours,release,due\nTable,cut,24,{dates}\n", *flags)
    assert orders.loc["Table", ["ready_date", "due_date", "late"]].tolist() == ["2027-04-14 16:00", "2027-04-14", False]
    assert warning in said


def test_serial_numbers_are_refused_until_a_flag_says_what_they_are():
    orders, _ = orders_of("order,station,hours,due\nTable,cut,4,46491\n", "--serial-dates", "none")
    assert orders["due"].tolist() == [46491]
    assert "the date 2027-04-14; give --serial-dates 1900" in run("workshop", *SHOP, expect=2).error


@pytest.mark.parametrize(
    ("text", "ready"),
    [
        ("order,station,hours,due\nTable,cut,4,20\n,polish,6,\nTotal,,10,\n", 10),
        ("Order,Station,Time (min),Due\nTable,cut,90,NA\n", 1.5),
        ("order,station,Duration (days)\nTable,cut,0.5\n", 4),
        ("order,station,minutes,Setup time\nTable,cut,1:15:00,3\n", 1.25),
    ],
)
def test_orders_may_have_merged_cells_units_and_totals(text, ready):
    assert orders_of(text)[0]["ready"].to_dict() == {"Table": ready}


@pytest.mark.parametrize(
    ("hours", "work", "ready"),
    [
        ("22:00-06:00", 3, "2027-04-17 01:00"),  # Friday's shift ends on Saturday
        ("22:00-06:00", 9, "2027-04-19 23:00"),
        ("22-2,2:30-6", 5, "2027-04-17 03:30"),
        ("6-14,14-22,22-6", 19, "2027-04-19 07:00"),
    ],
)
def test_a_night_shift_belongs_to_the_day_on_which_it_starts(hours, work, ready):
    orders, _ = orders_of(f"order,station,hours,release\nTable,cut,{work},2027-04-16 12:00\n", "--work-hours", hours)
    assert orders["ready_date"].tolist() == [ready]


def test_a_plain_day_means_the_opening_and_closing_of_its_night_shift():
    text = "order,station,hours,Release (mm.dd.yyyy),due\nTable,cut,7,04.05.2027,04.05.2027\n"
    orders, _ = orders_of(text, "--work-hours", "22:00-06:00", "--work-days", "sun-fri")
    assert orders.loc["Table", ["ready_date", "late"]].tolist() == ["2027-04-06 05:00", False]


PAIRS = " 2 2\n 0 3 1 2\n 1 4 0 1\n"
TAILLARD = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n 2 2 1 1 6 6\n"
TAILLARD += "Times\n 3 2\n 4 1\nMachines\n 1 2\n 2 1\n"
SEVERAL = "This file has\n2 instances.\n+++\n instance one\n +++\n first\n 1 1\n 0 9\n"
SEVERAL += f" instance two\n +++\n{PAIRS} +++ EOF +++\n"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (TAILLARD, None),
        (TAILLARD.replace(" 3 2", " 30 2") + TAILLARD, "2"),
        ("2 2\n3 2\n4 1\n1 2\n2 1\n", None),
        (SEVERAL, "two"),
        ("2 3\n0 3 1 2 -1 -1\n2 1 4 0 1\n", None),
    ],
)
def test_job_shop_layouts_give_one_makespan(text, name):
    Path("shop.txt").write_text(text)
    flags = ("--instance-name", name) if name else ()
    assert run_json("workshop", "--instance", "shop.txt", *flags)["metrics"]["makespan"] == 6


def test_a_file_of_several_instances_lists_them():
    Path("shop.txt").write_text(SEVERAL)
    assert "give --instance-name with one, two, or" in run("workshop", "--instance", "shop.txt", expect=2).error


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("hours,due\nA,cut,1,02/05/2027\nB,cut,1,05/14/2027", ("--date-order", "dmy"), "'05/14/2027' has the month"),
        ("hours\nA,cut,2.5", ("--decimal", "comma"), "'2.5' contradicts --decimal comma"),
        ("hours,promised\nA,cut,9,Friday", ("--what-if", "new.csv"), '--rename "promised=due"'),
        ("hours,due,earliest\nA,cut,9,30,25", ("--what-if", "new.csv"), '--rename "earliest=release"'),
        ("hours\nOak,cut,1\n<b>Oak</b>,cut,1", (), "differ only in"),
        ("hours\nN/A,cut,1", (), "order 'N/A' marks a missing value"),
    ],
)
def test_the_workshop_refuses_what_it_would_have_to_guess(text, flags, message):
    Path("stations.csv").write_text("station\ncut\n")
    Path("orders.csv").write_text("order,station," + text)
    Path("new.csv").write_text("order,station,hours,due\nNew,cut,1,50\n")
    assert message in run("workshop", *SHOP, *flags, expect=2).error


def test_an_order_may_start_with_a_hash_and_a_flag_reads_short_durations():
    orders, _ = orders_of("order,station,time\n# 7,cut,1:30\n#8,cut,2\n", "--duration-format", "h:mm")
    assert orders["ready"].to_dict() == {"# 7": 1.5, "#8": 3.5}


@pytest.mark.parametrize("mark", ["NA", "", "\\N"])
def test_an_unknown_contact_is_nobody(mark):
    Path("edges.csv").write_text(f"from,to\nAnn,Bob\n{mark},Cy\n")
    assert "edges.csv:3: " in run("epidemic", "--edges", "edges.csv", expect=2).error
