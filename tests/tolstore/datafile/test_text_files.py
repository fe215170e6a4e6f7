"""Text files: what is read, and what is refused. In these tables, / ends a line."""

import io
import re
from pathlib import Path

import pytest
from reading_support import refusal

from tolgen.errors import ArgumentError
from tolstore.datafile import read_samples, read_text_table

EXAMPLES = Path(__file__).parents[3] / "data" / "examples"


@pytest.fixture
def write(tmp_path):
    def write(text):
        path = tmp_path / "data.csv"
        path.write_text(text.replace("/", "\n") + "\n", encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("name", "n", "r", "censoring"),
    [
        ("air_lead", 15, 15, "none"),
        ("ball_bearings", 23, 23, "none"),
        ("carriers", 19, 19, "none"),
        ("drills", 45, 45, "none"),
        ("locomotive_controls", 96, 37, "type-1"),
        ("pressure_vessels", 39, 16, "type-2"),
    ],
)
def test_examples(name, n, r, censoring):
    (group,) = read_samples(EXAMPLES / f"{name}.csv", positive=True)
    sample = group.observations
    assert (group.key, sample.n, sample.r, sample.censoring) == ({}, n, r, censoring)


@pytest.mark.parametrize(
    "text",
    [
        "1.5/2.25/7",
        "1.5,2.25,7",
        "1.5 2.25 7",
        "hours/1,5/2,25/7",
        "1,5/2,25/7",
        "hours/1,50/2,25/7,00",
        "Life, hours/1,50/2,25/7,00",
        'hours/"1,5"/"2,25"/7',
        "Bearing test 12//hours/(h)/1.5//2.25/7",
        "Bearing life test/hours/1.5/2.25/7",
        "Report/foo bar//gap/1.5/2.25/7",
        "Sample 1/1.5/2.25/7",
        "# hours/1.5/# a remark/2.25/7",
        "id,gap/1,1.5/2,2.25/3,7",
        "1,1.5,a/2,2.25,b/3,7,c",
        "Unit number,gap/17,1.5/4,2.25/9,7",
        "n,gap/1,1.5/2,2.25/3,7",
        ",0/0,1.5/1,2.25/2,7",
        '"gap"/"1" 1.5/"2" 2.25/"3" 7',
        "Temperature:,170/part,gap/A,1.5/B,2.25/C,7",
        "date,gap/2024-01-05,1.5/2024-01-06,2.25/2024-01-07,7",
        "time,gap/10:00,1.5/10:05,2.25/10:10,7",
        "part,gap/A,1.5/B,2.25/C,7/Total,10.75/Std dev,3",
        "part,gap/L,1.5/M,2.25/N,7/Mean,3.58",
        "who,gap/Ann,1.5/Bo,2.25/Max,7",
        "gap,note/1.5,a/2.25,b/7,range",
        "part,gap/Lot 1,1.5/Lot 2,2.25/Lot 3,7",
        "part gap/A 1,5/B 2,25/C 7",
        "part,weight/1,1.5/2,2.25/3,7",
        "hours,status/1.5,1/2.25,1/7,1",
        "hours,censored/1.5,0/2.25,0/7,0",
        "hours,failure mode/1.5,wear/2.25,crack/7,wear",
        "hours,shift/1.5,0/2.25,1/7,0",
        "hours,count/1.5,1/2,0/2.25,1/7,1",
        ",,/,hours,/,1.5,/,2.25,/,7,",
        "hours,note/1.5/2.25,odd/7",
        "comment,gap/,1.5/,2.25/scratch,7",
        "run,gap/12-34X,1.5/77-01X,2.25/30-15X,7",
        'hours,note/1.5,"two/lines"/2.25,/7,',
        "| part | gap |/|---|---|/| A | 1.5 |/| B | 2.25 |/| C | 7 |",
        "Temp,170//unit,hours/A,1.5/B,2.25/C,7",
        "Specimen,Time to/number,failure/1,1.5/2,2.25/3,7",
        "<b>gap<b> <img src=x>/1.5/2.25/7",
        "gap/1.5 mm/2.25 mm/7 mm",
        "gap,,Mean,3.58/1.5,,SD,2.98/2.25/7",
        "gap/1.5/2.25/7/Mean: 3.58//Tested by J. Smith",
        "hours,1.5,2.25,7",
        "hours/１.５/+2.25/7e0",
    ],
)
def test_layouts_of_a_complete_sample(write, text):
    sample = read_samples(write(text))[0].observations
    assert (sample.values.tolist(), sample.n) == ([1.5, 2.25, 7], 3)


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("x/1,234.5/987/2,000", {}, [987, 1234.5, 2000]),
        ("x/1.234,5/987/2.000", {}, [987, 1234.5, 2000]),
        ("x/1 234,5/2\u00a0000/3 000", {}, [1234.5, 2000, 3000]),
        ("x/1'234.5/987", {}, [987, 1234.5]),
        ("x/1,23,456/1,234,567", {}, [123456, 1234567]),
        ('id,x/a,"1,234"/b,987', {}, [987, 1234]),
        ('x/987/"1,234"', {}, [987, 1234]),
        ("x/1.234/2.345", {}, [1.234, 2.345]),
        ("id;x/a;1,234/b;2,345", {}, [1.234, 2.345]),
        ("x/0,234/2,345", {}, [0.234, 2.345]),
        ("x/1,234/2,345", {"decimal": "comma"}, [1.234, 2.345]),
        ("x/1,234/2,345", {"decimal": "."}, [1234, 2345]),
        ("x/1.234/987", {"decimal": ","}, [987, 1234]),
        ("x/−1.5/2", {}, [-1.5, 2]),
        ("a,b/1.5,3.5/2.5,4.5/9.5,", {"column": "B"}, [3.5, 4.5]),
        ("a,b/1.5,3.5/2.5,4.5", {"column": 1}, [1.5, 2.5]),
        ("specimen,170,180/A,1.5,2/B,3,4.5", {"column": "180"}, [2, 4.5]),
        ("2019/5/7", {"header": 1}, [5, 7]),
        ("hours,rig/5,1/7,0/9,1", {"status": "none"}, [5, 7, 9]),
        ("hours,count/5,2/7,1", {"count": "none"}, [5, 7]),
        ("hours,n/5,2/7,1/9,1", {}, [5, 5, 7, 9]),
        ("gap,frequency/5,3/7,2", {}, [5, 5, 5, 7, 7]),
        ("count/5/7/12", {}, [5, 7, 12]),
        ("temp,hours/170,5/170,7/180,3/180,9", {}, [3, 5, 7, 9]),
    ],
)
def test_values(write, text, options, values):
    assert read_samples(write(text), **options)[0].observations.values.tolist() == values


