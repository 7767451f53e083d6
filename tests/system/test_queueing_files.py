"""The tables that a network reads, and --set on parts of a value."""

from pathlib import Path

import h5py
import pytest
from conftest import run
from queueing_runs import metrics, network


def desk(arrivals: str, service: str = "1", capacity: str = "inf", table: str = "") -> tuple:
    Path("table.csv").write_text(table)
    return network(f"""
        calls = {{ kind = "source", {arrivals}, to = "desk" }}
        desk = {{ kind = "resource", service = {service}, capacity = {capacity}, to = "out" }}
        out = {{ kind = "sink" }}""")


def rates(title: str, more: str = ', unit = "min"', values: tuple = (30, 90)) -> tuple:
    keys = f'file = "table.csv", column = "{title}", time_column = "start", period = 120{more}'
    start = "start (h)" if "unit" in more else "start"
    return desk(f"rate = {{ {keys} }}", table=f"{start},{title}\n0,{values[0]}\n1,{values[1]}\n")


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("calls/h", (30, 90)),
        ("Calls per hour", (30, 90)),
        ("rate (1/hr)", (30, 90)),
        ("callsPerHour", (30, 90)),
        ("hourly_volume", (30, 90)),
        ("calls/15min", (7.5, 22.5)),
        ("calls per half hour", (15, 45)),
        ("calls per day", (720, 2160)),
        ("half-hourly calls", (15, 45)),
        ("calls per week", (5040, 15120)),
        ("calls", (0.5, 1.5)),
    ],
)
def test_a_rate_is_converted_from_the_unit_in_its_title(title, values):
    outcome = run("queueing", *rates(title, values=values), "--end", 12_000, "--json")
    assert outcome.summary["metrics"]["created"] == pytest.approx(12_000, abs=4 * 12_000**0.5)
    assert outcome.summary["warnings"] == []


def test_a_rate_with_a_unit_needs_that_of_the_network_and_is_converted_once():
    assert "name the network's too" in run("queueing", *rates("calls/h", more=""), expect=2).error
    assert "a second time" in run("queueing", *rates("calls/h", ', unit = "min", scale = 0.0167'), expect=2).error


@pytest.mark.parametrize("title", ["calls per month", "calls/m", "yearly calls", "calls per 1.5 h"])
def test_a_rate_over_a_time_of_unclear_length_is_refused(title):
    assert "a time of unclear length" in run("queueing", *rates(title), expect=2).error


def test_a_duration_in_weeks_is_converted():
    service = '{ distribution = "empirical", file = "table.csv", column = "lead (weeks)", unit = "d" }'
    assert metrics(*desk("interarrival = 20, limit = 3", service, table="lead (weeks)\n2\n"))["mean_flow_time"] == 14


@pytest.mark.parametrize(("title", "cell"), [("talk (min)", "2"), ("talk_minutes", "2"), ("talk (min)", "120 s")])
def test_a_duration_is_converted_also_where_the_whole_title_is_named(title, cell):
    service = f'{{ distribution = "empirical", file = "table.csv", column = "{title}", unit = "s" }}'
    flags = desk("interarrival = 10, limit = 3", service, table=f"{title}\n{cell}\n")
    assert metrics(*flags)["mean_flow_time"] == 120


def replay(stamps: list[str], unit: str = ', unit = "s"') -> tuple:
    trace = f'{{ distribution = "trace", file = "table.csv", column = "arrival", cumulative = true{unit} }}'
    return desk(f"interarrival = {trace}", "60", "1", "\n".join(["arrival", *stamps, ""]))


STAMPS = ["2027-05-04 23:59:45", "2027-05-05 00:00:15", "2027-05-05 00:01:45"]


def test_time_stamps_count_from_midnight_of_the_first_day():
    summary = run("queueing", *replay(STAMPS), "--end", "inf", "--json").summary
    assert (summary["metrics"]["finished"], summary["metrics"]["mean_wait"]) == (3, 10)
    assert summary["final_time"] == 86_400 + 105 + 60


