"""The page, in headless Chromium. Its numbers are the library's."""

import hashlib
import json
import os
from base64 import b64decode
from urllib.request import urlopen
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from support import ROOT

import tolstore
from tolstore.web.fields import VIEWS

browser = pytest.importorskip("scripts.browser")
Keys = browser.Keys
pytestmark = [
    pytest.mark.skipif(
        not (browser.CHROMIUM and browser.DRIVER), reason="the page's tests need Chromium and chromedriver"
    ),
    pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning"),
    pytest.mark.xdist_group("page"),
]
HOURS = [212, 340, 388, 455, 530, 601, 644, 790]
HOSTILE = "<script>window.ran=1</script><img src=x onerror=window.ran=1>"
DRIFTING = (
    (10 + np.linspace(-0.05, 0.05, 40) + np.random.default_rng(0).normal(0, 0.02, 40)).round(4).tolist()
)


@pytest.fixture(scope="module")
def visitor(page, tmp_path_factory):
    with browser.visiting(page, tmp_path_factory.mktemp("downloads")) as visitor:
        yield visitor
        assert [each for each in visitor.driver.get_log("browser") if each["source"] != "network"] == []


def column_of(values, name="x"):
    return "\n".join(map(str, [name, *values]))


def press(visitor, *keys):
    """Type into whatever has the focus, and give what has it afterwards."""
    browser.webdriver.ActionChains(visitor.driver, duration=0).send_keys(*keys).perform()
    return visitor.driver.switch_to.active_element


def test_nothing_is_preselected_and_every_control_has_a_name_and_help(visitor):
    visitor.open("interval")
    problems = visitor.driver.execute_script("""
        const controls = [...document.querySelectorAll("input, select, textarea")];
        const help = (each) => each.closest(".field").querySelector(".help").textContent;
        const isSet = (each) => (each.type === "checkbox" ? each.checked : each.value);
        const hasName = (each) => each.labels.length || each.ariaLabel;
        return controls.filter((each) => isSet(each) || !hasName(each) || !help(each));
    """)
    assert problems == []
    assert (
        "auto" in visitor.control("family").text
        and "choose auto" in visitor.find("#interval-family-help").text
    )
    visitor.paste(column_of(HOURS))
    visitor.find(".primary").click()
    assert "“Family”" in visitor.find("#interval-family-error:not(:empty)").text
    assert visitor.driver.switch_to.active_element == visitor.control("family")


@pytest.fixture(scope="module")
def loaded_once(visitor):
    visitor.open("")


@pytest.mark.usefixtures("loaded_once")
@pytest.mark.parametrize("view", VIEWS)
def test_every_view_answers_its_example_by_keyboard_on_a_phone(visitor, view, command, monkeypatch):
    visitor.resize(340, 700)
    visitor.driver.find_element("css selector", f"nav [href='#{view}']").send_keys(Keys.ENTER)
    visitor.view = view
    visitor.find("h2:focus")
    press(visitor, Keys.TAB, Keys.ENTER)
    line = visitor.text(".command")
    shown = visitor.text("tbody tr" if view == "table" else ".statement p")
    width = visitor.driver.execute_script("return document.documentElement.scrollWidth")
    visitor.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    monkeypatch.chdir(ROOT / "data" / "examples")
    printed = command(*line.split()[1:])[1]
    assert width <= 340 and " ".join(shown.split()) in " ".join(printed.replace("|", " ").split())


def test_a_form_is_filled_in_and_its_report_saved_by_keyboard_alone(visitor):
    visitor.open("interval")
    visitor.find("[data-example]:last-of-type").send_keys(Keys.TAB)
    press(
        visitor,
        column_of(HOURS),
        Keys.TAB,
        Keys.TAB,
        "logn",
        Keys.TAB,
        "90%",
        Keys.TAB,
        Keys.TAB,
        "50",
        Keys.ENTER,
    )
    expected = tolstore.interval(HOURS, "lognormal", content=0.9, spec=(50, None))
    assert visitor.text(".statement.shown").endswith(expected.sentence)
    visitor.find(".primary").send_keys(Keys.TAB)
    assert press(visitor, Keys.ENTER).text == "Download the report"
    visitor.wait((visitor.downloads / "pasted-report.html").exists)
    (visitor.downloads / "pasted-report.html").unlink()


