"""warpline-foundry against the closed forms of heating, and schedules that can be worked out by hand."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ROOT, assert_same_results, run, run_json

EXAMPLES = ROOT / "models/foundry/examples"
SHOP = [word for name in ("furnaces", "operators", "orders") for word in (f"--{name}", EXAMPLES / f"{name}.csv")]

# The furnace loses 0.1 kW/K. With its charge it holds 1200 kJ/K, so its time constant is 200 minutes; empty, 50.
# At 100 kW it tends to 1020 °C. The charge is in at time 10.
FILES = {
    "furnaces": "name,power,heat_capacity,loss,boost\nkiln,100,300,0.1,1.5\n",
    "operators": "name,charge_time,pour_time\nAda,10,5\n",
    "orders": "name,mass,temperature,hold\nbell,1000,720,30\n",
}
REACHED = 10 + 200 * np.log(1000 / 300)


def plant_flags(**files):
    flags = ["--message-time", 0, "--end", 1000]
    for name, text in (FILES | files).items():
        Path(f"{name}.csv").write_text(text)
        flags += [f"--{name}", f"{name}.csv"]
    return flags


def simulate(*flags, **files):
    """The metrics, and the tables with their labels and names as text."""
    summary = run_json("foundry", *plant_flags(**files), *flags, "-o", "run.h5", "--overwrite")
    with h5py.File("run.h5") as file:
        tables = {name: {key: read(column) for key, column in table.items()} for name, table in file["tables"].items()}
    return summary["metrics"], tables


def read(column):
    if labels := h5py.check_enum_dtype(column.dtype):
        return np.array(sorted(labels, key=labels.get))[column[:]]
    return column.asstr()[:] if h5py.check_string_dtype(column.dtype) else column[:]


def times_of(kind, tables):
    return list(tables["heats"]["time"][tables["heats"]["kind"] == kind])


def power(*changes):
    return "time,lp,event,level\n" + "".join(f"{time},kiln,power,{level}\n" for time, level in changes)


def relax(start, final, minutes, time_constant=200):
    return final + (start - final) * np.exp(-minutes / time_constant)


def close_to(expected):
    return pytest.approx(expected, abs=1e-6, rel=0)


def test_a_heat_follows_the_closed_form():
    metrics, tables = simulate("--sample-every", 0.7)
    assert times_of("reached", tables) == close_to([REACHED])
    assert times_of("poured", tables) == close_to([REACHED + 35])
    time = tables["temperatures"]["time"]
    assert np.array_equal(time, 0.7 * np.arange(1429))
    pieces = [20, relax(20, 1020, time - 10), 720, relax(720, 20, time - REACHED - 35, 50)]
    expected = np.select([time < 10, time < REACHED, time < REACHED + 35, time <= 1000], pieces)
    assert tables["temperatures"]["temperature"] == close_to(expected)
    assert metrics["energy_kwh"] == close_to((100 * (REACHED - 10) + 70 * 35) / 60)
    assert metrics["furnace_utilization"] == close_to((REACHED + 35) / 1000)


def test_a_furnace_can_idle_for_ages():
    _, tables = simulate("--end", 1e12, "--sample-every", 1e11)
    assert tables["temperatures"]["temperature"] == close_to([20] * 11)


@pytest.mark.parametrize("level", [0.8, 2])
def test_a_change_of_heating_moves_the_crossing(level):
    _, tables = simulate("--sample-every", 5, inject=power((110, level)))
    midway, final = relax(20, 1020, 100), 20 + 1000 * level
    reached = 110 + 200 * np.log((final - midway) / (final - 720))
    assert times_of("reached", tables) == close_to([reached])
    time, temperature = tables["temperatures"]["time"], tables["temperatures"]["temperature"]
    after = (time >= 110) & (time < reached)
    assert temperature[after] == close_to(relax(midway, final, time[after] - 110))


@pytest.mark.parametrize("level", [0, 0.5, 0.7])
def test_too_little_power_never_reaches_the_temperature(level):
    metrics, tables = simulate("--end", 1e5, inject=power((110, level)))
    assert times_of("reached", tables) == []
    assert (metrics["stalled_furnaces"], metrics["orders_open"], metrics["orders_finished"]) == (1, 1, 0)


def test_an_outage_starts_the_hold_again_and_a_surplus_does_not():
    _, tables = simulate(inject=power((260, 0), (270, 1), (310, 2)))
    again = 270 + 200 * np.log((1020 - relax(720, 20, 10)) / 300)
    assert times_of("reached", tables) == close_to([REACHED, again])
    assert times_of("held", tables) == close_to([again + 30])


def test_a_furnace_that_is_too_hot_cools_to_the_temperature():
    furnaces = "name,power,heat_capacity,loss,temperature\nkiln,100,900,0.1,1500\n"
    _, tables = simulate(furnaces=furnaces, orders="name,mass,temperature\nbell,100,720\n")
    mixed = (900 * relax(1500, 20, 10, 150) + 90 * 20) / 990
    assert times_of("reached", tables) == close_to([10 + 165 * np.log((mixed - 20) / 700)])


def test_radiation_agrees_with_quadrature():
    def minutes_to(temperature):
        """The equation is separable: time is the integral of capacity over net power."""
        nodes, weights = np.polynomial.legendre.leggauss(60)
        half = (temperature - 20) / 2
        kelvin = 293.15 + half * (nodes + 1)
        net = 100 - 0.02 * (kelvin - 293.15) - 1.4 * 5.670374419e-11 * (kelvin**4 - 293.15**4)
        return half * np.sum(weights * 1200 / 60 / net)

    furnaces = "name,power,heat_capacity,loss,radiating_area\nkiln,100,300,0.02,1.4\n"
    _, tables = simulate("--sample-every", 20, furnaces=furnaces)
    assert times_of("reached", tables) == close_to([10 + minutes_to(720)])
    rising = tables["temperatures"]["temperature"][1:11]
    assert [10 + minutes_to(temperature) for temperature in rising] == close_to(np.arange(20, 201, 20))


@pytest.mark.parametrize(("margin", "boosts"), [(15, 0), (25, 1)])
def test_an_operator_boosts_a_heat_with_too_little_time_to_spare(margin, boosts):
    # Unboosted, the heat is ready at 280.8, which is 19.2 minutes before it is due.
    metrics, tables = simulate(
        operators=f"name,charge_time,boost_time,boost_margin\nAda,10,4,{margin}\n",
        orders="name,mass,temperature,hold,due\nbell,1000,720,30,300\n",
    )
    assert metrics["boosts"] == boosts
    boosted = 14 + 200 * np.log((1520 - relax(20, 1020, 4)) / 800)
    assert times_of("reached", tables) == close_to([boosted if boosts else REACHED])


@pytest.mark.parametrize(
    ("rule", "tasks"), [("fifo", "c1 c2 c3 c4 p1"), ("Pour First", "c1 c2 p1 p2 c3"), ("due-first", "c4 c3 p4 p3 c2")]
)
def test_operators_follow_their_rules(rule, tasks):
    # A heat takes about a minute, so it calls for its pour during the next task.
    _, tables = simulate(
        furnaces="name,power,heat_capacity,loss\n" + "".join(f"{name},1000,100,0.1\n" for name in "abcd"),
        operators=f"name,rule\nAda,{rule}\n",
        orders="name,mass,temperature,due\nw,1,600,900\nx,1,600,800\ny,1,600,700\nz,1,600,600\n",
    )
    done = [f"{kind[0]}{lp}" for kind, lp in zip(tables["tasks"]["kind"], tables["tasks"]["furnace"], strict=True)]
    assert done[:5] == tasks.split()


def test_an_idle_operator_chooses_by_the_rule_among_pours_that_are_called_for_at_once():
    # Both furnaces lose their power and settle at the shop's 20 °C. It comes back for both at time 5,000.
    Path("power.csv").write_text(
        "time,lp,event,level\n" + "".join(f"{t},{f},power,{level}\n" for t, level in ((0, 0), (5000, 1)) for f in "ab")
    )
    _, tables = simulate(
        *("--inject", "power.csv", "--end", 6000),
        furnaces="name,power,heat_capacity,loss\na,1000,100,0.1\nb,1000,100,0.1\n",
        operators="name,rule\nAda,due-first\n",
        orders="name,mass,temperature,release,due\nlate,1,600,0,9000\nsoon,1,600,100,8000\n",
    )
    first, second = times_of("held", tables)
    assert first == second
    assert list(tables["orders"]["order"]) == ["soon", "late"]


def test_a_checkpoint_of_format_1_resumes_to_the_metrics_of_that_release():
    fixtures = ROOT / "tests/fixtures/format-1"
    shutil.copytree(fixtures / "foundry", "saved")
    flags = ("--orders", fixtures / "orders.csv", "--generate", 2, "--end", 900)
    resumed, whole = run_json("foundry", *flags, "--checkpoint", "saved", "--resume"), run_json("foundry", *flags)
    assert sum(resumed["events_by_rank"]) < whole["events_committed"]
    assert resumed["metrics"] == whole["metrics"]
    assert resumed["metrics"]["mean_flow_time"] == pytest.approx(110.65630493348344, rel=1e-12)


def test_a_break_delays_the_pour_and_makes_the_order_late():
    metrics, tables = simulate(
        operators="name,charge_time,pour_time,break_after,break_time\nAda,10,5,10,400\n",
        orders="name,mass,temperature,due\nbell,1000,720,400\n",
    )
    assert (list(tables["orders"]["order"]), list(tables["orders"]["time"])) == (["bell"], [415])
    assert metrics["late_orders"] == 1


def test_sampling_changes_no_result():
    run("foundry", "-o", "plain.h5")
    run("foundry", "-o", "sampled.h5", "--sample-every", 1.3)
    assert_same_results("plain.h5", "sampled.h5", ("/tables/heats", "/tables/orders", "/lps", "/metrics"))


@pytest.mark.parametrize(("ranks", "sync"), [(3, "optimistic"), (2, "conservative")])
def test_ranks_give_the_sequential_result(ranks, sync):
    flags = ("--generate", 20, "--end", 5000, "--sample-every", 15)
    sequential = run_json("foundry", *flags, "-o", "one.h5")
    parallel = run_json("foundry", *flags, "-o", "many.h5", "--sync", sync, "--partition", "round-robin", ranks=ranks)
    assert sequential["metrics"]["boosts"] > 0
    assert (parallel["events_rolled_back"] > 0) == (sync == "optimistic")
    assert parallel["digest"] == sequential["digest"]
    assert_same_results("one.h5", "many.h5")


def test_a_run_resumes_in_the_middle_of_its_heats():
    flags = (*SHOP, "--inject", EXAMPLES / "outage.csv", "--sample-every", 7)
    assert run_json("foundry", *flags, "-o", "whole.h5")["metrics"]["orders_finished"] == 7
    flags = (*flags, "-o", "resumed.h5", "--checkpoint", "saved", "--resume")
    # Crossings that are pending at the pause must be withdrawn after it, by the outage.
    assert run_json("foundry", *flags, "--pause-at", 50, expect=75)["metrics"]["orders_finished"] == 0
    run("foundry", *flags, ranks=2)
    assert_same_results("whole.h5", "resumed.h5")


@pytest.mark.parametrize("flags", [(), (*SHOP, "--inject", EXAMPLES / "outage.csv", "--sample-every", 60)])
def test_check_finds_nothing(flags):
    checked = run_json("foundry", *flags, "--check")
    assert checked["metrics"]["boosts"] > 0
    assert checked["digest"] == run_json("foundry", *flags)["digest"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("furnaces", "name,power,heat_capacity,loss\nkiln,-5,300,0.1\n", "2: power -5 must be from 0"),
        ("furnaces", "name,power,heat_capacity,loss\nkiln,100,300,0\n", "2: the furnace needs a loss"),
        ("furnaces", "name,power,heat_capacity,loss\nAda,100,300,1\n", "2: the name 'Ada' is taken by operators.csv:2"),
        ("furnaces", "name,power,heat_capacity,loss,operator\nkiln,100,300,1,Bo\n", "2: unknown operator 'Bo'"),
        ("operators", "name,rule\nAda,lifo\n", "2: unknown rule 'lifo'"),
        ("orders", "name,mass,temperature\nbell,1,720\ngong,1,1100\n", "3: no furnace can reach the temperature 1100"),
        ("orders", "name,mass\nbell,1\n", "1: no column 'temperature'"),
        ("orders", "name,mass,temperature\n", " the file has no rows"),
        ("inject", power((5, 80)), "2: level 80 is above 10"),
    ],
)
def test_a_mistake_in_a_file_is_named(name, text, message):
    assert run("foundry", *plant_flags(**{name: text}), expect=2).error.startswith(f"{name}.csv:{message}")


def test_a_row_of_totals_is_no_furnace():
    Path("furnaces.csv").write_text("name,power,heat_capacity,loss\nA,90,400,0.03\nB,90,400,0.03\nTotal,180,800,0.06\n")
    outcome = run("foundry", "--furnaces", "furnaces.csv", "--end", 1)
    assert "warning: furnaces.csv:4: skipped a total" in outcome.stderr
    assert "4 LPs" in outcome.stdout  # with the office and an operator