def test_time_stamps_need_a_unit_and_an_order():
    assert "needs the network's unit" in run("queueing", *replay(STAMPS, unit=""), expect=2).error
    assert "table.csv:3: arrival falls" in run("queueing", *replay(STAMPS[::-1]), expect=2).error


@pytest.mark.parametrize("blank", ["", "NA"])
def test_a_sample_leaves_out_rows_with_no_value_but_a_trace_may_not(blank):
    def flags(kind):
        service = f'{{ distribution = "{kind}", file = "table.csv", column = "talk" }}'
        return desk("interarrival = 100", service, table=f"outcome,talk\nyes,40\nno,{blank}\nyes,40\n")

    assert metrics(*flags("empirical"))["mean_flow_time"] == 40
    assert "table.csv:3: " in run("queueing", *flags("trace"), expect=2).error


SIX_AT_101 = 'interarrival = { distribution = "trace", values = [101, 0, 0, 0, 0, 0] }'


@pytest.mark.parametrize(
    ("capacity", "settings", "servers"),
    [
        ("2", ["add=1"], 3),
        ("2", ["scale=1.5"], 3),
        ("2", ["scale=1.1"], 3),
        ("2", ["add=9", "scale=2", "add=-1"], 3),
        ("{ values = [2, 4, 3], every = 100 }", ["values.1=6"], 6),
        ("{ values = [2, 4, 3], every = 100 }", ["values[1]=3", "values[0]=1"], 3),
    ],
)
def test_set_changes_a_plain_capacity_or_one_shift(capacity, settings, servers):
    flags = [f"--set=desk.capacity.{setting}" for setting in settings]
    waits = [30 * (job // servers) for job in range(6)]
    assert metrics(*desk(SIX_AT_101, "30", capacity), *flags, "--end", 300)["mean_wait"] == sum(waits) / 6


def test_set_names_an_element_that_a_list_lacks():
    flags = desk(SIX_AT_101, "30", "{ values = [2, 4], every = 100 }")
    error = run("queueing", *flags, "--set", "desk.capacity.values.2=6", expect=2).error
    assert "'values' is a list of 2, numbered from 0, and has no element '2'" in error


def test_a_unit_at_the_top_serves_all_tables_and_reaches_the_result():
    service = '{ distribution = "empirical", file = "table.csv", column = "talk" }'
    desk("interarrival = 10, limit = 3", service, table="talk (s)\n90\n")
    flags = network('unit = "min"\n' + Path("network.toml").read_text())
    assert metrics(*flags, "-o", "out.h5")["mean_flow_time"] == 1.5
    with h5py.File("out.h5") as file:
        assert file["inputs/unit/seconds"][0] == 60
    assert "'min' elsewhere" in run("queueing", *flags, "--set", "desk.service.unit=s", expect=2).error


def test_the_summary_has_the_main_metrics_of_every_resource():
    line = "".join(f'step{at} = {{ kind = "resource", service = 1, to = "step{at + 1}" }}\n' for at in range(12))
    flags = network(f'in = {{ kind = "source", interarrival = 2, to = "step0" }}\n{line}step12 = {{ kind = "sink" }}')
    names = [row.split()[0] for row in run("queueing", *flags).stdout.partition("metrics:\n")[2].splitlines()]
    assert names[:3] == ["created", "finished", "unfinished"]
    assert {f"step{at}.{name}" for at in range(12) for name in ("utilization", "mean_wait")} <= set(names)


@pytest.mark.parametrize(
    ("kind", "stamps"), [("1900", ["46447.25", "46447.5"]), ("unix", ["1803880800", "1803902400"])]
)
def test_serial_dates_in_a_trace_need_their_flag(kind, stamps):
    """Both are 6:00 and 12:00 on 1 March 2027."""
    assert f"give --serial-dates {kind}" in run("queueing", *replay(stamps), expect=2).error
    assert run("queueing", *replay(stamps), "--serial-dates", kind, "--json").summary["final_time"] == 12 * 3600 + 60
    plain = run("queueing", *replay(stamps), "--serial-dates", "none", "--json").summary
    assert plain["final_time"] >= float(stamps[1]) + 60
