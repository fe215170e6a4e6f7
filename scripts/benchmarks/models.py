"""The speed of gamma limits for 30 values, each from a cold start of the command."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from scripts.reporting import Figure, report, run_python

TARGET = 2


def main() -> int:
    x, ends = np.random.default_rng(0).gamma(2, 5, 30), np.linspace(2, 30, 30)
    files = {
        "complete": ["value", *map(str, x)],
        "with non-detects": ["value", *(str(each) if each > 5 else "<5" for each in x)],
        "with survivors at many times": [
            "value,status",
            *(
                f"{min(each, end)},{'failed' if each <= end else 'suspended'}"
                for each, end in zip(x, ends, strict=True)
            ),
        ],
    }
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TOLSTORE_CACHE"] = folder
        path = Path(folder) / "sample.csv"
        for what, lines in files.items():
            path.write_text("\n".join(lines))
            for kind in ("upper", "two-sided"):
                command = ("interval", path, "--family", "gamma", "-p", 0.95, "--kind", kind)
                taken = run_python("-m", "tolstore", *command).seconds
                name = f"Gamma, {kind}, for n = 30, {what}"
                figures.append(Figure(name, f"{taken:.1f} s", f"{TARGET} s", taken <= TARGET))
    return report(figures)


if __name__ == "__main__":
    sys.exit(main())
