"""A user's own views, commands and metrics, and what happens when they are broken."""

import re
import sys
from pathlib import Path

import pytest
from conftest import BIN, ROOT, run
from outside import call

from warpline import plugins


@pytest.fixture
def install(monkeypatch):
    """Puts a package's module and metadata where Python finds them, as pip would."""

    def put(name, source, **groups):
        record = Path(f"{name}-1.0.dist-info")
        record.mkdir()
        (record / "METADATA").write_text(f"Name: {name}\nVersion: 1.0\n")
        (record / "entry_points.txt").write_text("".join(f"[warpline.{key}]\n{line}\n" for key, line in groups.items()))
        Path(f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(Path.cwd())
        plugins._entries.cache_clear()

    run("phold", "--lps", 64, "--end", 5, "-o", "phold.h5")
    yield put
    plugins._entries.cache_clear()
    for name in ("mine", "theirs"):
        sys.modules.pop(name, None)


def test_the_manuals_example_gives_a_view_and_a_command():
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", (ROOT / "docs/analyse/plugins.md").read_text(), re.M | re.S)
    Path("phold-tools").mkdir()
    for _, block in blocks[:2]:
        Path(re.match(r"# (\S+)\n", block)[1]).write_text(block)
    uv = (sys.executable, "-m", "uv", "--quiet", "--no-config")
    call(*uv, "pip", "install", "--python", sys.executable, "--target", "site", "./phold-tools")
    Path("build").mkdir()
    Path("build/bin").symlink_to(BIN)
    printed = call("bash", "-ec", blocks[-1][1] + "build/bin/warpline --help", env={"PYTHONPATH": "site"}).stdout
    assert "Wrote phold.html\n64\n" in printed
    assert re.search(r"count-lps +how many LPs a run had\n", printed)
    assert re.search(r"flights +calibrate", printed)
    assert "<h1>My PHOLD</h1>" in Path("phold.html").read_text()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import absent_library", r"cannot be loaded: ModuleNotFoundError.*absent_library.*mine.py, line 1"),
        ("def view(:", r"cannot be loaded: SyntaxError.*mine.py, line 1"),
        ("raise SystemExit(3)", r"cannot be loaded: SystemExit"),
        ("", r"cannot be loaded: AttributeError.*'view'"),
        ("def view(result):\n    return result.metrics['absent']", r"failed: KeyError: 'absent' .*mine.py, line 2"),
        ("def view(result): return 'text'", r"must return a View or None, not a str"),
        ("from warpline.report import View\ndef view(_): return View('a', 'b', [], [7])", r"failed: AttributeError"),
    ],
    ids=["import", "syntax", "exit", "missing", "exception", "result", "section"],
)
def test_a_broken_view_is_named_and_gives_way_to_the_default(cli, install, source, cause):
    install("mine", source, views="phold = mine:view")
    assert re.search(f"'phold = mine:view' of the package mine {cause}", cli("report", "phold.h5", expect=1).stderr)
    page = Path("phold.html").read_text()
    assert "<h1>phold</h1>" in page
    assert "own view failed" in page
    assert cli("summary", "phold.h5").stderr == ""


def test_a_broken_command_leaves_the_others_working(cli, install):
    install("mine", "import absent_library", commands="census = mine")
    assert "'census = mine' of the package mine cannot be loaded" in cli("census", expect=2).error
    overview = cli("--help")
    assert "absent_library" in overview.stderr
    assert "flights" in overview.stdout
    assert "census" not in overview.stdout
    assert cli("report", "phold.h5").stderr == cli("flights", "--help").stderr == ""


def test_a_commands_bug_is_blamed_on_it_and_bad_usage_is_not(cli, install):
    source = "SUMMARY = '100% of it'\ndef add_arguments(parser): pass\ndef run(arguments): return 1 / 0"
    install("mine", source, commands="census = mine")
    assert re.search("package mine failed: ZeroDivisionError.*line 3", cli("census", expect=2).error)
    assert cli("census", "--x", expect=2).error == "unrecognized arguments: --x (see 'warpline census --help')"
    assert "100% of it" in cli("--help").stdout


def test_a_name_is_never_taken_over_in_silence(cli, install):
    install("mine", "", commands="summary = mine", views="phold = mine:view")
    install("theirs", "", views="phold = theirs:view")
    assert cli("summary", "phold.h5", "--json").summary["lps"] == 64
    assert "'summary = mine' of the package mine is ignored" in cli("--help").stderr
    assert re.search(
        "package mine and .* package theirs have the same name", cli("report", "phold.h5", expect=1).stderr
    )


def test_derived_metrics_add_to_a_runs_own_and_replace_none(install):
    install("mine", "def more(own): return {'hops': -1, 'twice': 2 * own['hops']}", metrics="phold = mine:more")
    assert plugins.with_derived_metrics("phold", {"hops": 3}) == {"hops": 3, "twice": 6}
    assert plugins.with_derived_metrics("another", {"hops": 3}) == {"hops": 3}


def test_broken_derived_metrics_are_left_out(cli, install):
    own = cli("summary", "phold.h5", "--json").summary["metrics"]
    install("mine", "def more(own): return {'extra': 'text'}", metrics="phold = mine:more")
    outcome = cli("summary", "phold.h5", "--json")
    assert outcome.summary["metrics"] == own
    assert outcome.stderr.count("package mine failed: ValueError") == 1
