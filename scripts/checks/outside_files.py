"""Checks the reader against folders of other people's data files, each with an index.csv of right results.

    python -m scripts.checks.outside_files FOLDER [FOLDER ...]

The index has a row for each file, with its name (`file`), `n`, and the number of exact values (`r` or
`failures`). It may give the `mean` of all rows, and say in `needs` that a file needs "nothing".
"""

import csv
import math
import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from scripts.reporting import markdown_table
from tolgen.errors import ArgumentError
from tolstore.datafile import Reading, read_samples

MISREAD = "misread with no warning"


def try_reading(path: Path, right: Mapping[str, str], keywords: Mapping[str, Any]) -> tuple[bool, list[Any]]:
    """Give whether the file is read rightly with these keywords, and the refusal or the guesses."""
    try:
        first, *others = read_samples(path, **keywords)
    except ArgumentError as error:
        return False, [error.message]
    sample = first.observations
    is_right = not others and (str(sample.n), str(sample.r)) == (
        right["n"],
        right.get("r", right.get("failures")),
    )
    if is_right and right.get("mean"):
        mean = np.average(sample.recorded, weights=sample.counts)
        is_right = math.isclose(mean, float(right["mean"]), rel_tol=1e-6)
    return is_right, list(sample.origin.guesses if sample.origin else ())


def outcome(path: Path, right: Mapping[str, str]) -> str:
    is_right, questions = try_reading(path, right, {})
    if is_right:
        return "read with no flag" + ", with a warning" * bool(questions)
    if not questions:
        return MISREAD
    readings: list[Reading] = [each for asked in questions for each in getattr(asked, "readings", ())]
    if any(try_reading(path, right, each.keywords)[0] for each in readings):
        return "read by a command from the first message"
    return "refused or warned of, with no command that reads it"


def main() -> int:
    failed = False
    for folder in map(Path, sys.argv[1:]):
        index = list(csv.DictReader((folder / "index.csv").read_text("utf-8").splitlines()))
        found = {row["file"]: outcome(folder / row["file"], row) for row in index}
        print(markdown_table([folder.name, "Files"], Counter(found.values()).most_common()), end="\n\n")
        for row in index:
            result = found[row["file"]]
            is_failure = result == MISREAD or (row.get("needs") == "nothing" and "no flag" not in result)
            failed |= is_failure
            if is_failure or "no command" in result:
                print(f"{row['file']}: {result}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
