"""Identifying from a sample how its test was censored, and making the simulator that runs it again."""

from typing import NamedTuple

import numpy as np

from tolgen.censoring.blocks import Covariates
from tolgen.censoring.simulators import (
    CensoringSimulator,
    CensoringTimes,
    CurrentStatus,
    FailureCensoring,
    JointFailureCensoring,
    LeftCensoring,
    ScheduledInspections,
    TimeCensoring,
)
from tolgen.numerics.special import Array
from tolgen.spec.observations import FIXED_COUNT, Observations

MOST_FAILURES = 150  # a test with more is scaled down for simulation
MOST_LEVELS = 20  # up to this many conditions are levels of a designed test, each run in its own way
_MOST_TIMES = 90  # more censoring or inspection times than this are grouped
_LEAST_AT_A_LEVEL = 10  # failures that a scaled-down test keeps


class _Units(NamedTuple):
    """Rows of a sample. `level` numbers their conditions."""

    low: Array
    high: Array
    counts: Array
    level: Array

    @property
    def survived(self) -> Array:
        return self.high == np.inf

    @property
    def times(self) -> Array:
        return np.where(self.survived, self.low, self.high)

    def rows(self, chosen: Array) -> "_Units":
        return _Units(*(each[chosen] for each in self))

    def merged(self) -> "_Units":
        """Distinct rows, with the failures first, by level and then by time."""
        units = self.rows(np.lexsort((self.low, self.times, self.level, self.survived)))
        differs = [each[1:] != each[:-1] for each in (units.low, units.high, units.level)]
        first = np.flatnonzero(np.append(True, np.logical_or.reduce(differs)))
        return units.rows(first)._replace(counts=np.add.reduceat(units.counts, first))


def simulator_for(sample: Observations, covariates: Covariates = ()) -> CensoringSimulator | None:
    """Make the simulator that censors as this sample was censored.

    There is none where the data show no such rule: for exact values that are mixed with intervals or with
    censoring on both sides, and for intervals that overlap.
    """
    conditions, level = np.zeros((1, 0)), np.zeros(len(sample.low), int)
    if covariates:
        conditions, level = np.unique(np.column_stack(covariates), axis=0, return_inverse=True)
    units = _Units(sample.low, sample.high, sample.counts, level.ravel())
    if not sample.exact.any():
        once = bool((sample.left | sample.right).all())
        return (_current_status if once else _inspections)(units.merged(), conditions)
    if (sample.exact | sample.right).all():
        return _right_censoring(units.merged(), conditions, sample.pattern)
    if (sample.exact | sample.left).all():
        negated = units._replace(low=-units.high, high=-units.low).merged()
        mirror_image = _right_censoring(negated, conditions, sample.pattern)
        return LeftCensoring(mirror_image.share, mirror_image.rows, mirror_image)
    return None


def _right_censoring(units: _Units, conditions: Array, pattern: str) -> CensoringSimulator:
    """Make the simulator of a test in which failures are seen when they happen."""
    failures, levels = np.bincount(units.level, units.counts * ~units.survived), len(conditions)
    share = MOST_FAILURES / failures.sum()
    if levels <= MOST_LEVELS:
        share = max(share, _LEAST_AT_A_LEVEL / failures[failures > 0].min())
    by_level = pattern in FIXED_COUNT
    if levels > 1:
        by_level = levels <= MOST_LEVELS and pattern != "type-1" and _stopped_level_by_level(units)
    units, share = _scale_down(units, share)
    r = int(units.counts[~units.survived].sum())
    if by_level:
        removals = tuple(_removals(units.rows(units.level == level)) for level in range(levels))
        return FailureCensoring(share, r + sum(map(np.count_nonzero, removals)), conditions, removals)
    if pattern in ("type-2", "left-type-2") and share == 1 and levels * r <= MOST_LEVELS * MOST_FAILURES:
        sizes = np.bincount(units.level, units.counts).astype(int).tolist()
        removals = tuple(np.append(np.zeros(min(n, r) - 1), max(n - r, 0)) for n in sizes)
        return JointFailureCensoring(1.0, r + levels, FailureCensoring(1.0, r, conditions, removals), r)
    times = _censoring_times(units, levels)
    return TimeCensoring(share, r + len(times.counts), conditions, times)


def _stopped_level_by_level(units: _Units) -> bool:
    """Tell whether there are survivors, and those of every level tie with its last failure."""
    failed, survivors = units.rows(~units.survived), units.rows(units.survived)
    last = np.full(units.level.max() + 1, -np.inf)
    np.maximum.at(last, failed.level, failed.low)
    return len(survivors.low) > 0 and bool((survivors.low == last[survivors.level]).all())


def _removals(units: _Units) -> Array:
    """Count the survivors of one level that leave at each of its failures."""
    failed, survivors = units.rows(~units.survived), units.rows(units.survived)
    after = np.searchsorted(np.repeat(failed.low, failed.counts), survivors.low, side="right") - 1
    return np.bincount(np.maximum(after, 0), survivors.counts, failed.counts.sum())


