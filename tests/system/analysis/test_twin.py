"""`warpline twin` on the real queueing model."""

import json
import runpy
import signal
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, binary, finish
from slurm_cluster import wait_until

from warpline.twin import follow, load_twin

EXAMPLE = ROOT / "models/queueing/twin"
SMALL = "batch = 50\nforks = 3\ncopies = 1\nconfidence = 0.5\n"
MEAN = "server.service.mean"
STATIC_ARRIVALS = """
[parameters.arrivals.interarrival.mean]
prior = { distribution = "uniform", low = 0.5, high = 2 }
[readings.gap]
distribution = "exponential"
mean = "arrivals.interarrival.mean"
"""


def twin_file(keys=SMALL, motion="drift = 0.01", flags="", more="", metrics='"server.utilization"') -> str:
    Path("twin.toml").write_text(f"""command = "{binary("queueing")} {flags}"
metrics = [{metrics}]
{keys}
[parameters.{MEAN}]
prior = {{ distribution = "lognormal", mu = -0.7, sigma = 0.5 }}
{motion}
[readings.service]
distribution = "exponential"
mean = "{MEAN}"
{more}""")
    return "twin.toml"


def rows(means) -> list[str]:
    """One for each unit of time."""
    services, gaps = np.random.default_rng(1).exponential([means, np.ones(len(means))])
    return [f"{time},{services[time]:.5f},{gaps[time]:.5f}" for time in range(len(means))]


def csv(lines, name="readings.csv") -> str:
    Path(name).write_text("".join(f"{line}\n" for line in ["time,service,gap", *lines]))
    return name


def results(summary) -> list:
    return [(update["readings"], update["parameters"], update["forecast"]) for update in summary["updates"]]


def kinds(update) -> set[str]:
    return {caution["kind"] for caution in update["warnings"]}


def test_the_worked_example_finds_the_slowdown_and_beats_a_model_fitted_once(capsys):
    text = (EXAMPLE / "twin.toml").read_text().replace("../../../build/bin/warpline-queueing", str(binary("queueing")))
    Path("twin.toml").write_text(text.replace("../examples", str(EXAMPLE.parent / "examples")))
    runpy.run_path(EXAMPLE / "slowdown.py")["main"](["out", "--twin", "twin.toml", "--batches", "14", "--forks", "14"])
    found = json.loads(capsys.readouterr().out)
    [change] = found["changes"]
    assert 0 < change["time"] - found["slowdown_at"] <= 750
    assert (change["before"], found["last_belief"]["mean"]) == pytest.approx((0.5, 0.5 / 0.7), rel=0.12)
    for scores in found["scores"].values():
        assert scores["twin"]["rmse"] < scores["once"]["rmse"]
        assert scores["twin"]["coverage"] > scores["once"]["coverage"]
    assert Path("out/twin.png").read_bytes().startswith(b"\x89PNG")
    assert len(list(Path("out/state/checkpoints").iterdir())) == 2


def test_a_forecast_covers_its_horizon_and_starts_from_the_models_backlog(cli):
    # Jobs come at exact steps of 1 and take about 3, so two of three stay in the queue.
    twin = twin_file(
        SMALL + "horizon = 20", flags="--set arrivals.interarrival=1", metrics='"created", "server.mean_queue"'
    )
    updates = cli("twin", twin, csv(rows([3] * 200)), "--final", "--json").summary["updates"]
    assert [(update["time"], update["until"]) for update in updates] == [(t, t + 20) for t in (50, 100, 150, 200)]
    assert {update["forecast"]["created"]["mean"] for update in updates} == {20}
    assert updates[-1]["forecast"]["server.mean_queue"]["mean"] == pytest.approx(210 * 2 / 3, rel=0.2)
    assert "model" in kinds(updates[-1])


def test_bad_readings_are_reported_and_change_nothing(cli):
    clean = rows([0.5] * 150)
    dirty = [*clean[:20], clean[21], clean[20], *clean[22:70]]
    dirty += ["69,NA,", "12.5,0.4,", "70,fast,", "70,-1,", "soon,0.4,", '70,"0.4', "70,1,1,1", "7e7,0.4,", "1e308,1,"]
    dirty += [*clean[70:], "9e9,0.4,"]
    expected = cli("twin", twin_file(), csv(clean), "--final", "--json")
    outcome = cli("twin", "twin.toml", csv(dirty), "--final", "--json")
    assert expected.stderr == ""
    assert results(outcome.summary) == results(expected.summary)
    assert outcome.summary["rejected"] == {"late": 1, "malformed": 6, "ahead": 2}
    for message in (
        ":73: the time 12.5 is before",
        ":74: service 'fast' is not",
        ":79: the time 70000000",
    ):
        assert f"readings.csv{message}" in outcome.stderr


