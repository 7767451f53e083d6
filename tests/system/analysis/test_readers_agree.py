"""The C++ and the Python reader of tables, over one set of files."""

import gzip
import io
import zipfile
from pathlib import Path

import pytest
from conftest import run

from warpline import UserError
from warpline.tables import Style, read_table
from warpline.tables.units import Unit

PLAIN = "name,service_time,weight\nA,90,2\nB,1.5,\n"
ROWS = [("A", 90, 2), ("B", 1.5, -1)]


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def in_cpp(renames):
    outcome = run("test-table", "t.csv", *renames, expect=None)
    rows = [(name, *map(float, rest)) for name, *rest in (line.split("\t") for line in outcome.stdout.splitlines())]
    return None if outcome.code else rows, outcome.stderr


def in_python(renames):
    try:
        table = read_table(
            "t.csv",
            ["name"],
            ["service_time", "weight"],
            text=["name"],
            times=["service_time"],
            style=Style(renames=renames),
        )
        rows = [
            (
                row.name("name"),
                row.time("service_time", Unit(60), table.decimal) if row.has("service_time") else -1,
                row.number("weight", table.decimal) if row.has("weight") else -1,
            )
            for row in table.rows
        ]
    except UserError as error:
        return None, str(error)
    return rows, "\n".join(table.warnings)


@pytest.fixture(params=[in_cpp, in_python])
def read(request):
    def content_of(content, *renames):
        Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return request.param(renames)

    return content_of


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN, ""),
        (PLAIN.replace(",", ";").replace("1.5", "1,5"), ""),
        ('\ufeff"Name", "Service Time",WEIGHT\r\n"A", 9e1 ,2\r\n,,\r\nB,"1.5",\\N', ""),
        (gzip.compress(PLAIN[:20].encode(), mtime=0) + gzip.compress(PLAIN[20:].encode(), mtime=0), ""),
        (zipped(**{"readme.html": "x", "t.csv": PLAIN}), ""),
        *((PLAIN.replace("1.5,", f"1.5,{word}"), "") for word in ("NA", "n/a", "NaN", "#N/A", "NULL")),
        *(
            (f"name,{title},Weight (optional)\nA,5400,2\nB,90,\n", "")
            for title in ("Service time (s)", "service_time_sec", "ServiceTime [Seconds]", "Service time in seconds")
        ),
        ("Name (id),Service time (h),weight\nA,1.5,2\nB,90 s,\n", ""),
        ("name,service_time,weight\nA,0 days 01:30:00,2\nB,0:01:30,\n", ""),
        ("name,service_time (h),weight\nA,1:30,2\nB,1.5min,\n", ""),
        (PLAIN + "# checked\n", "t.csv:4: skipped a comment"),
        ("name,Service time (mm:ss),weight\nA,90:00,2\nB,1:30,\n", ""),
        ("Shift 2\n" + PLAIN, "t.csv:2: ignored 1 row above"),
        *((PLAIN + row, "t.csv:4: skipped a total") for row in ("Total,91.5,2", "**Grand Total**,1:31:30,-", ",Sum,2")),
    ],
)
def test_one_table_however_it_is_saved(read, content, message):
    rows, said = read(content)
    assert rows == ROWS
    assert message in said if message else not said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *(
            (f"name,{title}\nA,3\n", f'give --rename "{title}=service_time"')
            for title in (
                "servce_time",
                "Service (min)",
                "Mean service time",
                "Service time (weeks)",
                "Service duration",
            )
        ),
        *(
            (f"name,{title}\nA,3\n", "may mean 'weight'")
            for title in ("wieght", "Weights", "Weight (kg)", "edge_weight")
        ),
        *(
            (f"name,{title}\nA,4:05\n", "--duration-format h:mm or")
            for title in ("service_time", "service_time (h:mm:ss)")
        ),
        *((f"name,weight\n{mark},1\n", "marks a missing value") for mark in ("NA", "N/A", "null", "NaN", "#N/A")),
        *(("name\nZürich\n".encode(encoding), "--encoding") for encoding in ("cp1252", "utf-16", "utf-16-le")),
        ("name,service_time,weight\n# 7,1\n", "may be a comment or data"),
        ("nmae,weight\nA,3\n", '--rename "nmae=name"'),
        ("name,Service time (min)\nA,1:30\n", "may be h:mm or m:ss"),
        ("name,Service time (h:mm)\nA,0.0625\n", "lacks the colon"),
        ("name,service_time\nA,1:75\n", "t.csv:2: service_time '1:75' is not a finite number"),
        ("name;weight\nA;1,250\n", "--decimal"),
        (zipped(a=PLAIN, b=PLAIN), "holds 2 files"),
        (zipped(**{"[Content_Types].xml": ""}), "is a workbook"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "t.csv: the "),
    ],
)
def test_what_both_refuse(read, content, message):
    rows, said = read(content)
    assert rows is None
    assert message in said


def test_any_title_can_be_renamed_or_ignored_and_keeps_its_unit(read):
    content = "Who,Busy (s),weights,kilos\nA,5400,7,2\nB,90,7,\n"
    assert read(content, "who=name", "Busy (s)=service_time", "weights=", "kilos=weight", "Who=station") == (ROWS, "")


def test_words_are_not_taken_for_a_column_of_numbers(read):
    assert read("name,Weight class,height\nA,heavy,2\n")[0] == [("A", -1, -1)]


def test_odd_names_in_rows_of_full_width_are_data(read):
    assert [row[0] for row in read("name,weight\n# 1041,1\nNAN,2\nNUL,3\n")[0]] == ["# 1041", "NAN", "NUL"]


def test_a_name_may_be_like_a_total(read):
    assert read("hour,name,weight\nnine,A,1\nDaily total,,1\n")[0] == [("A", -1, 1)]
    assert "t.csv:3: the row looks like a total" in read("name,weight\nA,1\nAverage,1\n")[1]
    assert [row[0] for row in read("name,weight\nSUM,1\nTotal Recall,2\n")[0]] == ["SUM", "Total Recall"]
