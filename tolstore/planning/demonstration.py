"""Demonstration tests: how many units must survive how long to show a reliability."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolgen.planning.demonstration import hazard_bound, hazard_ratio, least_units
from tolgen.spec.checks import (
    DEFAULT_CONFIDENCE,
    MAX_N,
    confidence_level,
    content_level,
    real_number,
    whole_number,
)
from tolstore.planning.wording import chance_text, units_text
from tolstore.text.numbers import percent
from tolstore.text.results import WordedResult
from tolstore.text.rows import Row

_SHAPE_RANGE, _LIFETIMES_RANGE = (0.05, 100.0), (1e-6, 1e6)
_CONTENT, _N, _LIFETIMES = Setting("content"), Setting("n"), Setting("lifetimes")


@dataclass(frozen=True, kw_only=True)
class Demonstration(WordedResult):
    """Test `n` units, each for `lifetimes` times the life to be shown, and pass if at most `failures` fail.

    Passing shows with `confidence` that at least the share `content` of all units outlasts that life.
    `achieved_confidence` can be higher, since n is whole.
    """

    n: int
    lifetimes: float
    failures: int
    content: float
    confidence: float
    achieved_confidence: float
    shape: float | None
    notes: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        """What to test and when it passes. The length is rounded up, which is its safe side."""
        length = Context(5, ROUND_CEILING).create_decimal(f"{self.lifetimes:.12g}")
        test = f"{units_text(self.n, self.n)} for {length:f} lifetime{'s' * (length != 1)} each"
        allowed = f"at most {self.failures:,} fail{'s' * (self.failures == 1)}"
        return f"{test}, and pass if {allowed if self.failures else 'none fails'}."

    def _rows(self, verbose: bool) -> list[Row]:
        digits = 8 if self.content > 0.999 else 5
        content = float(Context(digits, ROUND_FLOOR).create_decimal(f"{self.content:.12g}"))
        achieved = chance_text(self.achieved_confidence, digits=4)
        model = "any distribution" if self.lifetimes == 1 else f"Weibull with the known shape {self.shape:g}"
        return [
            ("shows", f"that at least {percent(content)} of all units outlast one lifetime"),
            ("confidence", f"{achieved} (exact); at least {percent(self.confidence)} was asked"),
            ("model", model),
        ]


def demonstration(
    *,
    content: float | None = None,
    confidence: float | None = None,
    shape: float | None = None,
    lifetimes: float | None = None,
    n: int | None = None,
    failures: int = 0,
) -> Demonstration:
    """A pass-or-fail test of reliability. Of `content`, `n` and `lifetimes`, it finds the one left out.

    Args:
        content: The reliability to show: the share of units that outlast one lifetime.
        confidence: By default 0.95.
        shape: The known Weibull shape. A test of exactly one lifetime needs none.
        lifetimes: The test's length over the life to be shown. It is 1 unless `n` and `content` set it.
        n: The units on test. Those that fail are not replaced.
        failures: How many may fail.

    Returns:
        The test. It is exact, from the binomial law of the number of failures.

    >>> tolstore.demonstration(content=0.999, shape=2, lifetimes=3).n
    333
    >>> round(tolstore.demonstration(content=0.90, shape=2, n=10).lifetimes, 3)
    1.686
    """
    level = DEFAULT_CONFIDENCE if confidence is None else confidence_level(confidence)
    failures = whole_number("failures", failures, 0, MAX_N - 1)
    content = None if content is None else content_level(content)
    shape = None if shape is None else real_number("shape", shape, *_SHAPE_RANGE)
    length = 1.0 if lifetimes is None else real_number("lifetimes", lifetimes, *_LIFETIMES_RANGE)
    finds_length = n is not None and content is not None
    if finds_length and lifetimes is not None:
        raise ArgumentError(
            _CONTENT, ", ", _N, " and ", _LIFETIMES, " are all given: leave out the one to be found"
        )
    if shape is None and (finds_length or length != 1):
        remedy = (
            Setting("shape"),
            " (1 for a constant failure rate), or else only one of ",
            _CONTENT,
            " and ",
            _N,
        )
        raise ArgumentError("a test of other than one lifetime needs the Weibull shape: give ", *remedy)
    ratio = hazard_ratio(length, shape or 1)
    if n is None:
        if content is None:
            raise ArgumentError("give the ", _CONTENT, " to be shown, such as 0.99, or ", _N, " to find it")
        if not (found := least_units(-ratio * math.log(content), failures, level)):
            raise ArgumentError(
                f"the test needs more than {MAX_N:,} units: test for more lifetimes, allow fewer failures, "
                "or show a lower content"
            )
        n, achieved = found
    else:
        if (n := whole_number("n", n, 1, MAX_N)) <= failures:
            raise ArgumentError(f"a test that allows {failures:,} failures needs more than n = {n:,} units")
        hazard, achieved = hazard_bound(n, failures, level), level
        if content is None:
            content = min(math.exp(-hazard / ratio), 1 - 1e-11)  # no test shows that none fail
        else:
            length = (hazard / -math.log(content)) ** (1 / (shape or 1))
            if length > _LIFETIMES_RANGE[1]:
                raise ArgumentError(f"the test would take {length:.3g} lifetimes: use more units")
    side = "smaller" if length > 1 else "larger"
    return Demonstration(
        n=n,
        lifetimes=length,
        failures=failures,
        content=content,
        confidence=level,
        achieved_confidence=achieved,
        shape=shape,
        notes=() if length == 1 else (f"If the true shape is {side}, the test shows less than this.",),
    )
