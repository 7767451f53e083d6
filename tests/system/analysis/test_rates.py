"""warpline rates, on logs whose true rates are known."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import binary

from warpline.fitting.arrivals import Arrivals
from warpline.fitting.closures import Spans, read_closed
from warpline.fitting.coverage import cover
from warpline.fitting.rates import estimate_rates

OFFICE = [0] * 8 + [20] * 9 + [0] * 7


def every(minutes, start, end, **options):
    return pd.date_range(start, end, freq=f"{minutes}min", inclusive="left", **options)


def office(start, end):
    times = every(3, start, end)
    return times[(times.hour >= 8) & (times.hour < 17)]


def save(**columns):
    pd.DataFrame(columns).to_csv("log.csv", index=False)


def run(cli, *words, expect=0):
    common = ("--column", "arrival", "--unit", "h", "-o", "rates.csv", "--overwrite")
    return cli("rates", "log.csv", *common, *words, expect=expect)


def rates(cli, *words):
    run(cli, *words)
    return pd.read_csv("rates.csv")["rate"].tolist()


@pytest.mark.parametrize(
    ("minutes", "start", "end"),
    [
        (30, "2026-06-02 12:00", "2026-06-03 12:00"),
        (1, "2026-06-02 12:40", "2026-06-03 12:40"),
        (2, "2026-06-02 17:20", "2026-06-05 06:30"),
        (20, "2024-02-02 21:00", "2026-06-05 03:00"),
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_a_slot_counts_only_the_time_that_the_log_covers(cli, minutes, start, end, way):
    save(arrival=every(minutes, start, end)[::way])
    assert rates(cli) == pytest.approx([60 / minutes] * 24, rel=0.003)


def test_the_days_without_arrivals_of_a_sparse_log_count(cli):
    save(arrival=[pd.Timestamp("2026-09-07") + pd.Timedelta(days=4 * at, hours=8 + 3 * at % 11) for at in range(15)])
    assert sum(rates(cli)) == pytest.approx(15 / 57)
    assert sum(rates(cli, "--from", "2026-09-01", "--to", "2026-11-29")) == pytest.approx(15 / 90)


def test_a_quiet_weekend_gives_a_weekly_table(cli):
    days = pd.date_range("2026-06-01 14:00", periods=7)
    save(arrival=[day + pd.Timedelta(minutes=5 * at) for day in days for at in range(8 if day.weekday() < 5 else 1)])
    table = np.reshape(rates(cli), (7, 24))
    assert table[:, 14].tolist() == table.sum(axis=1).tolist() == [8, 8, 8, 8, 8, 1, 1]
    assert sum(rates(cli, "--period", "day")) == 6


def test_the_printed_line_gives_a_network_the_weeks_arrivals(cli):
    times = office("2026-06-03", "2026-06-24")
    save(arrival=times[times.day_of_week < 5])
    line = run(cli).stdout.splitlines()[-1]
    assert line.endswith("period = 168 }")
    Path("week.toml").write_text(f'[calls]\nkind = "source"\n{line}\nto = "done"\n[done]\nkind = "sink"\n')
    words = [binary("queueing"), "--network", "week.toml", "--end", str(20 * 168), "--warmup", "0", "--json"]
    created = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)["metrics"]["created"]
    assert created == pytest.approx(20 * 5 * 180, abs=4 * np.sqrt(20 * 5 * 180))


def test_a_friday_and_a_monday_show_a_closed_weekend(cli):
    save(arrival=[f"2027-03-0{day} {time}" for day in (5, 8) for time in ("9:00", "9:10", "9:20", "10:10")])
    assert np.reshape(rates(cli), (7, 24))[:, 9:11].tolist() == [[3, 1]] * 5 + [[0, 0]] * 2


def test_days_that_differ_only_in_their_hours_give_a_weekly_table(cli):
    times = office("2026-06-01", "2026-06-15")
    save(arrival=times + pd.to_timedelta(4 * (times.day_of_week == 3), "h"))
    assert rates(cli) == OFFICE * 3 + np.roll(OFFICE, 4).tolist() + OFFICE * 3


@pytest.mark.parametrize("spread", [0, 0.2])
def test_days_that_are_alike_give_no_weekly_table_and_no_outage(spread):
    random, alarms = np.random.default_rng(0), 0
    for days, daily in [(3, 500), (7, 10), (10, 300), (30, 1), (30, 300), (400, 20)][3 * bool(spread) :] * 30:
        means = daily / 24 * np.outer(random.lognormal(0, spread, days), 1 + 0.9 * np.sin(np.arange(24) / 24 * 6.28))
        hours = np.arange(24 * days).repeat(random.poisson(means.ravel()))
        times = np.sort(3600 * (hours + random.uniform(size=len(hours))))
        arrivals, notes = Arrivals("log", times, np.ones(len(times)), 0, True, Spans.union([], []), []), []
        coverage = cover(arrivals, 3600, read_closed([]), (None, None), notes, keep_silences=False)
        alarms += len(estimate_rates(coverage, [], None, notes).per_day) > 1 or bool(notes)
    assert alarms <= 1


def test_the_quiet_between_bursts_is_no_outage(cli):
    random = np.random.default_rng(0)
    seconds = random.uniform(0, 28 * 86400, (400, 1)) + random.uniform(0, 30, (400, 10))
    save(arrival=pd.Timestamp("2026-06-01") + pd.to_timedelta(np.sort(seconds.ravel()).round(), "s"))
    assert sum(rates(cli)) == pytest.approx(4000 / 28, rel=0.02)


def test_named_days_are_closed(cli):
    times = office("2026-06-01", "2026-06-13")
    is_open = (times.day_of_week < 5) & (times.day != 3)
    save(arrival=times[is_open | (times == "2026-06-03 09:00") | (times == "2026-06-07 09:00")])
    assert rates(cli, "--closed", "sat-sun,2026-06-03") == OFFICE * 5 + [0] * 48
    assert rates(cli, "--closed", "Sat,Sunday", "--closed", "2026-06-03", "--period", "day") == OFFICE


def test_outages_and_a_stray_date_do_not_lower_the_rates(cli):
    times = every(3, "2026-01-05", "2026-03-02")
    is_down = ((times >= "2026-01-13 10:30") & (times < "2026-02-03 15:00")) | (
        (times >= "2026-02-18 09:00") & (times < "2026-02-18 13:00")
    )
    save(arrival=times[~is_down])
    assert rates(cli) == pytest.approx([20] * 24, rel=0.002)
    assert np.mean(rates(cli, "--keep-silences", "--period", "day")) == pytest.approx(20 * (~is_down).mean())
    save(arrival=times[~is_down].insert(0, pd.Timestamp("1970-01-01")))
    assert np.mean(rates(cli)) == pytest.approx(20, rel=0.03)


def test_an_empty_day_in_a_short_log_must_be_explained(cli):
    times = office("2026-06-01", "2026-06-08")
    save(arrival=times[times.day != 3])
    assert "--closed 2026-06-02T16:58..2026-06-04T08:00" in run(cli, expect=2).error
    assert rates(cli, "--closed", "2026-06-03") == OFFICE
    assert rates(cli, "--keep-silences") == OFFICE * 2 + [0] * 24 + OFFICE * 4


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d %b %Y", "%Y%m%d", "%Y-%m-%d 00:00:00"])
def test_a_date_and_a_time_may_stand_in_two_columns(cli, spelling):
    dates = pd.to_datetime(["2026-06-16"] * 2 + ["2026-06-17"] * 2).strftime(spelling)
    save(date=dates, arrival=["8:02:10", "8:51:00", "8:20:30", "9:07:00"])
    assert rates(cli) == [0] * 8 + [1.5, 0.5] + [0] * 14


@pytest.mark.parametrize("hours_back", [0, 12])
def test_a_night_shift_may_have_the_date_on_which_it_began(cli, hours_back):
    times = every(3, "2026-06-01 12:00", "2026-06-15 12:00")
    shifts = times - pd.Timedelta(hours=12)
    times = times[((times.hour >= 22) | (times.hour < 6)) & (shifts.day_of_week < 5)]
    save(date=(times - pd.Timedelta(hours=hours_back)).date, arrival=times.time)
    assert rates(cli) == [0] * 22 + ([20] * 8 + [0] * 16) * 5 + [0] * 26


@pytest.mark.parametrize("start", ["2026-03-28", "2026-10-24"])
def test_daylight_saving_changes_no_rate(cli, start):
    times = every(2, start, pd.Timestamp(start) + pd.Timedelta(days=3), tz="Europe/Berlin")
    save(arrival=times[::30], n=30)
    assert rates(cli, "--count-column", "n") == pytest.approx([30] * 24)
    save(arrival=times)
    assert rates(cli) == pytest.approx([30] * 24)
    for column in (times.tz_convert("UTC"), times.tz_localize(None)):
        save(arrival=column)
        assert rates(cli, "--zone", "Europe/Berlin") == pytest.approx([30] * 24)
    if start == "2026-10-24":
        assert "--zone" in run(cli, expect=2).error
    else:
        assert rates(cli) == pytest.approx([30] * 24, rel=0.02)


def test_a_table_of_counts_needs_its_flag(cli):
    save(arrival=every(60, "2026-06-02 08:00", "2026-06-02 12:00"), calls=[40, 75, 90, 55])
    assert '--count-column "calls"' in run(cli, expect=2).error
    assert rates(cli, "--count-column", "calls") == [0] * 8 + [40, 75, 90, 55] + [0] * 12
    assert rates(cli, "--count-column", "calls", "--minutes", 30)[16:20] == [40, 40, 75, 75]
    assert sum(rates(cli, "--one-per-row")) == 4


def test_counts_add_up_over_queues_and_a_missing_one_is_not_zero(cli):
    times = every(15, "2026-06-02", "2026-06-05").repeat(2)
    save(arrival=times, queue=["a", "b"] * 288, anrufe=[2, None] + [2, 3] * 287)
    assert "--count-column" in run(cli, expect=2).error
    assert rates(cli, "--count-column", "anrufe") == pytest.approx([20] * 24)
    assert rates(cli, "--count-column", "anrufe", "--where", "queue=a") == pytest.approx([8] * 24)


@pytest.mark.parametrize(("title", "first"), [("hr", 0), ("Hour ending", 1)])
def test_counts_may_go_by_date_and_hour(cli, title, first):
    hours = np.tile(np.arange(24), 2)
    save(date=["2026-06-02"] * 24 + ["2026-06-03"] * 24, **{title: hours + first}, n=hours)
    assert rates(cli, "--column", title, "--count-column", "n") == list(range(24))


@pytest.mark.parametrize(
    ("columns", "words", "message"),
    [
        ({"arrival": ["8:00:01", "8:10:07"]}, [], "--date-column"),
        ({"arrival": ["8:00:01"], "a": ["2026-06-02"], "b": ["2026-06-03"]}, [], "'a' or 'b' may hold the dates"),
        ({"arrival": ["8:00:01"], "date": ["100203"]}, [], "no clear date"),
        ({"arrival": ["2026-06-02", "2026-06-03"]}, [], "no times of day"),
        ({"arrival": ["2026-06-02 8:00", "2026-06-02 9:00"], "n": [None, 4]}, ["--count-column", "n"], "for 08:00"),
        ({"arrival": []}, [], "no arrivals"),
        ({"arrival": ["2026-06-02 8:00"]}, ["--closed", "tue"], "all arrivals"),
        ({"arrival": ["2026-06-02 8:00"]}, ["--closed", "xmas"], "cannot read 'xmas'"),
        ({"arrival": ["2026-06-02 8:00"]}, ["--zone", "Mars"], "unknown"),
        ({"arrival": ["2026-06-02 08:00Z", "2026-06-02 08:00+05:00"]}, [], "several zones"),
        ({"arrival": ["2026-06-02 8:00"], "n": [-1]}, ["--count-column", "n"], "log.csv:2: n is negative"),
    ],
)
def test_an_unclear_log_is_refused(cli, columns, words, message):
    save(**columns)
    assert message in run(cli, *words, expect=2).error
    assert not Path("rates.csv").exists()
