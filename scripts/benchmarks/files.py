"""The time and memory that reading and refusing files take, each from a cold start."""

import os
import re
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from openpyxl.xml.constants import ARC_CONTENT_TYPES, SHARED_STRINGS, SHEET_MAIN_NS

from scripts.reporting import Figure, Run, report, run_python, seconds
from tolstore.datafile import Upload, read_samples

READ = """
import sys
from tolgen.errors import ArgumentError
from tolstore.datafile import read_samples
try:
    print(read_samples(sys.argv[1])[0].observations.n)
except ArgumentError as error:
    print(error)
"""


def read(path: Path, rows: int, extra: int, quote: str = "") -> Run:
    """Write and read lifetimes with a status and `extra` more columns."""
    rng = np.random.default_rng(0)
    header = ["hours", "status", *(f"sensor {index}" for index in range(extra))]
    others = rng.integers(100, 1000, (1000, extra)).astype(str).tolist()
    tails = [
        ",".join(f"{quote}{cell}{quote}" for cell in ["FFFS"[i % 4], *row]) for i, row in enumerate(others)
    ]
    with path.open("w") as file:
        file.write(",".join(header) + "\n")
        file.writelines(f"{x:.6g},{tails[i % 1000]}\n" for i, x in enumerate(100 * rng.weibull(2, rows)))
    return run_python("-c", READ, path)


def reading_figures(path: Path) -> list[Figure]:
    small, large = (read(path, rows, 4) for rows in (100_000, 1_000_000))
    slower, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
    figures = [
        Figure(
            "Reading 1,000,000 rows of 6 columns, against 100,000",
            f"{slower:.1f} times the time ({large.seconds:.1f} s), {larger:.1f} times the memory",
            "about 10 times",
            max(slower, larger) <= 11 and (small.output, large.output) == ("100000", "1000000"),
        )
    ]
    widest = read(path, 1_000_000, 37)
    figures.append(
        Figure(
            f"Reading 39 million cells, in {path.stat().st_size / 1e6:.0f} MB",
            f"{widest.seconds:.1f} s, {widest.megabytes:.0f} MB",
            "1.5 GB",
            widest.megabytes < 1500 and widest.output == "1000000",
        )
    )
    refused = [read(path, 1_900_000, 18), read(path, 1_000_000, 43), read(path, 1_000_001, 30, '"')]
    slowest, megabytes = max(run.seconds for run in refused), max(run.megabytes for run in refused)
    figures.append(
        Figure(
            "Refusing too many rows, too many cells or too many bytes: the worst",
            f"{slowest:.1f} s, {megabytes:.0f} MB",
            "5 s, 1.5 GB",
            slowest <= 5
            and megabytes < 1500
            and all("limit" in r.output or "over" in r.output for r in refused),
        )
    )
    return figures


def refuse_workbook(path: Path, rows: bytes) -> Run:
    """Write and read a workbook with these rows of XML, in which the first shared text is 30,000 letters."""
    filled = b"<sheetData>" + rows + b"</sheetData>"
    openpyxl.Workbook().save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["xl/texts.xml"] = f'<sst xmlns="{SHEET_MAIN_NS}"><si><t>{"x" * 30_000}</t></si></sst>'.encode()
    declaration = f'<Override PartName="/xl/texts.xml" ContentType="{SHARED_STRINGS}"/></Types>'.encode()
    members[ARC_CONTENT_TYPES] = members[ARC_CONTENT_TYPES].replace(b"</Types>", declaration)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, re.sub(rb"<sheetData ?/>|<sheetData></sheetData>", filled, content))
    return run_python("-c", READ, path)


def workbook_figure(path: Path) -> Figure:
    number, text = b"<c><v>1</v></c>", b'<c t="s"><v>0</v></c>'
    runs = [
        refuse_workbook(path, rows)
        for rows in (
            b"<row>" + number * 5_000_000 + b"</row>",
            (b"<row>" + number + b"</row>") * 1_100_000,
            b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (row, row) for row in range(2, 50_000)),
            b"<row>" + text * 16_000 + b"</row>",
            (b"<row>" + text * 500 + b"</row>") * 100,
        )
    ]
    slowest, megabytes = max(run.seconds for run in runs), max(run.megabytes for run in runs)
    return Figure(
        "Refusing a workbook with too many columns, rows or cells, or too much text: the worst",
        f"{slowest:.1f} s, {megabytes:.0f} MB",
        "5 s, 500 MB",
        slowest <= 5 and megabytes <= 500 and all("limit" in r.output or "over" in r.output for r in runs),
    )


def groups_figure() -> Figure:
    values = np.random.default_rng(0).normal(100, 5, 10_000)
    text = "lot,width\n" + "".join(f"L{index // 20},{value:.2f}\n" for index, value in enumerate(values))
    taken = seconds(lambda: read_samples(Upload("lots", text), by="lot"))
    return Figure("Reading 500 groups of 20 values", f"{taken:.2f} s", "0.3 s", taken < 0.3)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TOLSTORE_CACHE"] = folder
        path = Path(folder) / "lifetimes.csv"
        np.savetxt(
            path, 100 * np.random.default_rng(0).weibull(2, 1_000_000), "%.6g", header="hours", comments=""
        )
        interval = run_python("-m", "tolstore", "interval", path, "--family", "weibull", "-p", 0.9)
        reading = [*reading_figures(path), workbook_figure(path.with_suffix(".xlsx"))]
    return report(
        [
            Figure(
                "An interval from a CSV file of a million Weibull values",
                f"{interval.seconds:.1f} s, {interval.megabytes:.0f} MB",
                "5 s, 1 GB",
                interval.seconds <= 5 and interval.megabytes < 1000,
            ),
            *reading,
            groups_figure(),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