@pytest.mark.parametrize(
    ("text", "options", "censoring"),
    [
        ("5/7/9+/9 +", {}, "type-1"),
        ("x/>7/5/7/7+", {}, "type-2"),
        ("x/<0.01/5/7/< 0.01", {}, "left"),
        ("No,9/Yes,5/Yes,7/No,9", {}, "type-1"),
        ("5,1/7,1/9,0/9,0", {}, "type-1"),
        ("5,F,1/7,F,1/9,S,2", {}, "type-1"),
        ("t,censored/5,0/7,0/9,1/9,1", {}, "type-1"),
        ("t,Event/5,TRUE/7,TRUE/9,FALSE/9,FALSE", {}, "type-1"),
        ("t,failed/5,T/7,T/9,F/9,F", {}, "type-1"),
        ("t,not failed/5,no/7,no/9,yes/9,yes", {}, "type-1"),
        ("t,status/5,2/7,2/9,1/9,1", {}, "type-1"),
        ("t,censored (0=yes)/5,1/7,1/9,0/9,0", {}, "type-1"),
        ("t,censor/5,1/7,1/9,0/9,0", {"failed": 1}, "type-1"),
        ("t,status/5,kaputt/7,Kaputt/9,heil/9,heil", {"failed": "kaputt"}, "type-1"),
        ("t,mode/5,wear/7,crack/9,suspended/9,suspended", {"failed": "wear,crack"}, "type-1"),
        ("t,note/5,/7,/9,censored/9,censored", {}, "type-1"),
        ("t,censored/5,/7,/9,x/9,x", {}, "type-1"),
        ("Time to failure  State/5 F/7 F/9 S/9 S", {}, "type-1"),
        ("Number in State,State F or S,State End Time/1,F,5/1,F,7/2,S,9", {}, "type-1"),
        ("time,censored,count/hours,flag,pcs/5,0,1/7,0,1/9,1,2", {}, "type-1"),
        ("flag,conc/<,1/<,1/,5/,7", {}, "left"),
        ("conc,detected/1,0/1,0/5,1/7,1", {}, "left"),
        ("conc,censored/1,1/1,1/5,0/7,0", {"censoring": "left"}, "left"),
        ("5/7", {"n": 4}, "type-2"),
    ],
)
def test_censoring(write, text, options, censoring):
    sample = read_samples(write(text), **options)[0].observations
    assert (sample.values.tolist(), sample.n, sample.censoring) == ([5, 7], 4, censoring)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "empty"),
        ("hours,status", {}, "no column of numbers"),
        ("hours/abc/5/7/9", {}, "line 2.*'abc'"),
        ("gap/abc/5/7/9", {}, "line 2.*'abc'"),
        ("hours/ca. 17.5/5/7/9", {}, "line 2"),
        ("hours/-/5/7/9", {}, "line 2"),
        ("NaN/5/7/9", {}, "line 1"),
        ("1O5/5/7/9", {}, "line 1"),
        ("abc,failed/5,failed/7,failed", {}, "line 1"),
        ("hours,status/,failed/5,failed/7,failed", {}, "line 2.*empty"),
        ("hours,status/abc,censored/5,failed/7,failed", {}, "line 2"),
        ("who,x/Ann,/Bert,/Cy,5/Dora,7", {}, "line [23]"),
        ("hours/5/7/inf", {}, "line 4"),
        ("hours/5/7/1e999", {}, "line 4.*infinite"),
        ("hours/5/7/1_000", {}, "line 4"),
        ("hours/5/7/10²", {}, "line 4"),
        ("hours/5/7/#NUM!/9", {}, "line 4"),
        ("hours/5/7/ND", {}, "line 4.*<0.01"),
        ("hours/5/0/7", {"positive": True}, "line 3.*not positive"),
        ("hours/1.5/2,5/3.5", {}, "line 3.*decimal mark"),
        ("x/1,234/2,345", {}, "--decimal"),
        ("x/987/1.234", {}, "--decimal"),
        ("id;x/a;1.234/b;2.345", {}, "--decimal"),
        ("id;x/a;987/b;1,234", {}, "--decimal"),
        ('id,x/a,"1,234"/b,"2,345"', {}, "--decimal"),
        ("17,88/28,92/41,52", {}, "--decimal.*--delimiter"),
        ("Life, h/17,88/28,92/41,52", {}, "--decimal.*--delimiter"),
        ("12 345/23 456", {}, "--delimiter"),
        ("id,x/a,987/b,1,234/c,876", {}, "line 3 has 3 cells"),
        ("id,x/1,1,5/2,2,5/3,7,5", {}, "line 2 has 3 cells"),
        ('x,note/5,"open/7,b/9,c', {}, "line 2.*quote"),
        ('x,note/4,a/5,"/7,"/9,c', {}, "line 3.*quote"),
        ("a,b/1.5,3.5/2.5,4.5", {}, "--column"),
        ("time,voltage/0.1,3.5/0.2,4.5/0.3,4.1", {}, "--column"),
        ("id,name/1,a/2,b/3,c", {}, "--column"),
        ("id,hours/1,/2,/3,", {}, "line 2.*empty"),
        ("hours,temp/~5,170/~7,180/~9,175", {}, "--column"),
        ("a,b/1.5,3.5/2.5,4.5", {"column": "c"}, "--column c .*'a', 'b'"),
        ("id,hours/1,5/2,7/3,", {"column": "hours"}, "line 4.*empty"),
        ("hours/3/5/7/11/13/39", {}, "line 7.*total"),
        ("part,x/A,1/B,2/Subtotal,3/C,4/D,6", {}, "line 4.*summary"),
        ("hours,k/5,1/7,0/9,1", {}, "--failed"),
        ("hours,status/5,failed/7,faild/9,censored", {}, "line 3.*'faild'"),
        ("hours,status/5,failed/7,/8,failed/9,censored", {}, "line 3.*no status"),
        ("hours,status/5,failed/7,failed/9,interval", {}, "interval censored"),
        ("hours,status/5,failed/7,failed/9+,failed", {}, "line 4.*contradicts"),
        ("hours,status/5,failed/7,failed/9,censored", {"failed": "dead"}, "does not occur"),
        ("hours,note/5,wear/7,crack/8,rust/9,suspended", {}, "--failed"),
        ("hours,Befund/5,kaputt/7,heil/8,kaputt/9,heil", {}, "'heil'.*--status"),
        ("12 h/15 h/30 min", {}, "several units"),
        ("unit,hours/A,5/B,7//unit,hours/C,8/D,9", {}, "line 5.*second table"),
        ("hours/5/7", {"failed": "1"}, "--status"),
        ("conc,censored/1,1/5,0/7,0", {}, "--censoring left"),
        ("hours,n/5,3/7,3/9,3", {}, "--count"),
        ("hours,count/5,1/7,1.5", {}, "line 3.*count"),
        ("hours,count/5,1/7,-1", {}, "line 3.*count"),
        ("hours,count/5,1/7,1e30", {}, "limit"),
        ("lot,x/a,1/a,2/,3", {"by": ["lot"]}, "line 4.*'lot'.*missing"),
        ("lot,x/a,1/a,2/b,0", {"by": ["lot"], "positive": True}, "group lot = 'b'.*line 4"),
        ("5/7", {"encoding": "klingon"}, "--encoding"),
        ("5/7", {"delimiter": "ab"}, "--delimiter"),
        ("5/7", {"sheet": "a"}, "--sheet"),
        ("5/7", {"header": 9}, "--header"),
    ],
)
def test_refusals(write, text, options, cause):
    assert re.search(cause, refusal(write(text), **options))


