"""The table of options. `--help`, the page's forms and the reproducing command are all made from it.

A command takes every option whose name is in the signature of its Python call. So a new option needs only its
keyword there and one entry here; docs/code.md says how its value reaches a method. An entry that lists its
`commands` is for those alone: it words a keyword differently for them, or it is no keyword of the call at
all, like `--json`.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from tolgen.families import FAMILIES
from tolgen.kinds import KINDS
from tolstore.text.typed import (
    column_spec,
    level,
    levels,
    not_for_plans,
    number,
    numbers,
    relations,
    switch,
    whole,
    words,
)


class Option(NamedTuple):
    """One thing that a user may set.

    Attributes:
        name: Its keyword in Python, and the name of its field on the page.
        read: Turns the text that was typed into the value.
        label: What the page calls it. An option with no label is for the terminal alone.
        help: A sentence or two. `{name}` stands for another option, which each front end spells.
        metavar: How `--help` shows its value.
        flags: Its flags, with spaces between, if not simply its name with dashes. The first is the usual
            one. A switch's flag that starts with `--no-` sets it to False.
        choices: Gives the values to offer, or a mapping from each to its description. It is a call, since
            users add families and methods, and since a lookup must not import them.
        commands: The only commands that it is for, with spaces between.
        part_of: The keyword that it is another way to give, as `lsl` is for `spec`.
        repeats: It may be given several times, and its value is then the list of them.
    """

    name: str
    read: Callable[[str], Any]
    label: str
    help: str
    metavar: str = "X"
    flags: str = ""
    choices: Callable[[], Iterable[str]] | None = None
    commands: str = ""
    part_of: str = ""
    repeats: bool = False

    @property
    def all_flags(self) -> list[str]:
        return self.flags.split() or [f"--{self.name.replace('_', '-')}"]

    @property
    def is_switch(self) -> bool:
        return self.read is switch

    @property
    def offered(self) -> Mapping[str, str]:
        """Give each choice with the words that the page shows for it."""
        found = self.choices() if self.choices else ()
        return found if isinstance(found, Mapping) else {name: name for name in found}


def _data_families() -> dict[str, str]:
    from tolstore.intervals.registry import family_names

    described = {"auto": "auto: I do not know", "nonparametric": "nonparametric: assume no family"}
    names = sorted(family_names(), key=lambda name: (name != "auto", name not in _USUAL_FAMILIES))
    # The family "exponentiated" needs a distribution that only Python can give.
    return {name: described.get(name, name) for name in names if name != "exponentiated"}


def _candidates() -> list[str]:
    return [name for name in _data_families() if name not in ("auto", "nonparametric")]


def _kinds() -> dict[str, str]:
    return {name: name for name in KINDS} | {
        "two-sided": "two-sided: between two limits",
        "lower": "lower: above a limit",
        "upper": "upper: below a limit",
        "equal-tailed": "equal-tailed: each tail bounded",
    }


def _methods() -> list[str]:
    from tolstore.intervals.registry import METHODS

    return [each.name for each in METHODS]


def _diagnostics() -> Iterable[str]:
    from tolstore.intervals.diagnostics import NAMES

    return list(NAMES)


def _presets() -> list[str]:
    from tolstore.tables.presets import PRESETS

    return list(PRESETS)


def _table_formats() -> list[str]:
    from tolstore.tables.formats import FORMATS

    return list(FORMATS)


def _among(names: str) -> Callable[[], list[str]]:
    return names.split


_USUAL_FAMILIES = ("normal", "lognormal", "weibull", "gamma", "nonparametric")
_ONE_FAMILY = "interval capability percentile survival"
_FROM_DATA = f"{_ONE_FAMILY} rank"
_OF_A_PROCESS = "sample-size pass-probability"
_PLANS = f"{_OF_A_PROCESS} sampling-plan demonstration"
_WITH_A_SPEC = f"interval capability {_OF_A_PROCESS}"
_CONTENT_FLAGS = "-p --content --reliability"

# The table is laid out by hand, so that each option takes a few lines and can be found by eye.
# fmt: off
OPTIONS: dict[str, list[Option]] = {
    "Other kinds of answer": [
        Option("family", str, "Family", "The distribution of the values.", "FAMILY", choices=FAMILIES.keys),
        Option("family", str, "Family",
               "Measurements are often normal, lives Weibull, and concentrations lognormal. If you do not "
               "know, choose auto: its answer holds for every family that the data cannot rule out.",
               "FAMILY", choices=_data_families, commands=_ONE_FAMILY),
        Option("family", str, "Family", "The distribution of the values. Nonparametric assumes none.",
               "FAMILY", choices=lambda: ["nonparametric", *FAMILIES], commands="sample-size sampling-plan"),
        Option("preset", str, "Published table", "A table from a standard or a paper, in place of your own.",
               "PRESET", choices=_presets),
        Option("content", level, "Content",
               "The share of the population that the limits must cover, such as 99%.", "P", _CONTENT_FLAGS),
        Option("content", level, "Required share",
               "The share that must lie within the specification, such as 99%, if you want a verdict.",
               "P", _CONTENT_FLAGS, commands="capability"),
        Option("content", level, "Reliability", "The share of units that must outlast the life, such as 99%.",
               "P", _CONTENT_FLAGS, commands="demonstration"),
        Option("content", levels, "Contents", "The shares to cover, such as 90,95,99 or 90..99.",
               "LIST", _CONTENT_FLAGS, commands="table"),
        Option("q", level, "Percentile",
               "The share of the population below the value that you seek: 10% for B10 life.", "Q", "-q --q"),
        Option("at", numbers, "Times", "The time to outlast, or several, such as 100,200,500.", "T,T",
               commands="survival"),
        Option("confidence", level, "Confidence", "How sure you need to be. The default is 95%.",
               "G", "-g --confidence"),
        Option("confidence", levels, "Confidences", "One or several, such as 90,95. The default is 95%.",
               "LIST", "-g --confidence", commands="table"),
        Option("kind", str, "Kind of limits",
               "By default they are on the sides of the specification, or two-sided if there is none.",
               "KIND", choices=_kinds),
        Option("kind", str, "Kind of limits", "The default is two-sided.", "KIND", choices=_kinds,
               commands="factor rank"),
        Option("kind", words, "Kinds of limits", "The default is two-sided.", "LIST", choices=_kinds,
               commands="table"),
        Option("kind", str, "Side of the limit", "The side of the specification. The default is lower.",
               "SIDE", choices=_among("lower upper"), commands="sampling-plan"),
        Option("m", number, "Future values",
               "How many future values a prediction or a next kind is for. The default is 1.", "M", "-m --m"),
        Option("m", str, "Future values", "Numbers of future values, for a prediction or a next kind.",
               "LIST", "-m --m", commands="table"),
        Option("m", not_for_plans, "", "", flags="-m --m", commands="sample-size"),
        Option("at_least", number, "Future values within",
               "How many of the future values must lie within the limit. The default is all.", "K"),
        Option("at_least", str, "Future values within",
               "How many of the future values must lie within the limit. The default is all.", "LIST",
               commands="table"),
        Option("parameters", switch, "Intervals for the parameters",
               "Add confidence intervals for the fitted parameters."),
        Option("rank", switch, "", "Compare families, as the command rank does.", commands="interval"),
    ],
    "The specification": [
        Option("lsl", number, "Lower specification limit", "The least value allowed, if there is one.",
               commands=_WITH_A_SPEC, part_of="spec"),
        Option("usl", number, "Upper specification limit", "The greatest value allowed, if there is one.",
               commands=_WITH_A_SPEC, part_of="spec"),
        Option("spec", column_spec, "", "Both limits at once. Leave out one that is open: 9.5, or ,10.5.",
               "LOW,HIGH", repeats=True),
        Option("spec", column_spec, "Specification of each column",
               "Both limits at once, as in 9.5,10.5; leave out one that is open. For several columns, give "
               "one for each, as in width=9.5,10.5 and height=,26.",
               "[COLUMN=]LOW,HIGH", commands="interval capability", repeats=True),
    ],
    "The test": [
        Option("n", number, "Sample size", "The number of units tested.", "N", "-n"),
        Option("n", str, "Sample sizes", "A list, such as 5..20,25,30.", "LIST", "-n", commands="table"),
        Option("n", number, "Units on test", "For a life test of this many units, find the failures needed.",
               "N", "-n", commands="sample-size"),
        Option("n", number, "Units on test",
               "The size of a given plan; or for a life test of this many units, find the failures needed.",
               "N", "-n", commands="sampling-plan"),
        Option("n", number, "Units on test", "Find the test's length, or without {content} the reliability.",
               "N", "-n", commands="demonstration"),
        Option("r", number, "Failures", "The failure at which the test stops, if not all units fail.",
               "R", "-r"),
        Option("r", str, "Failures", "A list of the failures at which the test stops, if not all units fail.",
               "LIST", "-r", commands="table"),
        Option("removals", numbers, "Removals",
               "The survivors withdrawn at each failure of a progressive test, such as 0,0,3,5.", "R,R"),
        Option("removals", numbers, "Removals",
               "The survivors withdrawn at each failure of a progressive test. Give one list for each row.",
               "R,R", commands="table", repeats=True),
        Option("observed_fraction", level, "Fraction failed",
               "The fitted share that has failed when a test stops at a fixed time.", "F"),
        Option("df", number, "Degrees of freedom", "Those of a pooled normal variance.", "DF"),
        Option("known", str, "Known parameter", "A parameter that is known, and so is not estimated.",
               "PARAMETER", choices=_among("scale location")),
        Option("observed_share", level, "Share run to failure",
               "The share of a life test's units that will fail before it stops, in place of {n}.", "F"),
        Option("lifetimes", number, "Length of the test",
               "As a multiple of the life that is to be shown. The default is 1."),
        Option("failures", number, "Failures allowed", "How many units may fail. The default is 0.", "N"),
    ],
    "The goal of the plan": [
        Option("excess_content", level, "Excess content",
               "Limits that cover more than this are too wide. By default it is halfway from {content} to "
               "100%.", "P"),
        Option("risk", level, "Risk of excess",
               "The allowed chance that the limits are too wide. The default is 5%.", "P"),
        Option("power", level, "Chance of passing",
               "With a specification, the least probability of passing it. The default is 80%.", "P"),
        Option("acceptable", level, "Good lot", "Its share beyond the limit, such as 1% or 100ppm.", "Q"),
        Option("rejectable", level, "Bad lot", "Its share beyond the limit, such as 5%.", "Q"),
        Option("producer_risk", level, "Producer's risk",
               "The chance of rejecting the good lot. The default is 5%.", "P"),
        Option("consumer_risk", level, "Consumer's risk",
               "The chance of accepting the bad lot. The default is 10%.", "P"),
        Option("k", number, "Factor k", "The factor of a given plan by variables.", "K", "-k --k"),
        Option("c", number, "Acceptance number", "That of a given plan by attributes.", "C", "-c --c"),
        Option("fractions", levels, "Shares to list",
               "Where to list the chance of acceptance, such as 0.5%,1%,2%.", "LIST"),
    ],
    "The process that you expect": [
        Option("mean", number, "Expected mean", "The mean of a normal process.",
               commands=_OF_A_PROCESS, part_of="location"),
        Option("sd", number, "Expected standard deviation", "The standard deviation of a normal process.",
               commands=_OF_A_PROCESS, part_of="scale"),
        Option("location", number, "Expected location",
               "For any family. For a lognormal or a Weibull, it is that of the logs.",
               commands=_OF_A_PROCESS),
        Option("scale", number, "Expected scale", "Likewise that of the logs, for a lognormal or a Weibull.",
               commands=_OF_A_PROCESS),
        Option("weibull_shape", number, "Expected Weibull shape", "In place of a location and a scale."),
        Option("weibull_scale", number, "Expected characteristic life", "It goes with {weibull_shape}."),
    ],
    "Which columns to use": [
        Option("file", str, "", "A text file or a workbook, or - for standard input.", "FILE",
               commands=_FROM_DATA),
        Option("file", str, "", "A table whose columns are the arguments of factor, or - for standard input.",
               "FILE", commands="factors"),
        Option("column", str, "Values",
               "The column, by name or position. Several, as in A,B, give a result each. The word all pools "
               "every column that looks like measurements into one sample.", "C"),
        Option("stack", str, "Columns of one sample",
               "Columns that are one sample, read row by row: x1,x2,x3 or x1..x5.", "C,C"),
        Option("minus", str, "Subtract", "Analyse the values less those of this column, row by row.", "C"),
        Option("by", str, "Group by", "Give one result for each combination of these columns.", "C,C"),
        Option("where", str, "Keep rows where", "A test such as temp>150 or lot=A. There may be several.",
               "TEST", repeats=True),
        Option("count", str, "Counts", "The column with the number of units in each row, or none.", "C"),
        Option("skip_missing", switch, "Skip missing values", "Leave out empty cells and marks such as NA."),
        Option("pool", switch, "One population", "The rows belong together, whatever other columns say."),
    ],
    "Survivors and non-detects": [
        Option("status", str, "Status", "The column that tells failures from censored values, or none.", "C"),
        Option("failed", str, "Status of a failure",
               "The status that marks a failure or a detect. Put commas between several.", "VALUE"),
        Option("failed_when_filled", str, "Failed when filled",
               "A column that is filled for units that failed, and empty for survivors.", "C"),
        Option("censoring", str, "Censoring",
               "Right for survivors, left for non-detects, or a scheme. By default the data show it.", "KIND",
               choices=_among("right left type-1 type-2 none")),
        Option("lower", str, "Lower ends", "The column with the start of each interval.", "C"),
        Option("upper", str, "Upper ends", "The column with the end of each interval.", "C"),
        Option("removals", numbers, "Removals",
               "The survivors withdrawn at each failure of a progressive test, such as 0,0,3,5.", "R,R",
               commands=_FROM_DATA),
        Option("n", number, "Sample size", "The units on test, if the data list only those that failed.",
               "N", "-n", commands="rank"),
    ],
    "The file's format": [
        Option("sheet", str, "Sheet", "The sheet of a workbook, by name or position.", "S"),
        Option("header", whole, "Header line", "The line with the columns' names, or 0 for none.", "LINE"),
        Option("decimal", str, "Decimal mark", "By default the file shows it.", "D",
               choices=_among("point comma")),
        Option("delimiter", str, "Delimiter", "Write comma, semicolon, tab, space, none or one symbol.", "D"),
        Option("encoding", str, "Encoding", "Such as cp1252. By default it is detected.", "E"),
        Option("explain", switch, "", "Show how each column and line is understood, and fit nothing.",
               commands=_FROM_DATA),
    ],
    "Summary statistics, in place of data": [
        Option("mean", number, "Mean", "The mean of a normal sample.",
               commands=_ONE_FAMILY, part_of="location"),
        Option("sd", number, "Standard deviation", "The standard deviation of a normal sample.",
               commands=_ONE_FAMILY, part_of="scale"),
        Option("n", number, "Sample size",
               "The number of units. Beside data, it says that they list only the units that failed.",
               "N", "-n", commands=_ONE_FAMILY),
        Option("location", number, "Location",
               "As estimated for any family. For a lognormal or a Weibull, it is that of the logs."),
        Option("scale", number, "Scale", "Likewise that of the logs, for a lognormal or a Weibull."),
        Option("r", number, "Failures", "The failure at which the test stopped, if not all units failed.",
               "R", "-r", commands=_ONE_FAMILY),
        Option("observed_fraction", level, "Fraction failed",
               "The fitted share that had failed when the test stopped at a fixed time.", "F",
               commands=_ONE_FAMILY),
        Option("df", number, "Degrees of freedom", "Those of a pooled normal variance.", "DF",
               commands=_ONE_FAMILY),
    ],
    "Batches, conditions and known parameters": [
        Option("batch", str, "Batch", "The column that names each value's batch, or row with {stack}.", "C"),
        Option("pool_variance", switch, "One variance for all groups",
               "With {by}, the groups share one normal variance.", commands="interval"),
        Option("on", relations, "Depends on",
               "Columns that the values depend on, each linear (the default), log or arrhenius, as in "
               "temp_c:arrhenius.", "C:RELATION,..."),
        Option("at", numbers, "Conditions", "Where to give the answer: a number for each column of {on}.",
               "X,X"),
        Option("shape", number, "Known shape", "A Weibull's shape, or a Box-Cox power, known beforehand."),
        Option("shape", number, "Weibull shape", "It is needed unless the test lasts exactly one life.",
               commands="demonstration"),
        Option("threshold", number, "Known threshold",
               "Where an exponential or a Rayleigh starts, such as 0."),
        Option("known_scale", number, "Known standard deviation",
               "That of a normal population, or of the logs of a lognormal one."),
    ],
    "Checks": [
        Option("accept", words, "Accept failed checks",
               "Checks whose failure you have judged to be harmless. The result records that.", "NAME,NAME",
               choices=_diagnostics),
        Option("check_fit", switch, "Skip the checks", "Do not test the values. A verdict is then unchecked.",
               flags="--no-fit-test"),
        Option("strict", switch, "", "Exit with status 1 when a verdict is in doubt, too.",
               commands="interval capability"),
    ],
    "Method": [
        Option("families", words, "Families to try", "The candidates for auto, in place of the usual ones.",
               "F,F", choices=_candidates),
        Option("families", words, "Families to compare", "The default is all of them.", "F,F",
               "--families --family", choices=_candidates, commands="rank"),
        Option("method", str, "Method", "The default is the most accurate one that serves the data.", "NAME",
               choices=_methods),
        Option("estimator", str, "Estimator",
               "The default is sd for complete normal samples, and otherwise maximum likelihood.", "NAME",
               choices=_among("mle sd me lme")),
        Option("variance", str, "Variance formula", "For the exponentiated families. The default is M1.",
               "NAME", choices=_among("M1 M2 M3")),
        Option("runs", number, "Simulated samples", "By default each method chooses how many.", "N"),
        Option("seed", whole, "Seed", "The seed of any simulation. The default is 0.", "S"),
        Option("fallback", switch, "", "Fail, rather than compute a factor that is not stored.",
               flags="--no-fallback", commands="factor factors table"),
        Option("db", str, "", "A database of factors, in place of the shipped one.", "PATH",
               commands=f"{_FROM_DATA} factor factors table serve verify info"),
    ],
    "The table's style": [
        Option("caption", str, "Caption", "Your own caption, as plain text.", "TEXT"),
        Option("label", str, "", "A key for cross-references.", "TEXT"),
        Option("digits", number, "Decimals", "By default there are as many as the error supports.", "N",
               commands="table"),
        Option("outward", switch, "Round outward", "Round lower factors down and upper factors up.",
               flags="--outward --no-outward", commands="table"),
        Option("adjusted", switch, "Leave out γ′", "Leave out the columns of the adjusted confidence.",
               flags="--no-adjusted", commands="table"),
        Option("marks", switch, "Leave out marks", "Do not mark the factors that were not stored.",
               flags="--no-marks", commands="table"),
        Option("format", str, "", "By default the suffix of {output} decides, or else it is markdown.",
               "NAME", choices=_table_formats, commands="table"),
        Option("layout", str, "", "A CSV file is as printed by default; tidy has one row for each factor.",
               "NAME", choices=_among("printed tidy"), commands="table"),
        Option("document", switch, "", "Write a whole LaTeX or HTML document, not a fragment.",
               commands="table"),
        Option("width", number, "", "The text width for a LaTeX fragment. The default is 345.", "POINTS",
               commands="table"),
    ],
    "The report": [
        Option("report", str, "", "Write a record of the result, the data and the method.", "FILE.html",
               commands=_ONE_FAMILY),
        Option("title", str, "Title", "The report's title.", "TEXT", commands=_ONE_FAMILY),
        Option("analyst", str, "Analyst", "Who made the analysis.", "NAME", commands=_ONE_FAMILY),
        Option("units", str, "Units", "The units of the values, such as mm.", "TEXT", commands=_ONE_FAMILY),
    ],
    "Output": [
        Option("plot", str, "", "Draw the result, as .png, .svg or .pdf.", "FILE",
               commands=f"{_FROM_DATA} {_OF_A_PROCESS} sampling-plan"),
        Option("output", str, "", "Write one row for each group or column, as .csv or .xlsx.", "FILE",
               "-o --output", commands=_ONE_FAMILY),
        Option("output", str, "", "The file to write, in place of standard output.", "FILE", "-o --output",
               commands="factors table"),
        Option("verbose", switch, "", "Also print the estimator, the source and the simulation errors.",
               commands=f"{_FROM_DATA} {_PLANS} factor"),
        Option("json", switch, "", "Print JSON, with the field names of the Python result.",
               commands=f"{_FROM_DATA} {_PLANS} factor info"),
    ],
    "The server": [
        Option("port", number, "", "The port to listen on. By default it is any free one.", "PORT",
               commands="serve"),
        Option("browser", switch, "", "Only print the address.", flags="--no-browser", commands="serve"),
    ],
    "The database": [
        Option("grid", str, "", "The factors to compute: papers, standard or a TOML file.", "GRID"),
        Option("db", str, "", "The database to create or top up.", "PATH", commands="build nightly"),
        Option("old", str, "", "The earlier database.", "OLD"),
        Option("new", str, "", "The later database.", "NEW"),
        Option("dry_run", switch, "", "Show the work and its time, and change nothing."),
        Option("from_scratch", switch, "", "Compute everything again, instead of topping up."),
        Option("accept_changes", switch, "", "Publish although diff reports a change."),
        Option("undo", switch, "", "Put back the file from before the last publish. It needs no GRID."),
        Option("report", str, "", "Where to write the report. The default is PATH.report.txt.", "FILE",
               commands="nightly"),
        Option("seed", whole, "", "The seed. The default is 0, or a new one with {from_scratch}.", "S",
               commands="nightly"),
        Option("seed", whole, "", "It chooses the designs to simulate again. The default is 0.", "S",
               commands="verify"),
        Option("runs", number, "", "The accuracy, in plain simulated samples. The default is the standard.",
               "N", commands="build nightly"),
        Option("jobs", whole, "", "The number of worker processes. The default is one for each core.", "J"),
        Option("scheduler", str, "", "A Dask scheduler to run the work on.", "ADDRESS"),
    ],
}
# fmt: on
