"""The page, in headless Chromium. Its numbers are the library's."""

import hashlib
import json
import os
import shutil
from urllib.request import urlopen

import numpy as np
import openpyxl
import pytest
from support import wait_until

import tolstore

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
DRIVER = shutil.which("chromedriver")
pytestmark = [
    pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="the page's tests need Chromium and chromedriver"),
    pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning"),
    pytest.mark.xdist_group("page"),
]
HOURS = [212, 340, 388, 455, 530, 601, 644, 790]
HOSTILE = "<script>window.ran=1</script><img src=x onerror=window.ran=1>"


class Visitor:
    def __init__(self, driver, address, downloads):
        self.driver, self.address, self.downloads = driver, address, downloads

    def open(self, view):
        self.driver.get("about:blank")
        self.driver.get(f"{self.address}#{view}")

    def find(self, selector):
        wait_until(lambda: self.driver.find_elements("css selector", selector))
        return self.driver.find_element("css selector", selector)

    def fill(self, view, **values):
        from selenium.webdriver import Keys
        from selenium.webdriver.support.select import Select

        for name, value in values.items():
            control = self.find(f"#{view}-{name}")
            if control.tag_name == "select":
                Select(control).select_by_value(value)
                # A browser fires this when a person chooses, and chromedriver does not.
                fire = "arguments[0].dispatchEvent(new Event('input', {bubbles: true}))"
                self.driver.execute_script(fire, control)
            else:
                control.send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, str(value))

    def paste(self, text):
        self.find("#data-data").click()
        self.driver.execute_cdp_cmd("Input.insertText", {"text": text})

    def text(self, outcome, selector=".reply"):
        """Once the outcome answers the form as it now stands."""
        self.find(f"#{outcome}-outcome:not([aria-busy]) .reply:not(:empty)")
        return self.find(f"#{outcome}-outcome {selector}").text

    def limits(self):
        self.find("#data-form .primary").click()
        return self.text("interval", ".statement")

    def download(self, name, file):
        self.find(f"[data-download={name}]").click()
        path = self.downloads / file
        wait_until(lambda: path.exists() and path.stat().st_size)
        return path

    @property
    def ran_a_script(self):
        return self.driver.execute_script(
            "return window.ran ?? document.querySelector('main script, img[src=x]')"
        )