def test_every_skipped_line_and_unused_column_is_noted(write):
    notes = read_samples(write("Title//t,status,lab/5,1,a//7,1,b/9,0,c/Total,,"))[0].observations.notes
    for part in ("data: line 1.", "empty: line 5.", "above: line 8.", "'lab'"):
        assert part in " ".join(notes)


def test_an_empty_first_row_and_an_empty_status_column_are_noted(write):
    notes = read_samples(write("hours,status/,/5,/7,"))[0].observations.notes
    assert notes == ("Skipped as empty: line 2.", "Nothing is read from column 'status', which is empty.")


def test_groups_settle_the_status_together(write):
    path = write("load,time,status/20,5,1/10,20,1/20,7,1/10,30,1/20,7,0/10,30,0/5,40,1/5,50,1")
    groups = read_samples(path, by="load", censoring="type-2")
    assert [(g.key, g.observations.n, g.observations.cutoff) for g in groups] == [
        ({"load": "20"}, 3, 7),
        ({"load": "10"}, 3, 30),
        ({"load": "5"}, 2, None),
    ]


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("hours\n5\n7\n".encode("utf-16"))))
    assert read_samples("-")[0].observations.values.tolist() == [5, 7]


def test_unreadable_and_oversized_files(tmp_path):
    path = tmp_path / "big.csv"
    for missing in (path, tmp_path):
        with pytest.raises(ArgumentError, match="cannot read"):
            read_samples(missing)
    with path.open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(ArgumentError, match="200 MB"):
        read_samples(path)
    path.write_bytes(b"1\n" * 3_000_000)
    with pytest.raises(ArgumentError, match="1,000,000"):
        read_samples(path)


def test_text_table_leaves_cells_as_they_are(write):
    table = read_text_table(write("Requests/family;n;content;/weibull; 20;0,90;//normal;x"))
    assert (table.header, table.header_line, table.delimiter) == (["family", "n", "content"], 2, ";")
    assert (table.rows, table.lines) == ([["weibull", "20", "0,90"], ["normal", "x", ""]], [3, 5])
