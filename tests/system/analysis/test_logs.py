"""warpline fit, on times as they are logged."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from warpline.errors import UserError
from warpline.experiments import thinning
from warpline.fitting import Timing, fit, read_column


def log(title, values):
    Path("log.csv").write_text("\n".join(filter(None, [title, *map(str, values)])) + "\n")
    return "log.csv"


def fitted(cli, *words):
    return cli("fit", *words, "--resamples", 0, "--json").summary


@pytest.mark.parametrize("title", ["seconds", "x", None])
def test_whole_seconds_give_the_lognormal_that_they_were_rounded_from(cli, title):
    best = fitted(cli, log(title, np.random.default_rng(0).lognormal(5, 0.7, 1000).round()))["fits"][0]
    assert best["distribution"] == "lognormal"
    assert best["parameters"] == pytest.approx({"mu": 5, "sigma": 0.7}, abs=0.06)


def test_coarse_times_with_zeros_get_the_estimates_of_interval_censoring():
    x = np.random.default_rng(0).gamma(1.5, 2, 2000).round()
    assert (x == 0).sum() > 100
    ours = fit(x, ["gamma"], resamples=99).best
    censored = stats.CensoredData(interval=np.column_stack([(x - 0.5).clip(0), x + 0.5]))
    shape, _, scale = stats.gamma.fit(censored, floc=0)
    assert ours.values == pytest.approx((shape, scale), rel=1e-3)
    assert ours.goodness["ks"].p_value > 0.02
    assert fit(x, ["lognormal"], resamples=19).best.goodness["ad"].p_value == 0.05


def test_one_zero_rules_out_no_family(cli):
    summary = fitted(cli, log("minutes", [0, *np.random.default_rng(0).gamma(3, 1.5, 300).round(1)]))
    assert summary["fits"][0]["distribution"] in ("gamma", "erlang")
    assert (summary["rounded_to"], list(summary["skipped"])) == (0.1, ["beta"])


def test_patience_allows_for_the_callers_who_were_answered(cli):
    patience, offered = np.random.default_rng(0).exponential([[150], [30]], (2, 2000))
    rows = [f"{min(a, b)!s},{'Gone' if a < b else 'answered'}" for a, b in zip(patience, offered, strict=True)]
    words = (log("wait,outcome", rows), "--column", "wait", "--family", "exponential")
    best = fitted(cli, *words, "--complete-if", "outcome=gone")["fits"][0]
    assert best["mean"] == pytest.approx(np.minimum(patience, offered).sum() / (patience < offered).sum(), rel=1e-4)
    assert fitted(cli, *words, "--where", "outcome=gone")["data"]["count"] == (patience < offered).sum()


@pytest.mark.parametrize(
    ("title", "cells", "options", "values"),
    [
        (None, [2.5, 3.1, 4.7, 1.2, 2.8], {}, [2.5, 3.1, 4.7, 1.2, 2.8]),
        (None, ["# log", "2,5", "3", "NA", "4", "1", "2"], {}, [2.5, 3, 4, 1, 2]),
        ("duration", ["0:03:20", "0:01:05", "0:12:41", "0:02:10", "0:06:55"], {}, [200, 65, 761, 130, 415]),
        ("Talk (m:ss)", ["3:30", "1:00", "0:15", "2:00", "6:00"], {"unit": "min"}, [3.5, 1, 0.25, 2, 6]),
        ("Talk (min)", [1, 2, 3, 4, 0.5], {"column": "talk", "unit": "s"}, [60, 120, 180, 240, 30]),
        ("arrival", ["2027-04-12 08:00:03", "2027-04-12 08:00:41", "2027-04-12 08:02:00"], {}, [38, 79]),
        (None, ["13/04/2027 9:00 AM", "12/04/2027 11:00 PM", "13/04/2027 1:00 PM"], {"unit": "h"}, [10, 4]),
        ("at", ["2027-03-28T01:59+01:00", "2027-03-28T03:01+02:00", "2027-03-28T01:02Z"], {}, [120, 60]),
        ("at", ["8:00:03", "8:00:41", "8:02:00"], {}, [38, 79]),
        (None, ["11:59:00 PM", "11:59:30 PM", "12:01:00 AM"], {}, [30, 90]),
        ("duration", ["1:00:00", "1:10:00", "1:20:00", "2:00:00", "3:00:00"], {"unit": "min"}, [60, 70, 80, 120, 180]),
        ("at", [10, 14, 15.5], {"gaps": True}, [4, 1.5]),
        (None, ["90 s", "2 min", "30 s", "40 s", "35 s"], {}, [90, 120, 30, 40, 35]),
    ],
)
def test_a_log_is_read_as_it_was_written(title, cells, options, values):
    observations = read_column(log(title, cells), **options)
    assert observations.values.tolist() == pytest.approx(values)
    assert fit(observations, resamples=0).ranked


@pytest.mark.parametrize(
    ("title", "cells", "message"),
    [
        ("wait", [*range(1, 31), 465], "log.csv:32: this value is the sum of the others"),
        ("a,b", ["1,2"] * 5, "name one with --column"),
        ("at", ["03/04/2027 8:00", "03/04/2027 9:00", "03/04/2027 9:30"], "--date-order"),
        ("at", ["2027-04-03 8:00", "2027-04-03 09:00Z", "2027-04-03 9:30"], "a zone, or none"),
        ("at", ["2027-04-03 8:00", "soon", "2027-04-03 9:30"], "log.csv:3: value 'soon' is not a date"),
    ],
)
def test_a_log_that_cannot_be_read_says_why(cli, title, cells, message):
    assert message in cli("fit", log(title, cells), expect=2).error


def test_the_evidence_of_a_drift_is_not_hidden_by_an_outlier(cli):
    x = np.linspace(2, 4, 99) + np.tile([0.01, -0.02, 0.01], 33)
    x[3] = 50
    (drift,) = (one["message"] for one in fitted(cli, log("t", x))["warnings"] if one["kind"] == "drift")
    assert f"median is {np.median(x[:33]):.4g} in the first third and {np.median(x[66:]):.4g} in the last" in drift


def test_an_ascii_terminal_gets_plain_signs(cli_process):
    words = ("fit", log(None, [2.5, 3.1, 4.7, 1.2, 2.8]), "--resamples", 0)
    with cli_process(*words, env={"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}) as process:
        assert "+/-" in process.communicate(timeout=120)[0]


@pytest.mark.parametrize("condition", ["where", "complete_if"])
def test_a_value_that_nearly_meets_the_condition_is_named(condition):
    path = log("wait,outcome", ["4,answered", "5,Answered", "6,answered.", "7,unanswered"] * 3)
    (warning,) = read_column(path, "wait", **{condition: "outcome=answered"}).warnings
    assert "log.csv:4: outcome 'answered.' does not count as 'answered'" in warning.message


def test_a_log_without_rows_is_refused():
    with pytest.raises(UserError, match="at least two rows"):
        read_column(log("wait,outcome", []), "wait", complete_if="outcome=answered")


def test_times_just_after_midnight_are_moments_too(cli):
    times = ["0:20:00", "0:31:10", "0:58:00", "1:04:30", "1:30:00", "2:00:00"]
    assert fitted(cli, log("entered", times))["data"]["mean"] == 6000 / 5
    assert "--gaps or --durations" in cli("fit", log("x", times), expect=2).error
    assert fitted(cli, "log.csv", "--gaps")["data"]["mean"] == 6000 / 5
    assert fitted(cli, "log.csv", "--durations")["data"]["count"] == 6


def test_a_log_grouped_by_counter_gives_the_gaps_of_all(cli):
    times = {"A": ["8:00:00", "9:10:00", "11:00:00"], "B": ["8:30:00", "10:00:00", "11:20:00"]}
    rows = [f"{line},{time}" for line in times for time in times[line]]
    words = ("--column", "entered", "--gaps")
    assert fitted(cli, log("date,line,entered", [f"2026-06-02,{row}" for row in rows]), *words)["data"]["mean"] == 2400
    assert "log.csv:5: the times fall back" in cli("fit", log("line,entered", rows), *words, expect=2).error
    assert fitted(cli, "log.csv", *words, "--falls", "same-day")["data"]["mean"] == 2400


@pytest.mark.parametrize("way", [1, -1])
def test_a_night_passes_midnight_in_either_order(way):
    times = ["22:00:00", "23:10:00", "23:59:00", "0:01:00", "1:00:00", "3:00:00"][::way]
    assert read_column(log("x", times), unit="min").values.tolist() == [70, 49, 2, 59, 120]


@pytest.mark.parametrize("is_split", [False, True])
def test_nights_weekends_and_outages_are_no_gaps(is_split):
    times = pd.date_range("2026-06-01", "2026-06-20", freq="5min")
    is_down = (times.day == 10) & (times.hour >= 10) & (times.hour < 15)
    times = times[(times.hour >= 8) & (times.hour < 17) & (times.day_of_week < 5) & ~is_down]
    path = log("day,at", times.strftime("%Y-%m-%d,%H:%M:%S")) if is_split else log("at", times)
    assert read_column(path, "at").values.tolist() == [300] * (len(times) - 16)
    assert read_column(path, "at", timing=Timing(keep_silences=True)).values.mean() > 1000


def test_a_zone_takes_daylight_saving_out_of_the_gaps():
    times = pd.date_range("2026-10-24 22:00", periods=60, freq="7min", tz="Europe/Berlin").tz_localize(None)
    assert set(read_column(log("at", times), timing=Timing(zone="Europe/Berlin")).values) == {420}


@pytest.mark.parametrize("time_weighted", [False, True])
def test_a_long_series_is_held_as_the_means_of_groups(monkeypatch, time_weighted):
    monkeypatch.setattr(thinning, "MOST_POINTS", 100)
    random = np.random.default_rng(0)
    times, values = random.uniform(size=2048).cumsum(), random.normal(size=2048)
    series = thinning.ThinnedSeries(time_weighted=time_weighted, may_merge=True)
    for rows in np.array_split(np.arange(2048), 55):
        series.add(times[rows], values[rows])
    weights = np.diff(times, append=2000) if time_weighted else np.ones(2048)
    held_times, held = series.finish(2000)
    assert series.group == 32
    assert held_times == pytest.approx(times[::32])
    assert held == pytest.approx(np.average(values.reshape(-1, 32), 1, weights.reshape(-1, 32)))


@pytest.mark.parametrize("first", [46_447, 1_800_000_000])
def test_dates_that_have_lost_their_format_are_not_fitted_as_durations(cli, first):
    path = log("arrival", [str(first + gap) for gap in (0, 1, 3, 4, 8, 10)])
    assert "look like dates" in cli("fit", path, expect=2).error
    assert fitted(cli, path, "--gaps")["data"]["mean"] == 2
    assert fitted(cli, path, "--durations", "--family", "exponential")["data"]["mean"] == pytest.approx(first + 26 / 6)
