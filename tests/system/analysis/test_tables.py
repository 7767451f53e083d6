"""The Python reader of users' tables, and the optional extras."""

import sys
import tomllib
from pathlib import Path

import pytest

import warpline
from warpline import UserError
from warpline.extras import EXTRAS, require
from warpline.tables import DecimalEvidence, Style, find_header, read_table
from warpline.tables.dates import read_moments


def read(tmp_path, content, **style):
    path = tmp_path / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, ["wait_time"], style=Style(**style))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("id,wait_time\na,1.5\nb,1234.5\n", None),
        ('\ufeffid, "Wait Time" \r\n"a\nb", "1.5" \r\n,\r\nb,"1,234.5"', None),
        ("id;WaitTime\ra;1,5\rb;1.234,5\r", None),
        ("id\twait-time\n\t15e-1\nid\twait-time\nb\t1'234.5\n", None),
        ("sep=:\nid:wait_time\na:+1,5\nb:1\u202f234,5\n", None),
        ("id|wait_time\né|1.5\nb|1234.5\n", None),
        ("Waits, by day\n\nid;wait_time\na;1,5\nb;1234,5\n", "data.csv:3: ignored 1 row above"),
        ("wait_time\n1,5\n1234,5\n", "data.csv:2: the table has one column"),
        ("wait_time,id\n1.5\n1234.5,b\n", "data.csv:2: the row is shorter"),
        ("wait_time\n1.5\n# late, again\n1234.5\n", "data.csv:3: skipped a comment"),
    ],
)
def test_a_table_is_read_as_spreadsheets_save_it(tmp_path, content, warning):
    table = read(tmp_path, content)
    assert table.numbers("wait_time") == [1.5, 1234.5]
    assert [warning in message for message in table.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("content", "decimal", "first"),
    [
        ("id;wait_time\na;1,250\nb;2,5\n", None, 1.25),
        ("id;wait_time\na;1,250\nb;2.5\n", None, 1250),
        ("id;wait_time\na;1.250\n", ",", 1250),
        ("id,wait_time\na,1.250\n", None, 1.25),
    ],
)
def test_the_flag_or_else_the_file_chooses_the_decimal_mark(tmp_path, content, decimal, first):
    assert read(tmp_path, content, decimal=decimal).numbers("wait_time")[0] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id;wait_time\na;1,250\n", r"csv:2: wait_time '1,250' may mean 1250 or 1.25"),
        ("wait_time\n1,250\n", "may mean"),
        ("id,wait_time\na,1,5\n", "csv:2: the row has 3 cells"),
        ('id,wait_time\na,"1"5\n', "csv:2: text follows a closing quote"),
        ('id,wait_time\n"a,1\nb,2\n', "csv:2: a quote opens"),
        ("id,wait_time\na,\\N\n", "csv:2: no value"),
        ("id,wait\na,1\n", "csv:1: no column 'wait_time' among 'id', 'wait'"),
        ("wait_time,Wait Time\n1,2\n", "both give"),
        ("", "the file is empty"),
        (b"PK\x03\x04", "workbook"),
        (b"wait_time\n1\x002\n", "csv:2: the file is not UTF-8"),
        *((f"id;wait_time\na;{cell}\n", "not a finite") for cell in ("nan", "1e999", "5 s", "1_0", "12,34,5", "-")),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, content).numbers("wait_time")


def test_a_bad_line_of_a_stream_spoils_only_itself():
    header = find_header("stream", ["Readings", "time;level"], ["time", "level"])
    with pytest.raises(UserError, match="stream:3: a quote opens"):
        header.read_line('1;"2\n', 3)
    assert header.read_line("time;level\r\n", 4) is None
    row = header.read_line("2,5;1,250\r\n", 5)
    evidence = DecimalEvidence(header.delimiter)
    evidence.see(row.text("time"))
    assert row.number("level", evidence.mark()) == 1.25


def test_a_missing_extra_gets_the_line_that_installs_it(monkeypatch):
    project = tomllib.loads((Path(warpline.__file__).parents[1] / "pyproject.toml").read_text())["project"]
    assert project["optional-dependencies"] == {name: list(needs) for name, needs in EXTRAS.items()}
    monkeypatch.setitem(sys.modules, "numpyro", None)
    with pytest.raises(UserError, match=r"-m pip install 'numpyro>="):
        require("numpyro", "bayes")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2027-04-13 14:30 GMT+2", "2027-04-13T14:30:00+02:00"),
        ("13 Apr 2027 14:30 utc-3:30", "2027-04-13T14:30:00-03:30"),
        ("Tue Apr 13 2027 14:30:00 GMT+0200", "2027-04-13T14:30:00+02:00"),
        ("2027-04-13 14.30", "2027-04-13T14:30:00"),
        ("13.4.2027 9.05", "2027-04-13T09:05:00"),
        ("13/4/2027, 2.30.15 pm", "2027-04-13T14:30:15"),
        ("2027-04-13T14:30:15.25Z", "2027-04-13T14:30:15.250000+00:00"),
        ("2027-04-13 14.5", None),
        ("2027-04-13 14,30", None),
        ("2027-04-13 14:30.5", None),
    ],
)
def test_times_and_zones_are_read_as_people_mean_them(cell, expected):
    Path("log.csv").write_text(f"at;x\n{cell};1\n")
    rows = read_table("log.csv", ["at", "x"], text=["at"]).rows
    if expected:
        assert read_moments(rows, "at", None)[0].isoformat() == expected
    else:
        with pytest.raises(UserError, match="is not a date"):
            read_moments(rows, "at", None)


def test_a_cell_that_contradicts_a_flag_is_refused(tmp_path):
    with pytest.raises(UserError, match=r"csv:3: wait_time '2\.5' contradicts --decimal comma"):
        read(tmp_path, "id;wait_time\na;1,250\nb;2.5\n", decimal=",").numbers("wait_time")
    with pytest.raises(UserError, match="csv:3: wait_time '04/13/2027' has the month first"):
        read_moments(read(tmp_path, "wait_time\n03/04/2027\n04/13/2027\n").rows, "wait_time", "dmy")


def test_fit_asks_what_a_short_duration_means(cli):
    Path("calls.csv").write_text("talk\n3:00\n1:30\n4:00\n1:00\n2:30\n3:00\n")
    words = ("fit", "calls.csv", "--family", "exponential", "--resamples", 0)
    assert "'3:00' may be h:mm or m:ss" in cli(*words, expect=2).error
    assert "mean 150" in cli(*words, "--duration-format", "m:ss").stdout
