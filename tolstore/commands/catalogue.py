"""Every command, declared once for both the terminal and the page."""

from tolstore.commands.command import ANALYSE, LOOK_UP, OPERATE, PLAN, Command

_INTERVAL = Command(
    "interval",
    ANALYSE,
    "Find limits that cover a share of the population, and judge them against a specification.",
    label="Limits",
    main="file family content confidence lsl usl kind report output",
    required="family",
    positional="file",
    uses={
        "Diameters against two limits": (
            "file=diameters.csv family=normal content=99% lsl=9.9 usl=10.1 report=report.html"
        ),
        "An upper limit with non-detects": (
            "file=two_detection_limits.csv family=lognormal content=95% kind=upper"
        ),
        "Columns against their own specifications": (
            "file=dimensions.csv family=normal content=95% output=results.xlsx "
            "spec=width=9.5,10.5;height=24.5,25.5;depth=,4.05"
        ),
        "When the family is not known": "file=ball_bearings.csv family=auto content=90% kind=lower",
        "From summary statistics": "family=normal content=95% mean=10.02 sd=0.03 n=30",
    },
)
_COMMANDS = (
    _INTERVAL,
    Command(
        "capability",
        ANALYSE,
        "Estimate the share within a specification, in ppm and as Ppk, with confidence bounds.",
        label="Capability",
        main="file family lsl usl confidence content report output",
        required="family spec",
        positional="file",
        uses={
            "Ppk and ppm of diameters": "file=diameters.csv family=normal lsl=9.9 usl=10.1",
            "Do 90% outlast 50 thousand miles?": (
                "file=locomotive_controls.csv family=lognormal lsl=50 content=90%"
            ),
        },
    ),
    Command(
        "percentile",
        ANALYSE,
        "Estimate a percentile, such as B10 life or a reference limit, with a confidence interval.",
        label="Percentile",
        main="file family q confidence report output",
        required="family q",
        positional="file",
        uses={
            "B10 life from a test with survivors": "file=pressure_vessels.csv family=weibull q=10%",
            "An upper reference limit": "file=air_lead.csv family=lognormal q=97.5% confidence=90%",
        },
    ),
    Command(
        "survival",
        ANALYSE,
        "Bound the share of the population that outlasts a time.",
        label="Survival",
        main="file family at confidence report output",
        required="family at",
        positional="file",
        uses={"Reliability at three times": "file=ball_bearings.csv family=weibull at=10,20,30"},
    ),
    Command(
        "rank",
        ANALYSE,
        "Compare how well the families fit, and the limits that each would give.",
        label="Compare families",
        other_call="rank_families",
        main="file content confidence kind families",
        required="file",
        positional="file",
        refers_to=_INTERVAL,
        uses={
            "Three families for bearing lives": (
                "file=ball_bearings.csv content=90% kind=lower families=weibull,lognormal,normal"
            ),
        },
    ),
    Command(
        "sample-size",
        PLAN,
        "Find how many units to test.",
        label="Sample size",
        main="family content confidence kind",
        required="family content",
        positional="family",
        uses={
            "95/95 with no family assumed": "family=nonparametric content=95% kind=upper",
            "An 80% chance of passing a specification": (
                "family=normal content=99% lsl=95 usl=105 mean=98.5 sd=1 power=80%"
            ),
            "Normal limits that are not too wide": "family=normal content=90% excess_content=99%",
        },
    ),
    Command(
        "pass-probability",
        PLAN,
        "Find the chance that a planned sample will show conformance to a specification.",
        label="Chance of passing",
        main="family n content confidence lsl usl mean sd",
        required="family n content spec",
        positional="family",
        uses={"Will 20 units pass?": "family=normal n=20 content=99% lsl=95 usl=105 mean=98.5 sd=1"},
    ),
    Command(
        "sampling-plan",
        PLAN,
        "Plan how to accept or reject a lot.",
        label="Sampling plan",
        main="family acceptable rejectable producer_risk consumer_risk kind",
        required="family",
        positional="family",
        uses={
            "A plan by variables": "family=normal acceptable=1% rejectable=5% plot=curve.png",
            "A plan by attributes": "family=nonparametric acceptable=1000ppm rejectable=1%",
            "The risks of a given plan": "family=normal n=20 k=1.8 fractions=0.5%,1%,2%,5%",
        },
    ),
    Command(
        "demonstration",
        PLAN,
        "Plan a test that demonstrates a reliability.",
        label="Demonstration",
        main="content confidence failures lifetimes shape n",
        uses={
            "Units for 99% reliability with no failure": "content=99% confidence=90%",
            "How long to test 10 units": "content=90% shape=2 n=10",
        },
    ),
    Command(
        "factor",
        LOOK_UP,
        "Look up one tolerance factor.",
        label="Factor k",
        main="family n r content confidence kind",
        required="family n",
        positional="family",
        uses={
            "The one-sided normal k for 95/95": "family=normal n=30 content=95% kind=upper",
            "A life test stopped at the 15th failure": "family=weibull n=20 r=15 content=90%",
        },
    ),
    Command(
        "factors",
        LOOK_UP,
        "Look up a factor for every row of a file.",
        other_call="tolstore.datafile.read_text_table",
        main="file output",
        required="file",
        positional="file",
        uses={"From one CSV file to another": "file=requests.csv output=factors.csv"},
    ),
    Command(
        "table",
        LOOK_UP,
        "Make a table of factors, for print or for a spreadsheet.",
        label="Tables",
        main="preset family n r content confidence kind output",
        positional="preset",
        uses={
            "A table of k for print": "family=normal n=5..30 content=90,95,99 adjusted=false output=k.html",
            "A- and B-basis factors for a Weibull": "preset=basis-weibull",
        },
    ),
    Command(
        "serve",
        OPERATE,
        "Open a page in your browser that analyses data, plans tests and looks up factors.",
        other_call="",
        main="port browser",
        uses={"Open the page": ""},
    ),
    Command(
        "nightly",
        OPERATE,
        "Build, check and publish a database.",
        main="grid db",
        required="db",
        positional="grid",
        uses={"Top up a live database": "grid=standard db=live.sqlite"},
    ),
    Command(
        "build",
        OPERATE,
        "Compute a grid of factors into a database.",
        main="grid db",
        required="grid db",
        positional="grid",
        uses={"Compute the papers' tables": "grid=papers db=papers.sqlite"},
    ),
    Command(
        "verify",
        OPERATE,
        "Check a database.",
        main="db",
        uses={"Check one that you built": "db=papers.sqlite"},
    ),
    Command(
        "diff",
        OPERATE,
        "Compare two databases.",
        main="old new",
        required="old new",
        positional="old new",
        uses={"See what a rebuild changed": "old=live.sqlite new=rebuilt.sqlite"},
    ),
    Command(
        "info",
        OPERATE,
        "Describe a database.",
        other_call="",
        main="db",
        uses={"Describe the shipped one": ""},
    ),
)
COMMANDS = {command.name: command for command in _COMMANDS}