def test_a_factor_follows_the_typing(visitor):
    visitor.open("factor")
    visitor.fill(family="weibull", content=90)
    assert "“Sample size”" in visitor.find(".unfinished > .error:not(:empty)").text
    for n, r, confidence in [(20, 15, 0.95), (137, 81, 0.975), (7, 5, 0.9995)]:
        visitor.fill(n=n, r=r, confidence=confidence)
        assert visitor.text(".statement") == tolstore.factor("weibull", n, r, 0.9, confidence).sentence
    assert visitor.text(".command") == "tolstore factor weibull -n 7 -r 5 -p 0.9 -g 0.9995"
    visitor.fill(r=25)
    assert visitor.find("#factor-r-error:not(:empty)").text.startswith("“Failures” must be a whole number")
    assert visitor.find(".reply").text == ""


def test_a_verdict_in_doubt_is_no_pass_until_its_check_is_accepted(visitor):
    visitor.open("interval")
    visitor.paste(column_of(DRIFTING))
    visitor.fill(family="normal", content=99, lsl=9.5, usl=10.5)
    assert visitor.calculate().startswith("? In doubt")
    in_doubt = visitor.find(".statement.in-doubt").value_of_css_property("background-color")
    assert "“Accept failed checks”" in visitor.text() and "--accept" not in visitor.text()
    visitor.control("accept").find_element("css selector", "[value=order]").send_keys(Keys.SPACE)
    assert visitor.calculate().startswith("✓ Shown") and "--accept order" in visitor.text(".command")
    assert visitor.find(".statement.shown").value_of_css_property("background-color") != in_doubt

    visitor.go("capability")  # the data and the shared fields follow
    expected = tolstore.capability(DRIFTING, "normal", spec=(9.5, 10.5), accept=["order"])
    assert visitor.calculate() == expected.sentence
    visitor.paste("\n10.01")
    assert not visitor.find("[name=accept][value=order]").is_selected()


def test_no_result_or_acceptance_outlives_its_data_or_its_fields_in_another_view(visitor, tmp_path):
    first, second = tmp_path / "first.csv", tmp_path / "second.csv"
    for path, shift in ((first, 0), (second, 0.01)):
        path.write_text(column_of([value + shift for value in DRIFTING]))
        os.utime(path, (1.7e9, 1.7e9))  # as files from one archive may be
    visitor.open("interval")
    visitor.control("file").send_keys(str(first))
    visitor.fill(family="normal", content=99, lsl=9.5, usl=10.5)
    visitor.control("accept").find_element("css selector", "[value=order]").send_keys(Keys.SPACE)
    assert visitor.calculate().startswith("✓ Shown")
    visitor.go("rank")  # it has no field for the family, the specification or the checks accepted
    visitor.control("file").send_keys(str(second))
    visitor.go("capability")
    assert [visitor.control(name).get_attribute("value") for name in ("family", "lsl")] == ["normal", "9.5"]
    visitor.go("interval")
    assert visitor.find(".answer .reply").text == ""
    assert visitor.calculate().startswith("? In doubt")


def test_pasted_cells_give_limits_plots_and_a_report_in_which_text_stays_text(visitor):
    visitor.open("interval")
    heading = f"{HOSTILE} 強度"
    cells = "\n".join([f"{heading}\tstatus", *(f"{x}\tfailed" for x in HOURS), "790\tsuspended"])
    visitor.paste(cells)
    assert HOSTILE in visitor.text(outcome="columns")
    visitor.fill(family="weibull", content=90, lsl=50, title=HOSTILE, analyst="QA")
    expected = tolstore.interval(
        [*HOURS, 790], "weibull", content=0.9, censored=[0] * 8 + [1], spec=(50, None)
    )
    assert visitor.calculate().endswith(expected.sentence) and not visitor.ran_a_script
    assert visitor.download("[data-plot$=png]", "interval.png").read_bytes().startswith(b"\x89PNG")
    assert (
        ElementTree.parse(visitor.download("[data-plot$=svg]", "interval.svg")).getroot().tag.endswith("svg")
    )

    report = visitor.download("[data-download=report]", "pasted-report.html")
    visitor.fill(content=99)
    assert visitor.find(".answer .reply").text == ""  # it would no longer answer the form
    visitor.driver.get(report.as_uri())
    text = visitor.driver.find_element("css selector", "body").text
    assert text.startswith(HOSTILE) and expected.sentence in text and not visitor.ran_a_script
    assert hashlib.sha256(cells.encode()).hexdigest() in text
    assert b64decode(visitor.driver.execute_cdp_cmd("Page.printToPDF", {})["data"]).startswith(b"%PDF")


