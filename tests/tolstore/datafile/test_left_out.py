"""Options that leave rows out, or that name batches, must not bias a sample silently. Here / ends a line."""

import pytest
from reading_support import pasted, refusal

import tolstore
from tolstore import read_samples

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
FAILURES = "243,{0}/310,{0}/402,{0}/455,{0}/520,{0}"
STATUSES = [
    ("status", "failed", "suspended", {}),
    ("failed", "1", "0", {}),
    ("code", "a", "b", {"status": "code", "failed": "a"}),
    ("returned", "May", "", {"failed_when_filled": "returned"}),
]


def read(text, **options):
    (group,) = read_samples(pasted(text), **options)
    return group.observations


def guesses(text, **options):
    return " ".join(read(text, **options).origin.guesses)


@pytest.mark.parametrize("gap", ["NA", "-999"])
@pytest.mark.parametrize(("heading", "failed", "survived", "options"), STATUSES)
def test_survivors_without_a_time_are_never_dropped_silently(heading, failed, survived, options, gap):
    failures, options = f"hours,{heading}/{FAILURES.format(failed)}", options | {"skip_missing": True}
    assert "needs its time" in refusal(pasted(f"{failures}/{gap},{survived}/{gap},{survived}"), **options)
    some = f"{failures}/{gap},{survived}/800,{survived}/800,{survived}"
    assert "line 7" in guesses(some, **options) and read(some, **options).n == 7
    assert guesses(f"{failures}/{gap},{failed}/800,{survived}/800,{survived}", **options) == ""


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *(
            (f"hours,{name}/{FAILURES.format(failed)}/800,{survived}", {"where": f"{name}={failed}", **more})
            for name, failed, survived, more in [*STATUSES, ("status", "1", "0", {})]
        ),
        ("width,result/5.1,pass/5.3,pass/5.9,fail/5.2,pass", {"where": "result=pass", "column": "width"}),
        ("width/5.1/5.3/5.9/5.2", {"where": "width<5.5"}),
        ("x1,x2/5.1,5.4/5.3,5.0/5.9,5.6", {"where": "x2<5.5", "stack": "x1,x2"}),
        ("a,b/5.1,5.4/5.3,5.0/5.9,5.6", {"where": "b<5.5", "column": "a", "minus": "b"}),
    ],
)
def test_choosing_rows_by_their_outcome_puts_the_verdict_in_doubt(text, options):
    sample = read(text, **options)
    assert "truncates the sample" in " ".join(sample.origin.guesses)
    asked = {"content": 0.5, "spec": (None, 1e6)}
    assert tolstore.interval(sample, "normal", **asked).verdict == "in doubt"
    assert tolstore.interval(sample, "normal", **asked, accept=["reading"]).verdict == "shown"


def test_choosing_rows_by_anything_else_is_no_guess():
    text = "width,lot,status/5.1,A,valid/5.3,A,valid/5.9,B,void/5.2,A,valid"
    assert guesses(text, column="width", where=["lot=A", "status=valid"], status="none") == ""


@pytest.mark.parametrize("option", ["on", "minus"])
def test_a_code_for_a_missing_number_is_none_in_any_column(option):
    text, options = "y,t/5.1,1/5.6,-999/5.9,3/6.4,4", {"column": "y", option: "t"}
    assert "looks like a missing value" in refusal(pasted(text), **options)
    sample = read(text, **options, skip_missing=True)
    assert (sample.n, sample.origin.missing) == (3, 1)


def test_a_mark_or_another_spelling_is_not_silently_a_batch():
    text, options = "y,lot/5.1,A/5.6,A/5.9,B/6.4,B/5.5,{}", {"column": "y", "batch": "lot"}
    assert "'NA' in column 'lot' is taken for the name of a batch" in guesses(text.format("NA"), **options)
    assert read(text.format("NA"), **options, skip_missing=True).n == 4
    assert "'A' and 'a'" in guesses(text.format("a"), **options)
    assert guesses(text.format("C"), **options) == ""


@pytest.mark.parametrize("word", ["no", "FALSE", "0", "running"])
def test_a_denial_in_a_column_that_is_filled_for_failures_is_questioned(word):
    text = f"hours,returned/243,May/310,June/402,May/800,{word}/800,{word}"
    (guess,) = read(text, failed_when_filled="returned").origin.guesses
    assert read(text, **guess.readings[0].keywords).r == 3


def test_such_a_column_has_empty_cells_and_pandas_writes_them_as_nat():
    text, options = "hours,returned/243,May/310,June/800,{}", {"failed_when_filled": "returned"}
    assert "no empty cell" in guesses(text.format("July"), **options)
    assert (read(text.format("NaT"), **options).r, guesses(text.format("NaT"), **options)) == (2, "")


def test_a_single_inspection_is_read_as_intervals_and_not_as_a_specification():
    sample = read("lower,upper,count/,100,2/100,,28")
    assert (sample.n, sample.r, sample.censoring, sample.origin.spec) == (30, 2, "interval", None)


def test_a_group_named_column_does_not_hide_which_column_a_sample_is_from():
    groups = read_samples(pasted("a,b,column/1.5,2.5,x/1.7,2.9,x"), column="a,b", by="column")
    assert [group.key for group in groups] == [{"column": name, "column 3": "x"} for name in "ab"]


@pytest.mark.parametrize("options", [{"stack": []}, {"stack": 1.5}, {"column": 1.5}])
def test_a_choice_of_columns_that_is_none_is_refused(options):
    assert next(iter(options)) in refusal(pasted("a,b/1.5,2.5/1.7,2.9"), **options)
