import random
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import h5py
import pytest
from conftest import ROOT, assert_same_results, run, run_json
from naive_shop import Order, dispatch, ready_times, working_minutes

DATA = ROOT.parent / "shared/data"
EXAMPLE = ROOT / "models/workshop/examples/carpentry"
MACHINES = {"cut": 1, "polish": 3, "paint": 2, "varnish": 1}
FILES = ("--orders", "orders.csv", "--stations", "stations.csv")
HEADER = "order,station,time,release,due\n"
STEP_COLUMNS = ("order", "step", "station", "machine", "start", "end")


@pytest.fixture(autouse=True)
def _stations(_in_empty_folder):
    Path("stations.csv").write_text("station,machines\n" + "".join(f"{s},{n}\n" for s, n in MACHINES.items()))


def random_orders(seed, count, prefix="o", longest=5):
    """Small whole times, so that ties abound. Routes may come back to a station."""
    draw = random.Random(seed)
    orders = []
    for index in range(count):
        route = [(draw.choice(list(MACHINES)), draw.randint(1, longest)) for _ in range(draw.randint(1, 5))]
        release = draw.randint(0, count * longest // 2)
        orders.append(Order(f"{prefix}{index}", route, release, release + draw.randint(longest, 12 * longest)))
    return orders


def write_orders(path, orders, duration=str, moment=str):
    rows = [
        f"{order.name},{station},{duration(length)},{moment(order.release)},{moment(order.due)}\n"
        for order in orders
        for station, length in order.route
    ]
    Path(path).write_text(HEADER + "".join(rows))


def rows_of(path, table, *columns):
    with h5py.File(path) as file:
        datasets = [file["tables"][table][column] for column in columns]
        cells = [(data.asstr() if data.dtype == object else data)[:].tolist() for data in datasets]
    return sorted(zip(*cells, strict=True))


@pytest.mark.skipif(not DATA.is_dir(), reason="needs the published instances")
@pytest.mark.parametrize("ranks", [None, 3])
@pytest.mark.parametrize(("instance", "spt", "fifo"), [("ft06", 88, 65), ("ft10", 1074, 1184), ("la01", 751, 772)])
def test_makespans_of_published_instances(instance, spt, fifo, ranks):
    for rule, makespan in (("spt", spt), ("fifo", fifo)):
        summary = run_json("workshop", "--instance", DATA / "jobshop" / instance, "--rule", rule, ranks=ranks)
        assert (summary["ranks"], summary["metrics"]["makespan"]) == (ranks or 1, makespan)


@pytest.mark.parametrize("rule", ["edd", "fifo", "spt"])
@pytest.mark.parametrize("divisor", [1, 10, 60])
def test_every_step_is_that_of_a_naive_dispatcher_in_any_unit(rule, divisor):
    orders = random_orders(divisor, 60)
    write_orders("orders.csv", orders, lambda n: n / divisor, lambda n: n / divisor)
    metrics = run_json("workshop", *FILES, "--rule", rule, "-o", "out.h5")["metrics"]

    operations = dispatch(orders, MACHINES, rule)
    scaled = sorted((*row, start / divisor, end / divisor) for *row, start, end in operations)
    assert rows_of("out.h5", "operations", *STEP_COLUMNS) == scaled
    ready = ready_times(operations)
    expected = sorted((order.name, ready[order.name] / divisor, ready[order.name] > order.due) for order in orders)
    assert rows_of("out.h5", "orders", "order", "ready", "late") == expected
    assert 0 < metrics["late_orders"] == sum(late for *_, late in expected)
    assert metrics["makespan"] == max(ready.values()) / divisor


def test_an_instance_may_have_a_title_and_comments():
    Path("shop.txt").write_bytes(b" +++\r\n instance two\r\n 2 2\r\n# jobs\r\n0 3\t1 2\r\n 0 1 1 4 \r\n+++\r\n")
    run("workshop", "--instance", "shop.txt", "--rule", "spt", "-o", "out.h5")
    assert rows_of("out.h5", "orders", "order", "ready") == [("0", 7), ("1", 5)]


def test_steps_follow_their_numbers_and_columns_name_their_units():
    Path("orders.csv").write_text("Job,Step,Station,Minutes,Days\nA,20,CUT,30,\nB,,paint,0,\nA,10,polish,,0.5\n")
    run("workshop", *FILES, "--work-hours", "9-15", "-o", "out.h5")
    expected = [("A", 0, "polish", 0, 0, 3), ("A", 1, "cut", 0, 3, 3.5), ("B", 0, "paint", 0, 0, 0)]
    assert rows_of("out.h5", "operations", *STEP_COLUMNS) == expected


def test_what_if_compares_the_shop_with_and_without_the_new_orders():
    old, new = random_orders(4, 30), random_orders(5, 6, "new")
    write_orders("orders.csv", old)
    write_orders("new.csv", new)
    metrics = run_json("workshop", *FILES, "--what-if", "new.csv", "-o", "out.h5", "--check")["metrics"]

    before = ready_times(dispatch(old, MACHINES, "edd"))
    operations = dispatch(old + new, MACHINES, "edd")
    after = ready_times(operations)
    harmed = [order for order in old if before[order.name] <= order.due < after[order.name]]
    assert harmed
    assert {key.removeprefix("what_if."): value for key, value in metrics.items() if key.startswith("what_if.")} == {
        "feasible": 0,
        "newly_late_orders": len(harmed),
        "late_new_orders": sum(after[order.name] > order.due for order in new),
        "delayed_orders": sum(after[name] > before[name] for name in before),
        **{f"ready.{order.name}": after[order.name] for order in new},
        **{f"newly_late.{order.name}": after[order.name] - order.due for order in harmed},
    }
    assert rows_of("out.h5", "operations", *STEP_COLUMNS) == sorted(operations)
    rows = rows_of("out.h5", "orders", "new", "order", "ready_before", "newly_late")
    assert rows[: len(old)] == sorted((False, order.name, before[order.name], order in harmed) for order in old)


@pytest.mark.parametrize(
    ("old_due", "new_due", "answer"),
    [
        (6, 2, "Yes.\n  B would be ready at 2: on time.\n  No existing order becomes late.\n"),
        (5, 2, "No.\n  B would be ready at 2: on time.\n  A would become late: ready at 6 instead of 4, due 5.\n"),
        (4, 5, "No.\n  B would be ready at 6: late by 1.\n  No existing order becomes late.\n"),
        (3, 2, "Yes, but late orders get later.\n  B would be ready at 2: on time.\n  A is late already"),
    ],
)
def test_what_if_answers_in_words(old_due, new_due, answer):
    Path("orders.csv").write_text(f"{HEADER}A,cut,4,0,{old_due}\n")
    Path("new.csv").write_text(f"{HEADER}B,cut,2,0,{new_due}\n")
    assert f"Can we take this job? {answer}" in run("workshop", *FILES, "--what-if", "new.csv").stdout


def test_a_run_cut_short_gives_no_verdict():
    Path("new.csv").write_text(f"{HEADER}stool,paint,1,0,100\n")
    output = run("workshop", "--what-if", "new.csv", "--end", 2).stdout
    assert "no answer for 4 of the 5 orders" in output
    assert "Can we" not in output


def test_parallel_runs_write_the_sequential_file():
    write_orders("orders.csv", random_orders(6, 300), lambda n: n / 10, lambda n: n / 10)
    write_orders("new.csv", random_orders(7, 10, "new"), lambda n: n / 10, lambda n: n / 10)
    flags = (*FILES, "--what-if", "new.csv", "--start", "2027-04-05")
    answer = run("workshop", *flags, "-o", "one.h5").stdout.split("\nOrders")[1]
    for sync in ("optimistic", "conservative"):
        outcome = run("workshop", *flags, "--sync", sync, "--partition", "round-robin", "-o", f"{sync}.h5", ranks=3)
        assert outcome.stdout.split("\nOrders")[1] == answer
        assert_same_results("one.h5", f"{sync}.h5")


def test_dates_are_those_of_counting_working_minutes():
    def is_open(moment):
        in_shift = time(7, 30) <= moment.time() < time(12) or time(13) <= moment.time() < time(16)
        return in_shift and moment.weekday() not in (2, 6) and moment.date() != date(2028, 2, 29)

    minutes = working_minutes(datetime(2028, 2, 24, 9, 15, tzinfo=UTC), is_open, 12_000)
    orders = random_orders(8, 25, longest=12)
    write_orders("orders.csv", orders, lambda n: 15 * n, lambda n: f"{minutes[15 * n]:%d/%m/%Y %I:%M %p}")
    Path("off.csv").write_text("date\n29 Feb 2028\n2028-02-27\n2028-02-29\n2027-12-24\n")
    week = ("--work-hours", "7:30-12, 13-16", "--work-days", "Thu-Sat,mon,tue", "--holidays", "off.csv")
    run("workshop", *FILES, *week, "--start", "24.2.2028 9:15", "--time-unit", "minutes", "-o", "out.h5")

    expected = [
        (order, step, f"{minutes[15 * start]:%F %R}", f"{minutes[15 * end - 1] + timedelta(minutes=1):%F %R}")
        for order, step, _, _, start, end in dispatch(orders, MACHINES, "edd")
    ]
    assert rows_of("out.h5", "operations", "order", "step", "start_date", "end_date") == sorted(expected)


def test_a_due_day_lasts_until_closing_time():
    Path("orders.csv").write_text(f"{HEADER}A,cut,8,2027-04-02,2027-04-02\nB,varnish,9,,2027-04-04\n")
    Path("new.csv").write_text(f"{HEADER}C,paint,1.5,2027-04-03,\n")
    assert [" ".join(line.split()) for line in run("workshop", *FILES).stdout.splitlines()[-2:]] == [
        "A Fri 2027-04-02 16:00 Fri 2027-04-02",
        "B Mon 2027-04-05 09:00 Sun 2027-04-04 late by 1 working hour",
    ]
    metrics = run_json("workshop", *FILES, "--what-if", "new.csv")["metrics"]
    assert metrics["what_if.ready_timestamp.C"] == datetime(2027, 4, 5, 9, 30, tzinfo=UTC).timestamp()


def test_the_date_order_flag_settles_dates_and_binds_a_resumed_run():
    Path("orders.csv").write_text(f"{HEADER}A,cut,2,01/04/2027,\n")
    assert "settle it with --date-order" in run("workshop", *FILES, expect=2).error
    assert "Mon 2027-01-04 10:00" in run("workshop", *FILES, "--date-order", "mdy").stdout
    saved = (*FILES, "--checkpoint", "saved")
    run("workshop", *saved, "--date-order", "dmy", "--pause-at", 1, expect=75)
    assert "date_order = dmy" in run("workshop", *saved, "--date-order", "mdy", "--resume", expect=2).error
    assert "Thu 2027-04-01 10:00" in run("workshop", *saved, "--date-order", "dmy", "--resume").stdout


def test_spacing_does_not_split_an_order_and_a_misspelling_is_noticed():
    rows = "big box,cut,1,,9\nbig\u00a0 box,paint,2,,\nbig bxo,polish,1,,\n"
    Path("orders.csv").write_text(HEADER + rows, encoding="utf-8")
    assert "due date; the first is 'big bxo'" in run("workshop", *FILES, "-o", "out.h5").stderr
    assert rows_of("out.h5", "orders", "order", "ready") == [("big box", 3), ("big bxo", 1)]


def test_the_examples_run_without_warnings():
    assert "wardrobe" in run("workshop", "--check").stdout
    files = {"--orders": "orders", "--stations": "stations", "--what-if": "new-order", "--holidays": "holidays"}
    outcome = run("workshop", *(f"{flag}={EXAMPLE / name}.csv" for flag, name in files.items()))
    assert ("Can we take this job?" in outcome.stdout, outcome.stderr) == (True, "")


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("--orders", HEADER + "A,saw,1,,", ":2: unknown station 'saw'; the stations are cut, polish"),
        ("--orders", HEADER + "A,cut,-1,,", ":2: time -1 must not be negative"),
        ("--orders", HEADER + "A,cut,1e300,,", ":2: time 1e+300 is above the limit"),
        ("--orders", HEADER + "A,cut,,,", ":2: the step has no processing time"),
        ("--orders", HEADER + "A,cut,1,,5\nA,paint,1,,6", ":3: due '6' differs from the same order's '5' on line 2"),
        ("--orders", HEADER + "A,cut,1,2027-04-05,2027-04-02", ":2: the order is due (2027-04-02) before its release"),
        ("--orders", HEADER + "A,cut,1,2027-04-05,46490", ":2: due '46490' is a number, not a date"),
        ("--orders", HEADER + "A,cut,1,2027-02-30,", ":2: release '2027-02-30' is a day or time that does not exist"),
        ("--orders", HEADER + "A,cut,1,,2027-04-05", "say when work begins with --start"),
        ("--orders", HEADER + "A,cut,9e7,2027-04-05,", "beyond the year 9999"),
        ("--orders", HEADER + "A,cut,1,,\na,cut,1,,", ":3: the orders 'a' and 'A' differ only in letter case"),
        ("--orders", HEADER + "A\tmore,cut,1,,\nA,cut,1,,", ":2: the order's name holds a tab beside 'A'"),
        ("--orders", HEADER + "A,cut,1,,\nmore\tA,cut,1,,", ":3: the order's name holds a tab beside 'A'"),
        *(("--orders", f"{HEADER}AB,cut,1,,\nA{mark}B,cut,1,,", "differ only in") for mark in "\t\u2009\u200e\u00ad"),
        ("--orders", HEADER + "A,cut,1,,\nA.,cut,1,,", ":3: the orders 'A.' and 'A' differ only in"),
        ("--orders", HEADER, ": the file lists no orders"),
        ("--orders", "order,station,step,time\nA,cut,1,1\nA,cut,1,2", ":3: the order already has a step 1, on line 2"),
        ("--orders", "order,station,hours,minutes\nA,cut,1,30", ":2: the step has two processing times"),
        ("--stations", "station\ncut\nCut", ":3: the station 'Cut' is already on line 2"),
        ("--stations", "station,machines\ncut,0", ":2: machines 0 is not from 1 to"),
        ("--what-if", HEADER + "A,cut,1,,", ":2: the shop already has an order 'A'"),
        ("--instance", "2 2\n0 1 1 1\n", ":2: the file ends after 1 of its 2 jobs"),
        ("--instance", "1 2\n0 1 1\n", ":2: a job needs pairs"),
        ("--instance", "1 2\n1 1 2 1\n", ":2: there is no machine 2"),
        ("--instance", "1 1\n0 -1\n", ":2: the time '-1' is not a whole number"),
        ("--instance", "1 1\n0 1\n0 2\n", ":3: more follows"),
    ],
)
def test_mistakes_in_files_are_named(flag, text, message):
    Path("orders.csv").write_text(f"{HEADER}A,cut,1,,\n")
    Path("bad.txt").write_text(text)
    error = run("workshop", *(() if flag == "--instance" else FILES), flag, "bad.txt", expect=2).error
    assert ("bad.txt" + message if message.startswith(":") else message) in error


@pytest.mark.parametrize(
    "flags", ["--work-hours=8-4", "--work-hours=8-12,11-15", "--work-days=mon-", "--start=soon", "--work-days=mon"]
)
def test_mistakes_in_flags_are_named(flags):
    assert flags.split("=")[0] in run("workshop", flags, expect=2).error
