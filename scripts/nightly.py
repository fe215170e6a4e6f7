"""`tolstore nightly`, for the schedules that call this script."""

import sys

from tolstore import cli


def main(words: list[str] | None = None) -> int:
    return cli.main(["nightly", *(sys.argv[1:] if words is None else words)])


if __name__ == "__main__":
    sys.exit(main())
