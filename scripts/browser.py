"""A visitor to the page, in headless Chromium. The tests and the manual's screenshots share it."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from selenium import webdriver
from selenium.webdriver import Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.wait import WebDriverWait

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
DRIVER = shutil.which("chromedriver")
# Most of these turn off background work, which would otherwise cost more than the page does.
FLAGS = """headless disable-gpu disable-quic no-first-run disable-sync window-size=1100,700 disable-extensions
disable-background-networking disable-component-update disable-dev-shm-usage disable-site-isolation-trials
disable-features=BackForwardCache,SpareRendererForSitePerProcess,RenderDocument,WebUIOmniboxPopup
force-prefers-reduced-motion disable-smooth-scrolling disable-software-rasterizer"""


class Visitor:
    """Selectors are looked up within the view that is open."""

    def __init__(self, driver: webdriver.Chrome, address: str, downloads: Path) -> None:
        self.driver, self.address, self.downloads = driver, address, downloads
        self.view = ""

    def wait(self, condition: Callable[[], Any]) -> Any:
        return WebDriverWait(self.driver, timeout=60, poll_frequency=0.2).until(lambda _: condition())

    def open(self, view: str) -> None:
        """Load the page afresh."""
        self.driver.get("about:blank")
        self.driver.get(f"{self.address}#{view}")
        self.view = view

    def go(self, view: str) -> None:
        """Change the view by the menu, which keeps what was typed."""
        self.driver.find_element("css selector", f"nav [href='#{view}']").click()
        self.view = view
        self.find("form")

    def find(self, selector: str) -> WebElement:
        within = f"[data-view={self.view}]:not([hidden]) {selector}"
        return self.wait(lambda: self.driver.find_elements("css selector", within))[0]

    def control(self, name: str) -> WebElement:
        """Give a field's control, and unfold the part of the form that holds it."""
        control = self.find(f"#{self.view}-{name}")
        self.driver.execute_script("arguments[0].closest('details')?.setAttribute('open', '')", control)
        return control

    def fill(self, **values: object) -> None:
        for name, value in values.items():
            if (control := self.control(name)).tag_name == "select":
                self.choose(control, str(value))
            else:
                control.send_keys(Keys.CONTROL, "a", Keys.NULL)
                self.driver.execute_cdp_cmd("Input.insertText", {"text": str(value)})

    def choose(self, select: WebElement, value: str) -> None:
        script = """const [select, value] = arguments;
            select.value = value;
            for (const type of ["input", "change"]) select.dispatchEvent(new Event(type, {bubbles: true}));
            return select.value;"""
        assert self.driver.execute_script(script, select, value) == value

    def paste(self, text: str) -> None:
        self.control("data").click()
        self.driver.execute_cdp_cmd("Input.insertText", {"text": text})

    def text(self, selector: str = ".reply", outcome: str = "answer") -> str:
        """Read a part of a reply, once that reply answers the form as it now stands."""
        found = self.find(f".{outcome}:not([aria-busy]) > :is(.reply, .error):not(:empty)")
        assert found.get_attribute("class") == "reply", found.text
        return self.find(f".{outcome} {selector}").text

    def calculate(self) -> str:
        self.find(".primary").click()
        return self.text(".statement")

    def load_example(self, number: int = 1) -> str:
        self.find(f"[data-example]:nth-of-type({number})").click()
        return self.text()

    def download(self, selector: str, file: str) -> Path:
        self.find(selector).click()
        path = self.downloads / file
        self.wait(lambda: path.exists() and path.stat().st_size)
        return path

    def resize(self, width: int, height: int) -> None:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    @property
    def ran_a_script(self) -> object:
        return self.driver.execute_script(
            "return window.ran ?? document.querySelector('main script, img[src=x]')"
        )


@contextmanager
def visiting(address: str, downloads: Path) -> Iterator[Visitor]:
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM or ""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS.split() + ["no-sandbox"] * is_root:
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield Visitor(driver, address, downloads)