def _current_status(units: _Units, conditions: Array) -> CensoringSimulator:
    share = 1.0
    if len(conditions) > MOST_LEVELS:
        units, share = _scale_down(units, MOST_FAILURES / np.bincount(units.survived, units.counts).min())
    times = _grouped(units.times, units.counts)
    units = units._replace(low=times, high=times).merged()
    return CurrentStatus(share, 2 * len(units.low), conditions[units.level], units.low, units.counts)


def _inspections(units: _Units, conditions: Array) -> CensoringSimulator | None:
    """Make the simulator of inspections on a schedule, which all units share, or else those of each level."""
    levels, share = len(conditions), 1.0
    schedules = [_schedule(units)] * levels
    if not len(schedules[0]) and 1 < levels <= MOST_LEVELS:
        schedules = [_schedule(units.rows(units.level == level)) for level in range(levels)]
    if not all(map(len, schedules)):
        return None
    if levels > MOST_LEVELS:
        units, share = _scale_down(units, MOST_FAILURES / units.counts[~units.survived].sum())
        used, level = np.unique(units.level, return_inverse=True)
        units, conditions, schedules = units._replace(level=level), conditions[used], schedules[: len(used)]
    longest = max(map(len, schedules))
    padded = np.array([np.pad(times, (0, longest - len(times)), mode="edge") for times in schedules])
    return ScheduledInspections(share, 2 * padded.size, conditions, _censoring_times(units, levels), padded)


def _schedule(units: _Units) -> Array:
    """Find the times of inspection. There are none if one unit's interval spans another's inspection."""
    ends = np.concatenate([units.low, units.high])
    times = np.unique(ends[np.isfinite(ends)])
    failed = units.rows(~units.survived)
    if (np.searchsorted(times, failed.high) > np.searchsorted(times, failed.low, side="right")).any():
        return times[:0]
    if len(times) <= _MOST_TIMES:
        return times
    failures = np.bincount(np.searchsorted(times, failed.high), failed.counts, len(times))
    return times[np.append(True, np.diff(_classes(times, failures)) > 0) | (times == times[-1])]


def _scale_down(units: _Units, share: float) -> tuple[_Units, float]:
    """Keep a share of the units, spread evenly over the sample. Returns them, and the share that is kept."""
    if share >= 1:
        return units, 1.0
    counts = np.diff(np.floor(share * np.cumsum(units.counts) + 0.5), prepend=0).astype(np.int64)
    return units._replace(counts=counts).rows(counts > 0), share


def _classes(times: Array, counts: Array) -> Array:
    """Put ascending times into numbered classes, each of which spans little time and few of the units."""
    by_units = np.cumsum(counts) / max(counts.sum(), 1)
    by_time = (times - times[0]) / (times[-1] - times[0])
    return np.floor((by_units + by_time) * (_MOST_TIMES - 1) / 2).astype(int)


def _grouped(times: Array, counts: Array) -> Array:
    """Replace each time by the mean of its class, if there are too many distinct times to simulate."""
    distinct, index = np.unique(times, return_inverse=True)
    if len(distinct) <= _MOST_TIMES:
        return times
    classes = _classes(distinct, np.bincount(index, counts))[index]
    return np.bincount(classes, counts * times)[classes] / np.bincount(classes, counts)[classes]


def _censoring_times(units: _Units, levels: int) -> CensoringTimes:
    """Estimate when each unit would have left the test.

    A failed unit would have left at a later time, drawn from the Kaplan–Meier curve of the survivors' times.
    In a designed test, a level that has survivors uses its own curve.
    """
    failed, survivors = units.rows(~units.survived), units.rows(units.survived)
    if len(survivors.low):
        survivors = survivors._replace(low=_grouped(survivors.low, survivors.counts)).merged()
    times = np.append(np.unique(survivors.low), np.inf)
    place, first = np.searchsorted(times, survivors.low), np.searchsorted(times, failed.high)
    # Failures that have the same times ahead of them draw together.
    keys, index = np.unique(failed.level * len(times) + first, return_inverse=True)
    (level, first), counts = np.divmod(keys, len(times)), np.bincount(index, failed.counts)

    def hazards(of_survivors: Array | slice, of_failures: Array | slice) -> Array:
        leaving = np.bincount(place[of_survivors], survivors.counts[of_survivors], len(times))
        failing = np.bincount(first[of_failures], counts[of_failures], len(times))
        at_risk = np.cumsum((leaving + failing)[::-1])[::-1] - failing
        return np.append(leaving[:-1] / np.maximum(at_risk[:-1], 1), 1.0)

    hazard = np.tile(hazards(slice(None), slice(None)), (len(keys), 1))
    if 1 < levels <= MOST_LEVELS:
        for own in np.unique(survivors.level):
            hazard[level == own] = hazards(survivors.level == own, level == own)
    hazard[np.arange(len(times)) < first[:, None]] = 0
    left_by = counts[:, None] * (1 - np.cumprod(1 - hazard, axis=1))
    return CensoringTimes(times, survivors.level * len(times) + place, survivors.counts, level, left_by)