def test_equal_readings_all_count_unless_a_new_source_repeats_them(cli):
    first = cli("twin", twin_file(), csv(["0,0.4,", "1,0.5,", "1,0.5,", "2,0.6,"]), "-o", "state", "--json").summary
    assert (first["waiting"], first["rejected"]) == (4, {})
    second = cli("twin", "twin.toml", csv(["1,0.5,"] * 3), "-o", "state", "--json").summary
    assert (second["waiting"], second["rejected"]) == (5, {"repeated": 2})


def test_one_wild_reading_is_set_aside_but_a_departure_raises_the_alarm(cli):
    lines = rows([0.5] * 150 + [15] * 50)
    lines[70] = "70,1e6,"
    *calm, alarmed = cli("twin", twin_file(motion="drift = 0.001"), csv(lines), "--final", "--json").summary["updates"]
    assert [kinds(update) for update in calm] == [set(), {"implausible"}, set()]
    assert calm[-1]["parameters"][MEAN]["mean"] == pytest.approx(0.5, rel=0.25)
    assert {"left-reality", "misfit"} <= kinds(alarmed)
    assert alarmed["effective_share"] < 0.05 < min(update["effective_share"] for update in calm)


def test_dates_gaps_grace_and_a_spreadsheets_dialect(cli):
    start = datetime(2027, 1, 4)
    hours = [0.5, 1, 1.5, 2.1, 1.9, 3, 50, 50.5, 51]
    lines = ["Line 3", "Service;Time", *(f"0,4;{start + timedelta(hours=hour)}" for hour in hours)]
    Path("dates.csv").write_text("\r\n".join(lines), "utf-16")
    twin = twin_file(SMALL.replace("50", "2") + 'unit = "h"\ngrace = 0.25')
    assert "--encoding" in cli("twin", twin, "dates.csv", "--final", expect=2).error
    outcome = cli("twin", twin, "dates.csv", "--encoding", "utf-16", "--final", "--json-lines", "--plot", "twin.svg")
    found = [(update["label"], update["readings"]) for update in map(json.loads, outcome.stdout.splitlines())]
    assert found == [("2027-01-04T02:00:00Z", 4), ("2027-01-04T04:00:00Z", 2), ("2027-01-06T04:00:00Z", 3)]
    assert outcome.stderr == ""


def test_readings_in_another_code_page_are_met_with_the_flag_for_it(cli):
    Path("latin.csv").write_text("time,service,remark\n1,0.4,Störung\n2,0.5,Störung\n", "cp1252")
    words = ("twin", twin_file(SMALL), "latin.csv")
    assert cli(*words).stderr.count("--encoding") == 1
    assert "--encoding" not in cli(*words, "--encoding", "cp1252").stderr


def test_kills_a_growing_file_and_a_stream_give_the_result_of_one_go(cli, cli_process):
    lines = rows([0.5] * 260)
    lines.insert(120, lines[119])
    twin = twin_file(SMALL + "particles = 20\nstatic_particles = 30\nmemory = 150", more=STATIC_ARRIVALS)
    expected = cli("twin", twin, csv(lines), "--json", "--seed", 5).summary
    assert (expected["batches"], expected["waiting"], expected["rejected"]) == (5, 20, {})
    assert results(cli("twin", twin, csv(lines[:60]), "--json").summary) != results(expected)[:1]

    text, source, latest = Path(csv(lines)).read_text(), Path("readings.csv"), Path("state/latest.json")
    cut = text.index("\n75,") + 7
    source.write_text(text[:cut])
    words = (twin, source, "-o", "state", "--seed", 5)
    with cli_process("twin", *words, "--follow") as process:
        wait_until(latest.exists)
        assert "another twin" in cli("twin", *words, expect=2).error
        with source.open("a") as file:
            file.write(text[cut:])
        wait_until(lambda: json.loads(latest.read_text())["time"] >= 100)
        process.kill()
    assert cli("twin", *words, "--json").summary == expected
    assert cli("twin", *words, "--json").summary == expected
    assert len(list(Path("state/checkpoints").iterdir())) == 1
    assert "other settings (seed)" in cli("twin", *words, "--seed", 6, expect=2).error
    source.write_text(text.replace("\n75,", "\n76,"))
    assert "have changed since" in cli("twin", *words, expect=2).error

    # A stream that breaks off, and a file with only the rest.
    with cli_process(
        "twin", twin, "-", "-o", "streamed", "--seed", 5, "--json-lines", stdin=subprocess.PIPE
    ) as process:
        process.stdin.write(text[: text.index("\n51,") + 1])
        process.stdin.flush()
        assert json.loads(process.stdout.readline()) == expected["updates"][0]
        process.send_signal(signal.SIGTERM)
        assert finish(process).code == 130
    rest = cli("twin", twin, csv(lines[51:]), "-o", "streamed", "--seed", 5, "--json").summary
    assert results(rest) == results(expected)


