"""Small files that would take much memory or stack are refused by name, and their lawful neighbours are read."""

import gzip
import resource
import zipfile
from pathlib import Path

import pytest
from conftest import run, run_json

MIB = 1 << 20
DOTS = "a." * 50_000 + "a"
READERS = [("airport", "--inject"), ("epidemic", "--edges"), ("workshop", "--instance")]
CONTACTS = b"from,to\na,b\nb,c\n"


def within(mebibytes):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_DATA, (mebibytes * MIB, mebibytes * MIB))}


def refusal(model, flag, content, **options):
    Path("input").write_bytes(content)
    return run(model, flag, "input", **({"expect": 2} | options)).error


def zipped(content, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile("made.zip", "w", method) as archive:
        archive.writestr("table.csv", content)
    return Path("made.zip").read_bytes()


@pytest.mark.parametrize(
    "text",
    [
        f"{DOTS} = 1",
        f"[{DOTS}]",
        f"[[{DOTS}]]",
        f"x = {{ {DOTS} = 1 }}",
        '"a" . ' * 50_000 + "a = 1",
        "x = " + "[" * 50_000,
        "x = " + ("{" + "a." * 100 + "a = ") * 200,
        f'x = ["""a"""", \'\\\', {{ {DOTS} = 1 }}]',
    ],
    ids=range(8),
)
def test_deep_toml_is_refused(text):
    error = refusal("phold", "--config", f"# it's deep\n{text}\n".encode())
    assert error == "input:2: keys, tables or arrays are nested deeper than the limit of 128 levels"


def test_dots_in_toml_text_comments_and_numbers_are_no_nesting():
    dots = "." * 200
    text = f'x = ["\\"{dots}", \'{dots}\', """\n"{dots}""", {"[1.5], " * 200}] # {dots}\n'
    assert "x: unknown key" in refusal("phold", "--config", text.encode())


@pytest.mark.parametrize("assignment", [f"server.{DOTS}=1", f"server.service={{{DOTS}=1}}"], ids=["key", "value"])
def test_a_deep_assignment_is_refused_in_few_words(assignment):
    error = run("queueing", "--set", assignment, expect=2).error
    assert "deeper than the limit of 128" in error
    assert len(error) < 400


@pytest.mark.parametrize(("model", "flag"), READERS)
def test_a_huge_packed_row_is_refused_before_it_is_unpacked(model, flag):
    content = gzip.compress(b"time,lp,event\n") + gzip.compress(b"," * MIB) * 200
    assert refusal(model, flag, content, **within(100)) == "input:2: the line is longer than the limit of 1 MiB"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: zipped(CONTACTS + b"x" * 8 * MIB), "input:4: the line is longer than the limit of 1 MiB"),
        (lambda: CONTACTS + b"a," + b"x" * MIB + b"\n", "input:4: the line is longer than the limit of 1 MiB"),
        (lambda: CONTACTS + b'a,"' + b"x\n" * MIB + b'"\n', "input:4: the row is longer than the limit of 1 MiB"),
        (lambda: b"1 " * 20_000, "input:1: the row has more than 16384 cells"),
        (lambda: gzip.compress(CONTACTS) + gzip.compress(b"\n" * MIB) * 30, "more lines than the limit of 30000000"),
        (lambda: zipped(CONTACTS, zipfile.ZIP_STORED).replace(b"b,c", b"b,d"), "the zip archive is damaged"),
        (lambda: gzip.compress(CONTACTS)[:-8] + bytes(4) + b"\x10\0\0\0", "the gzip file is damaged"),
    ],
    ids=["zip", "plain", "quoted", "columns", "lines", "zip checksum", "gzip checksum"],
)
def test_a_table_past_a_limit_or_damaged_is_refused(content, cause):
    assert cause in refusal("epidemic", "--edges", content())


def test_a_lack_of_memory_names_the_file():
    content = gzip.compress((b"x" * 1023 + b"\n") * 1024) * 200
    error = refusal("epidemic", "--edges", content, expect=1, **within(100))
    assert error.startswith("input: out of memory while reading the file")


def test_zip64_and_gzip_in_several_members_give_the_plain_files_result(monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1)
    archive = zipped(CONTACTS)
    assert b"PK\x06\x06" in archive
    digests = set()
    for content in (CONTACTS, archive, gzip.compress(CONTACTS[:9]) + gzip.compress(CONTACTS[9:]) + bytes(7)):
        Path("input").write_bytes(content)
        digests.add(run_json("epidemic", "--edges", "input")["digest"])
    assert len(digests) == 1