def test_a_workbook_is_read_and_a_column_chosen(visitor, tmp_path):
    book, masses = openpyxl.Workbook(), np.random.default_rng(0).normal(50, 2, 8).round(2).tolist()
    for row in [("hours", "mass"), *zip(HOURS, masses, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "parts.xlsx")
    visitor.open("interval")
    visitor.fill(family="weibull", content=90)
    visitor.control("file").send_keys(str(tmp_path / "parts.xlsx"))
    visitor.text(outcome="columns")
    visitor.choose(visitor.find("#interval-role-2"), "column")
    assert "n = 8" in visitor.text(".sample", "columns")
    assert visitor.calculate() == tolstore.interval(masses, "weibull", content=0.9).sentence
    assert "parts.xlsx" in (line := visitor.text(".command")) and "--column mass" in line


def test_the_readers_likely_readings_are_buttons(visitor):
    visitor.open("interval")
    visitor.fill(family="normal", content=90)
    visitor.paste((ROOT / "tests" / "data" / "files" / "subgroups.csv").read_text())
    visitor.find(".primary").click()
    assert "Choose a reading" in visitor.find("#interval-data-error:not(:empty)").text
    assert "--" not in visitor.text(outcome="columns")
    visitor.find("[data-fill]").send_keys(Keys.ENTER)
    assert "n = 40" in visitor.text(".sample", "columns")
    assert visitor.control("stack").get_property("value") == "x1..x5"

    visitor.control("file").send_keys(str(ROOT / "tests" / "data" / "files" / "limits_in_first_row.csv"))
    assert visitor.text("[data-fill]", "columns").startswith("Use these limits")
    visitor.find("[data-fill]").click()
    assert [visitor.control(name).get_property("value") for name in ("lsl", "usl")] == ["12.35", "12.65"]


def test_ten_columns_against_their_own_specifications_give_one_spreadsheet(visitor):
    values = np.random.default_rng(1).normal(np.arange(10), 0.1, (12, 10)).round(3)
    names = [f"d{index}" for index in range(10)]
    visitor.open("interval")
    visitor.paste("\n".join(",".join(map(str, row)) for row in [names, *values]))
    specs = "\n".join(f"{name}=,{index + 1}" for index, name in enumerate(names))
    visitor.fill(family="normal", content=90, spec=specs)
    visitor.calculate()
    assert len(visitor.text(".summary").splitlines()) == 11
    header, *rows = openpyxl.load_workbook(
        visitor.download("[data-download=xlsx]", "pasted-results.xlsx")
    ).active.values
    expected = [tolstore.interval(x, "normal", content=0.9, kind="upper").upper for x in values.T]
    assert [row[header.index("upper")] for row in rows] == pytest.approx(expected, rel=1e-14)
    assert [(row[0], row[header.index("usl")]) for row in rows] == list(zip(names, range(1, 11), strict=True))


def test_a_table_is_shown_and_downloaded(visitor):
    visitor.open("table")
    visitor.fill(family="weibull", n="5..7", content="90,95,99", caption=HOSTILE)
    expected = tolstore.table(family="weibull", n="5..7", content=[0.9, 0.95, 0.99], caption=HOSTILE)
    assert visitor.text("figcaption") == HOSTILE and not visitor.ran_a_script
    cells = visitor.text("tbody tr").split()
    assert len(cells) == 10 and cells == expected.to_csv().splitlines()[1].split(",")[:10]
    assert visitor.download("[data-download=csv]", "weibull.csv").read_text("utf-8") == expected.to_csv()
    assert (
        openpyxl.load_workbook(visitor.download("[data-download=xlsx]", "weibull.xlsx")).active["A2"].value
        == 5
    )

    visitor.fill(caption="強度")
    assert visitor.text("figcaption") == "強度"
    visitor.find("[data-download=latex]").click()
    assert "pdflatex cannot print" in visitor.find(".answer > .error").text


def test_an_oversized_file_is_refused_before_it_is_sent(visitor, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(tolstore.datafile.MAX_BYTES + 1)
    visitor.open("interval")
    visitor.control("file").send_keys(str(tmp_path / "huge.csv"))
    assert "200 MB" in visitor.find("#interval-data-error:not(:empty)").text


def test_reloading_the_page_stops_its_work(visitor):
    visitor.open("factor")
    visitor.fill(content=90, n=60_000, observed_fraction=0.5, family="logistic")
    latest = "return performance.getEntries().map((each) => each.name).findLast((url) => /jobs/.test(url))"
    visitor.wait(lambda: "this may take" in visitor.find(".status").text)
    visitor.driver.execute_script("performance.clearResourceTimings()")
    job = visitor.wait(lambda: visitor.driver.execute_script(latest))
    visitor.driver.refresh()
    while (reply := json.load(urlopen(job)))["state"] == "working":
        pass
    assert "was stopped" in reply.get("message", "")


def test_earlier_addresses_of_views_still_work(visitor):
    for address, view in (("tables", "table"), ("data", "interval")):
        visitor.driver.get(f"{visitor.address}#{address}")
        visitor.view = view
        assert visitor.find("form").is_displayed()