def test_a_rotated_file_is_followed():
    lines, seen = rows([0.5] * 110), []

    def rotate(tracking):
        seen.append(tracking.updates[-1].readings)
        if len(seen) == 2:
            raise KeyboardInterrupt
        Path(csv(lines[60:], "next.csv")).replace("readings.csv")

    with pytest.raises(KeyboardInterrupt):
        follow(load_twin(twin_file()), csv(lines[:60]), wait=True, on_update=rotate)
    assert seen == [50, 50]


def test_failed_forks_are_reported(cli):
    # The model refuses a negative travel time, which this prior gives to about a third of the runs.
    more = '[parameters.server.travel_time]\nprior = { distribution = "uniform", low = -1, high = 2 }'
    twin = twin_file("batch = 50\nforks = 19\ncopies = 6\nparticles = 20", more=more)
    outcome = cli("twin", twin, csv(rows([0.5] * 50)), "--final", "--json", expect=1)
    assert 0 < outcome.summary["updates"][0]["failed_runs"] < 19
    assert "travel_time" in outcome.stderr


def test_growing_checkpoints_stop_at_the_disk_limit_and_lose_nothing(cli):
    words = (csv(rows([0.5] * 100)), "--final", "-o", "state", "--json")
    outcome = cli("twin", twin_file(SMALL + "disk_limit_mb = 0.005", flags="--jobs"), *words, expect=2)
    assert "raise disk_limit_mb" in outcome.error
    assert "writes table rows" in outcome.stderr
    assert [update["readings"] for update in cli("twin", twin_file(flags="--jobs"), *words).summary["updates"]] == [
        50,
        50,
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("batch = 50", "batch = 0", "twin.toml:3: batch: must lie above 0"),
        ("batch = 50", "", "batch: is needed"),
        ("drift =", "drfit =", "there is no key 'drfit'"),
        ("drift = 0.01", f'drift = "{MEAN}"', "must name a static parameter"),
        ("drift = 0.01", "jump_size = 1", "give both jump_every and jump_size"),
        ("sigma = 0.5", "sigma = -1", "sigma: must lie above 0"),
        (f'mean = "{MEAN}"', 'mean = "pace"', "there is no parameter 'pace'"),
        ('"exponential"', '"cauchy"', "must be one of exponential, erlang"),
        ("readings.service", "readings.duration", "readings.csv:1: no column 'duration'"),
        ("batch = 50", 'batch = 50\nunit = "h"', "readings.csv: holds no reading that can be used"),
        ('queueing "', 'queueing --end 5"', "leave out --end"),
        ("server.utilization", "server.use", "there is no metric 'server.use'"),
        (MEAN, "lathe.service.mean", "every run failed"),
    ],
)
def test_bad_settings_are_named(cli, old, new, message):
    Path("twin.toml").write_text(Path(twin_file()).read_text().replace(old, new))
    assert message in cli("twin", "twin.toml", csv(rows([0.5] * 10)), "--final", expect=2).error


def test_a_users_files_in_the_twins_folder_are_kept(cli):
    words = ("twin", twin_file(), "readings.csv", "-o", "state")
    csv(rows([0.5] * 170)[:70])
    cli(*words)
    [copy] = Path("state/checkpoints").iterdir()
    files = [copy / "rows/notes", *map(Path, ["state/.warpline-notes", "state/checkpoints/copy-original/lock"])]
    for file in files:
        file.parent.mkdir(exist_ok=True)
        file.write_text("mine")
    csv(rows([0.5] * 170))
    cli(*words)
    assert [file.read_text() for file in files] == ["mine"] * 3
    assert len(list(Path("state/checkpoints").iterdir())) == 3
    assert not list(copy.glob("checkpoint-*"))

    Path("state/latest.json").write_text("mine")
    assert "did not write" in cli(*words, expect=2).error
    assert Path("state/latest.json").read_text() == "mine"