@pytest.fixture(scope="module")
def visitor(page, tmp_path_factory):
    from selenium import webdriver

    options, downloads = webdriver.ChromeOptions(), tmp_path_factory.mktemp("downloads")
    options.binary_location = CHROMIUM
    flags = [
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-sync",
        "window-size=1280,900",
    ]
    flags += ["disable-background-networking", "disable-component-update", "disable-dev-shm-usage"]
    flags += ["no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield Visitor(driver, page, downloads)


@pytest.mark.parametrize(("n", "r", "confidence"), [(20, 15, 0.95), (137, 81, 0.975), (7, 5, 0.9995)])
def test_a_factor_follows_the_typing(visitor, n, r, confidence):
    visitor.open("factor")
    visitor.fill("factor", n=n, r=r, confidence=confidence)
    expected = tolstore.factor("weibull", n, r, 0.9, confidence)
    shown = visitor.text("factor", "output")
    assert f"lower={shown} ±" in repr(expected)
    assert expected.source.replace("table", "stored") in visitor.text("factor")
    assert (
        visitor.text("factor", ".command")
        == f"tolstore factor weibull --kind two-sided -n {n} -r {r} -p 0.9 -g {confidence}"
    )


def test_bad_input_gets_the_librarys_message_beside_its_field(visitor):
    visitor.open("factor")
    visitor.fill("factor", r=25)
    with pytest.raises(tolstore.ArgumentError) as refusal:
        tolstore.factor("weibull", 20, 25, 0.9)
    wait_until(lambda: visitor.find("#factor-r-error").text == str(refusal.value))
    assert visitor.find("#factor-outcome .reply").text == ""

    visitor.open("data")
    visitor.paste("hours\n5\n7\n-2\n9")
    visitor.find("#data-form .primary").click()
    assert "line 4" in visitor.find("#data-data-error:not(:empty)").text


def test_pasted_cells_give_limits_a_plot_and_a_report_in_which_text_stays_text(visitor):
    visitor.open("data")
    cells = "\n".join(
        [f"{HOSTILE}\tstatus", *(f"{x}\tfailed" for x in HOURS), "500\tsuspended", "900\tsuspended"]
    )
    visitor.paste(cells)
    assert HOSTILE in visitor.text("columns")
    visitor.fill("data", spec_low=50)
    expected = tolstore.interval(
        [*HOURS, 500, 900], "weibull", content=0.9, censored=[0] * 8 + [1, 1], spec=(50, None)
    )
    assert visitor.limits() == expected.sentence
    assert visitor.find("#interval-outcome img").get_property("naturalWidth") > 0
    assert not visitor.ran_a_script

    report = visitor.download("report", "pasted-report.html")
    visitor.fill("data", content=99)
    assert visitor.find("#interval-outcome .reply").text == ""  # it would no longer answer the form
    visitor.driver.get(report.as_uri())
    text = visitor.find("body").text
    assert (
        HOSTILE in text and expected.sentence in text and hashlib.sha256(cells.encode()).hexdigest() in text
    )
    assert not visitor.ran_a_script


def test_a_workbook_is_read_and_a_column_corrected(visitor, tmp_path):
    from selenium.webdriver.support.select import Select

    book, masses = openpyxl.Workbook(), np.random.default_rng(0).normal(50, 2, 8).round(2).tolist()
    for row in [("hours", "mass"), *zip(HOURS, masses, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "parts.xlsx")
    visitor.open("data")
    visitor.find("#data-file").send_keys(str(tmp_path / "parts.xlsx"))
    for position, values in ((1, HOURS), (2, masses)):
        visitor.text("columns")
        Select(visitor.find("#role-1")).select_by_value("unused")
        visitor.text("columns")
        Select(visitor.find(f"#role-{position}")).select_by_value("column")
        assert "n = 8" in visitor.text("columns", ".sample")
        assert visitor.limits() == tolstore.interval(values, "weibull", content=0.9).sentence
    assert "parts.xlsx" in (command := visitor.text("interval", ".command")) and "--column mass" in command


def test_a_table_is_shown_and_downloaded(visitor):
    visitor.open("tables")
    visitor.find("#tables-form summary").click()
    visitor.fill("tables", preset="", n="5..7", caption=HOSTILE)
    expected = tolstore.table(family="weibull", n="5..7", content=[0.9, 0.95, 0.99], caption=HOSTILE)
    assert visitor.text("table", "figcaption") == HOSTILE and not visitor.ran_a_script
    cells = visitor.text("table", "tbody tr").split()
    assert len(cells) == 10 and cells == expected.to_csv().splitlines()[1].split(",")[:10]
    assert visitor.download("csv", "weibull.csv").read_text("utf-8") == expected.to_csv()
    assert openpyxl.load_workbook(visitor.download("xlsx", "weibull.xlsx")).active["A2"].value == 5

    visitor.fill("tables", caption="強度")
    assert visitor.text("table", "figcaption") == "強度"
    visitor.find("[data-download=latex]").click()
    assert "pdflatex cannot print" in visitor.find("#table-outcome > .error").text


def test_leaving_the_page_stops_its_work(visitor):
    visitor.open("factor")
    visitor.find("#factor-form summary").click()
    visitor.fill("factor", family="logistic", n=60_000, observed_fraction=0.5)
    latest = "return performance.getEntries().map((each) => each.name).findLast((url) => /jobs/.test(url))"
    wait_until(lambda: "this may take" in visitor.find("#factor-outcome .status").text)
    visitor.driver.execute_script("performance.clearResourceTimings()")
    wait_until(lambda: visitor.driver.execute_script(latest))
    job = visitor.driver.execute_script(latest)
    visitor.driver.refresh()
    while (reply := json.load(urlopen(job)))["state"] == "working":
        pass
    assert "was stopped" in reply.get("message", "")


@pytest.mark.parametrize("view", ["factor", "data", "tables"])
def test_a_narrow_window_needs_no_sideways_scrolling_and_every_control_has_a_name(visitor, view):
    narrow = {"width": 340, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    visitor.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", narrow)
    visitor.open(view)
    if view == "data":
        visitor.paste("\n".join(map(str, ["hours", *HOURS])))
        visitor.limits()
    visitor.text({"factor": "factor", "data": "columns", "tables": "table"}[view])
    width, unnamed = visitor.driver.execute_script(
        "return [document.documentElement.scrollWidth, "
        "[...document.querySelectorAll('input, select, textarea')]"
        ".filter((each) => !each.labels.length && !each.ariaLabel).length]"
    )
    visitor.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert width <= 340 and not unnamed
