"""warpline-epidemic against the theory of epidemics and of percolation."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ROOT, assert_same_results, run, run_json

import warpline

EXAMPLES = ROOT / "models/epidemic/examples"
CLASSES = ("susceptible", "exposed", "infectious", "recovered")
REPLICATIONS = 8
STUDENT_T = 5.408  # two-sided 99.9%, 7 degrees of freedom
# Twenty first cases all but rule out a minor outbreak. They raise the final size by less than 0.001.
LARGE = ("--population", 30000, "--initial", 20)


def metrics(*flags):
    return run_json("epidemic", *flags)["metrics"]


def assert_final_size(expected, *flags):
    sizes = [metrics(*LARGE, *flags, "--replication", number)["final_size"] for number in range(REPLICATIONS)]
    half_width = STUDENT_T * np.std(sizes, ddof=1) / REPLICATIONS**0.5
    assert half_width < 0.03
    assert np.mean(sizes) == pytest.approx(expected, abs=half_width)


def fixed_point(function, start):
    for _ in range(1000):
        start = function(start)
    return start


def recorded(*flags):
    """The columns of a run, as "lps/degree" and the like."""
    run("epidemic", *flags, "-o", "run.h5", "--overwrite")
    with h5py.File("run.h5") as file:
        groups = [file["lps"], *file["tables"].values()]
        return {f"{Path(group.name).name}/{name}": column[:] for group in groups for name, column in group.items()}


@pytest.mark.parametrize(("r0", "share"), [(1.5, 0.582812), (2, 0.796812), (3, 0.940480)])
def test_sir_meets_the_final_size(r0, share):
    assert_final_size(share, "--r0", r0)


def test_a_latent_period_leaves_the_final_size():
    assert_final_size(0.796812, "--r0", 2, "--latent-period", 3)


def test_the_immune_shield_the_others():
    # Half are immune, so R0 = 4 acts as 2 among the rest.
    assert_final_size(0.796812 / 2, "--r0", 4, "--immune", 0.5)


def test_a_random_network_meets_bond_percolation():
    # With an exponential period, an edge transmits with probability rate / (rate + 1 / period).
    transmissibility = 0.1 / (0.1 + 1 / 5)
    share = fixed_point(lambda size: 1 - np.exp(-6 * transmissibility * size), 1)
    assert_final_size(share, "--network", "random", "--degree", 6, "--transmission-rate", 0.1)


def test_a_weighted_edge_list_meets_bond_percolation():
    # Everyone has four contacts, paired at random. An edge fails to bring the infection with probability `spared`.
    ends = np.random.default_rng(1).permutation(np.repeat(np.arange(10000), 4)).reshape(-1, 2)
    Path("edges.csv").write_text("from,to,weight\n" + "".join(f"p{one},p{other},2\n" for one, other in ends))
    transmissibility = 1 - np.exp(-2 * 0.08 * 5)
    spared = fixed_point(lambda chance: 1 - transmissibility + transmissibility * chance**3, 0)
    flags = ("--edges", "edges.csv", "--transmission-rate", 0.08, "--period-variation", 0)
    assert metrics(*flags)["final_size"] == pytest.approx(1 - spared**4, abs=0.015)


def test_generated_networks_have_their_degrees():
    def degrees(*flags):
        return recorded("--population", 20000, "--degree", 6, "--initial", 0, "--network", *flags)["lps/degree"][:-1]

    poisson = degrees("random")
    assert (poisson.mean(), poisson.var()) == (pytest.approx(6, abs=0.1), pytest.approx(6, abs=0.3))
    # Each of 3 edges leaves a person with probability 0.2, and a Poisson number with mean 0.6 arrives.
    rewired = degrees("small-world", "--rewiring", 0.2)
    assert (rewired.mean(), rewired.var()) == (pytest.approx(6, abs=0.01), pytest.approx(0.48 + 0.6, abs=0.07))
    hubs = degrees("scale-free")
    for degree in (3, 6, 30):
        assert np.mean(hubs >= degree) == pytest.approx(3 * 4 / (degree * (degree + 1)), rel=0.2)


def test_a_sure_infection_runs_round_a_ring():
    flags = ("--network", "small-world", "--rewiring", 0, "--degree", 4, "--population", 41, "--initial", 1)
    columns = recorded(*flags, "--transmission-rate", 1e9, "--latent-period", 2, "--period-variation", 0)
    days = np.sort(columns["lps/infected_at"][:-1])
    assert days == pytest.approx([0, *np.repeat(np.arange(2, 21, 2), 4)], abs=1e-6)


@pytest.mark.parametrize("variation", [0, 0.5, 1])
def test_the_tables_give_the_curves_and_the_periods(variation):
    columns = recorded("--population", 5000, "--latent-period", 3, "--period-variation", variation, "--immune", 0.1)
    time, old, new = (columns[f"transitions/{name}"] for name in ("time", "from", "to"))
    days = columns["census/time"]
    assert days[0] == 0
    assert np.all(np.diff(days[:-1]) >= 1)  # the last row is at the end of the run
    for health, name in enumerate(CLASSES):
        curve = 5000 * (health == 0) + np.cumsum((new == health).astype(int) - (old == health))
        assert np.array_equal(curve[np.searchsorted(time, days, side="right") - 1], columns[f"census/{name}"])
    for health, mean in ((1, 3), (2, 5)):
        entered, left = np.zeros((2, 5000))
        entered[columns["transitions/lp"][new == health]] = time[new == health]
        left[columns["transitions/lp"][old == health]] = time[old == health]
        periods = (left - entered)[left > 0]
        assert periods.mean() == pytest.approx(mean, rel=0.07)
        assert periods.std() / mean == pytest.approx(variation, abs=0.09)


def test_the_peak_follows_the_sir_equations():
    found = metrics(*LARGE, "--r0", 3, "--infectious-period", 20)
    assert found["peak_infectious"] / 30000 == pytest.approx(1 - (1 + np.log(3)) / 3, abs=0.015)
    assert sum(found[name] for name in CLASSES) == found["population"] == 30000


def test_named_people_are_infected_and_vaccinated_from_outside():
    flags = ("--edges", EXAMPLES / "village.csv", "--inject", EXAMPLES / "visitor.csv", "--transmission-rate", 1e6)
    columns = recorded(*flags, "--latent-period", 3, "--period-variation", 0)
    names = [name.decode() for name in columns["lps/name"]]
    days = dict(zip(names, np.round(columns["lps/infected_at"], 3), strict=True))
    assert np.isnan(days["Farid"])
    assert [days[name] for name in ("Ada", "Chloé", "Inés", "Hugo", "Jun")] == [0, 3, 6, 9, 9]
    infector = columns["transitions/infector"][columns["transitions/lp"] == names.index("Inés")]
    assert list(infector) == [names.index("Chloé"), -1, -1]


@pytest.mark.parametrize(
    "text",
    [
        "10,2\n2,7\n7,10\n7,300\n",
        "# Undirected graph\n# FromNodeId\tToNodeId\n300\t7\n2\t10\n10\t2\n7\t2\n7\t7\n10\t7\n",
        "Target;Source\r\n2;10\r\n7;2\r\n10;7\r\n300;7\r\n",
    ],
)
def test_spellings_of_one_numbered_network_agree(text):
    Path("edges.txt").write_text(text)
    columns = recorded("--edges", "edges.txt")
    assert list(columns["lps/name"][:-1]) == [b"2", b"7", b"10", b"300"]
    assert list(columns["lps/degree"][:-1]) == [2, 3, 2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\na,b\nc,\n", "edges.csv:3: no value for 'to'"),
        ("from,to,weight\na,b,-1\n", "edges.csv:2: weight -1 must not be negative"),
        ("from,to,weight\na,b,often\n", "edges.csv:2: weight 'often' is not a finite number"),
        ("from,to,weight\na,b,1\nb,a,2\n", "edges.csv:3: 'b' and 'a' have the weight 2 here, but 1 on line 2"),
        ("Ada,Eve\nEve,Jun\n", "edges.csv:1: no column 'from'"),
        ("from,to\na,(census)\n", "edges.csv:2: the name '(census)' is taken"),
        ("from,to\n", "edges.csv: the file lists no contacts"),
    ],
)
def test_a_mistake_in_an_edge_list_is_named(text, message):
    Path("edges.csv").write_text(text)
    assert run("epidemic", "--edges", "edges.csv", expect=2).error.startswith(message)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("Ada,Eve\nada.,Jun", "edges.csv:3: 'ada.' and 'Ada' count as two people"),
        ("7,8\n007,9", "edges.csv:3: '007' and '7' count as two people"),
        ("7,8\n7E+00,9.5", "edges.csv:3: '7E+00' and '7' count as two people"),
        ("7,8\n9,x", "edges.csv:3: 'x' counts as a person"),
        ("Ada,Eve\n**Ada**,Jun", "count as two people"),
        ("Ada,Eve\n<b>Ada</b>,Jun", "holds markup"),
        ("Zo\u00eb,Eve\nZoe\u0308,Jun", "edges.csv:3: 'Zoe\u0308' has a separate accent"),
    ],
)
def test_a_person_who_may_be_spelt_in_two_ways_gets_a_warning(rows, warning):
    Path("edges.csv").write_text(f"from,to\n{rows}\n", encoding="utf-8")
    assert warning in run("epidemic", "--edges", "edges.csv").stderr


def test_a_number_that_names_nobody_is_not_taken_as_an_index():
    Path("edges.csv").write_text("from,to\n10,20\n20,30\n")
    Path("cases.csv").write_text("time,lp,event\n0,20,infection\n0,1,infection\n")
    outcome = run("epidemic", "--edges", "edges.csv", "--inject", "cases.csv", expect=2)
    assert outcome.error.startswith("cases.csv:3: no LP is named '1'")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--network random --r0 2", "on a network give --transmission-rate"),
        ("--degree 4", "needs a generated --network"),
        ("--network scale-free --degree 5", "needs an even --degree"),
        ("--network random --population 10", "must be below --population"),
        ("--network random --population 1e8", "more than the limit"),
        ("--population 5 --initial 6", "above the population"),
    ],
)
def test_flags_that_make_no_sense_are_refused(flags, message):
    assert message in run("epidemic", *flags.split(), expect=2).error


@pytest.mark.parametrize(("ranks", "flags"), [(2, LARGE), (3, ("--config", EXAMPLES / "seir.toml", "--end", 25))])
def test_ranks_give_the_sequential_result(ranks, flags):
    sequential = run_json("epidemic", *flags, "-o", "one.h5")
    parallel = run_json("epidemic", *flags, "-o", "many.h5", ranks=ranks)
    assert parallel["events_rolled_back"] > 0
    assert parallel["digest"] == sequential["digest"]
    assert_same_results("one.h5", "many.h5")


@pytest.mark.parametrize("flags", [(), ("--network", "scale-free", "--latent-period", 2, "--initial", 50)])
def test_check_finds_nothing(flags):
    checked = run_json("epidemic", *flags, "--check")
    assert checked["metrics"]["final_size"] > 0.3
    assert checked["digest"] == run_json("epidemic", *flags)["digest"]


def census_of(path):
    with warpline.open(path) as result:
        return result.table("census").drop(columns="lp"), result.metrics


@pytest.mark.parametrize("flags", [(), ("--no-merge",)])
def test_the_engine_counts_as_the_census_does_also_over_a_checkpoint(flags):
    outbreak = (*LARGE, "--immune", 0.1, "--latent-period", 1, "--end", 40)
    run("epidemic", *outbreak, "--census", "events", "-o", "events.h5")
    counting = (*outbreak, *flags, "--checkpoint", "saved", "-o", "counts.h5")
    run("epidemic", *counting, "--pause-at", 17.5, ranks=2, expect=75)
    run("epidemic", *counting, "--resume", ranks=3)
    (expected, expected_metrics), (counted, counted_metrics) = census_of("events.h5"), census_of("counts.h5")
    assert len(expected) == 41
    assert counted.equals(expected)
    assert counted_metrics == expected_metrics


@pytest.mark.parametrize(("census", "digest"), [("events", "c9abe6fbb629ebaf"), ("counts", "a27ecd1ed89a61d9")])
@pytest.mark.parametrize(("start", "ranks"), [(("--resume", "--checkpoint"), None), (("--fork-from",), 2)])
def test_a_checkpoint_of_format_1_goes_on_with_its_own_census(census, digest, start, ranks):
    shutil.copytree(ROOT / f"tests/fixtures/format-1/epidemic-{census}", "saved")
    outbreak = ("epidemic", "--population", 40, "--r0", 3)
    resumed = run_json(*outbreak, *start, "saved", "-o", "resumed.h5", ranks=ranks)
    assert resumed["digest"] == digest  # as that release printed for the whole run
    assert sum(resumed["events_by_rank"]) < resumed["events_committed"]
    run(*outbreak, "--census", census, "-o", "whole.h5")
    assert_same_results("whole.h5", "resumed.h5")


def test_a_fork_cannot_begin_to_count():
    run("epidemic", "--census", "events", "--checkpoint", "saved", "--pause-at", 5, expect=75)
    assert "counts was 'none'" in run("epidemic", "--fork-from", "saved", "--census", "counts", expect=2).error
