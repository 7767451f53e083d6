"""The study file."""

from dataclasses import replace
from pathlib import Path

import pytest
from conftest import ROOT, binary

from warpline import UserError
from warpline.study import load_study

STUDY = """\
command = "true --name 'a b'"
metrics = ["wait"]

[configurations.café]
flags = ["--end", 1e3]
set.server.capacity = 2
set."server.service" = { distribution = "constant", value = 1.5 }

[configurations.plain]
flags = "--seed 2"
"""


def load(text: str, encoding: str = "utf-8"):
    Path("study.toml").write_bytes(text.encode(encoding))
    return load_study("study.toml")


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n")])
def test_flags_and_keys_become_arguments(encoding, line_end):
    study = load(STUDY.replace("café", '"café"').replace("\n", line_end), encoding)
    assert study.command == ("true", "--name", "a b")
    assert study.metrics == ("wait",)
    service = 'server.service={"distribution" = "constant", "value" = 1.5}'
    assert study.configurations == {
        "café": ("--end", "1000.0", "--set", "server.capacity=2", "--set", service),
        "plain": ("--seed", "2"),
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("metrics", "metric", "study.toml:2: metric: there is no key 'metric'; choose from command, metrics"),
        ('["wait"]', "[\n1,\n]", "study.toml:2: metrics: must be a list of names"),
        ('flags = "', 'flag = "', "study.toml:10: configurations.plain.flag: there is no key 'flag'"),
        ("capacity = 2", 'capacity = ""', "study.toml:6: configurations.cafe.set.server.capacity: has no value"),
        ("--seed 2", "--replication 2", "study.toml:10: configurations.plain.flags: leave out --replication"),
        ("'a b'", "'a b", "study.toml:1: command: no closing quotation"),
        ("true", "./absent", "study.toml:1: command: ./absent: no such program"),
        ("command =", "# command =", "study.toml: command: is needed"),
        ("metrics", "inputs", "study.toml:2: inputs: wait: no such file"),
        ("plain", "cafe", "study.toml:9: cannot declare"),
        ('"--seed 2"', "\u201c--seed 2\u201d", "study.toml:10: invalid value"),
    ],
)
def test_an_error_names_file_line_and_cause(old, new, message):
    with pytest.raises(UserError) as error:
        load(STUDY.replace("café", "cafe").replace(old, new))
    assert str(error.value).startswith(message)


@pytest.mark.parametrize(("encoding", "line"), [("cp1252", 4), ("utf-16", 1)])
def test_another_encoding_is_refused(encoding, line):
    with pytest.raises(UserError, match=rf"study\.toml:{line}: is not UTF-8"):
        load(STUDY, encoding)


@pytest.mark.parametrize("path", sorted(ROOT.glob("models/queueing/studies/*.toml")), ids=lambda path: path.stem)
def test_the_examples_run_and_their_configurations_differ(path):
    if binary("queueing").parent != ROOT / "build/bin":
        pytest.skip("the examples name the binary in build/bin")
    study = load_study(path)
    study = replace(study, command=(*study.command, "--end", "600"))
    outcomes = study.runner().run(study.run(label, 0) for label in study.configurations)
    assert len({outcome.metrics[study.metrics[0]] for outcome in outcomes}) == len(study.configurations)
