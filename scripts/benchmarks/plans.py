"""The speed of plans, and of every table preset from a cold start with an empty cache."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from scripts.reporting import Figure, report, run_python, seconds
from tolstore.planning.acceptance import sampling_plan
from tolstore.tables.formats import FORMATS
from tolstore.tables.presets import PRESETS

USUAL: dict[str, Any] = {"acceptable": 0.05, "rejectable": 0.15, "consumer_risk": 0.075}
LARGE: dict[str, Any] = {"acceptable": 0.01, "rejectable": 0.02}
HUGE: dict[str, Any] = {"acceptable": 0.05, "rejectable": 0.051}
PLANS: list[tuple[str, dict[str, Any], float]] = [
    ("normal", USUAL, 0.5),
    ("normal", HUGE, 0.5),
    ("normal", USUAL | {"known": "scale"}, 0.5),
    ("nonparametric", HUGE, 10),
    ("exponential", LARGE, 10),
    ("weibull", USUAL, 10),
    ("weibull", LARGE, 10),
    ("weibull", LARGE | {"n": 1000}, 10),
    ("lognormal", USUAL | {"n": 60, "kind": "upper"}, 10),
    ("logistic", LARGE, 10),
    ("logistic", USUAL | {"known": "scale"}, 10),
    ("laplace", USUAL, 10),
    ("rayleigh", USUAL, 10),
    ("rayleigh", LARGE, 10),
]


def plan_figure(family: str, arguments: dict[str, Any], target: float) -> Figure:
    found = []
    taken = seconds(lambda: found.append(sampling_plan(family, **arguments)))
    size = f"n = {found[0].n:,}" + (f", r = {found[0].r:,}" if "n" in arguments else "")
    what = f"Sampling plan, {family}{' with a known scale' * ('known' in arguments)}: {size}"
    return Figure(what, f"{taken:.2f} s", f"{target:g} s", taken <= target)


def export_seconds(preset: str, form: str, folder: Path) -> float:
    os.environ["TOLSTORE_CACHE"] = tempfile.mkdtemp(dir=folder)
    whole = ["--document"] if form == "latex" else []
    path = folder / f"{preset}{FORMATS[form].suffixes[0]}"
    return run_python("-m", "tolstore", "table", preset, "-o", path, *whole).seconds


def compiles(preset: str, folder: Path) -> bool:
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", f"{preset}.tex"]
    return subprocess.run(command, cwd=folder, capture_output=True).returncode == 0


def main() -> int:
    figures = [plan_figure(*plan) for plan in PLANS]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        taken, preset, form = max(
            (export_seconds(preset, form, folder), preset, form) for preset in PRESETS for form in FORMATS
        )
        what = f"The slowest of {len(PRESETS)} presets in {len(FORMATS)} formats ({preset}, {form})"
        figures.append(Figure(what, f"{taken:.2f} s", "2 s", taken <= 2))
        if shutil.which("pdflatex"):
            count = sum(map(partial(compiles, folder=folder), PRESETS))
            figures.append(
                Figure("Presets that compile", str(count), str(len(PRESETS)), count == len(PRESETS))
            )
        else:
            figures.append(Figure("Presets that compile", "not tried: there is no pdflatex"))
    return report(figures)


if __name__ == "__main__":
    sys.exit(main())
