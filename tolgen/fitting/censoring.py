"""How a real test was censored, read from its data, as a plan by which to simulate it again."""

from typing import NamedTuple

import numpy as np

from tolgen.fitting.blocks import Covariates
from tolgen.fitting.replicas import ByCount, ByTime, Endings, Inspected, Mirrored, Plan, SeenOnce
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

MOST_FAILURES = 150  # a test with more is simulated in miniature
_MOST_TIMES = 90  # more censoring or inspection times than this are grouped
MOST_LEVELS = 20  # up to this many conditions are levels of a designed test, each run in its own way
_LEAST_AT_A_LEVEL = 10  # failures that a miniature keeps
_BY_COUNT = ("none", "type-2", "left-type-2", "progressive")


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


def plan_of(sample: Observations, covariates: Covariates = ()) -> Plan | None:
    """The plan that censors as this sample was censored, or None where the data do not show one."""
    conditions, level = np.zeros((1, 0)), np.zeros(len(sample.low), int)
    if covariates:
        conditions, level = np.unique(np.column_stack(covariates), axis=0, return_inverse=True)
    units = _Units(sample.low, sample.high, sample.counts, level.ravel())
    if not sample.exact.any():
        once = bool((sample.left | sample.right).all())
        return (_seen_once if once else _inspected)(units.merged(), conditions)
    by_count = sample.pattern in _BY_COUNT and not covariates
    if (sample.exact | sample.right).all():
        return _watched(units.merged(), conditions, by_count)
    if (sample.exact | sample.left).all():
        plan = _watched(units._replace(low=-units.high, high=-units.low).merged(), conditions, by_count)
        return Mirrored(plan.share, plan.rows, plan)
    return None


def _watched(units: _Units, conditions: Array, by_count: bool) -> Plan:
    """Failures are seen when they happen."""
    failures = np.bincount(units.level, units.counts * ~units.survived)
    share = MOST_FAILURES / failures.sum()
    if len(conditions) <= MOST_LEVELS:
        share = max(share, _LEAST_AT_A_LEVEL / failures[failures > 0].min())
    units, share = _miniature(units, share)
    failed, survivors = units.rows(~units.survived), units.rows(units.survived)
    r = int(failed.counts.sum())
    if by_count:
        after = np.searchsorted(np.repeat(failed.low, failed.counts), survivors.low, side="right") - 1
        removals = np.bincount(np.maximum(after, 0), survivors.counts, r)
        return ByCount(share, r + int(np.count_nonzero(removals)), removals)
    endings = _endings(units, len(conditions))
    return ByTime(share, r + len(endings.counts), conditions, endings)


def _seen_once(units: _Units, conditions: Array) -> Plan:
    share = 1.0
    if len(conditions) > MOST_LEVELS:
        units, share = _miniature(units, MOST_FAILURES / np.bincount(units.survived, units.counts).min())
    times = _grouped(units.times, units.counts)
    units = units._replace(low=times, high=times).merged()
    return SeenOnce(share, 2 * len(units.low), conditions[units.level], units.low, units.counts)


def _inspected(units: _Units, conditions: Array) -> Plan | None:
    """All units share a schedule, or else those of each level do."""
    levels, share = len(conditions), 1.0
    schedules = [_schedule(units)] * levels
    if not len(schedules[0]) and 1 < levels <= MOST_LEVELS:
        schedules = [_schedule(units.rows(units.level == level)) for level in range(levels)]
    if not all(map(len, schedules)):
        return None
    if levels > MOST_LEVELS:
        units, share = _miniature(units, MOST_FAILURES / units.counts[~units.survived].sum())
        used, level = np.unique(units.level, return_inverse=True)
        units, conditions, schedules = units._replace(level=level), conditions[used], schedules[: len(used)]
    longest = max(map(len, schedules))
    padded = np.array([np.pad(times, (0, longest - len(times)), mode="edge") for times in schedules])
    return Inspected(share, 2 * padded.size, conditions, _endings(units, levels), padded)


def _schedule(units: _Units) -> Array:
    """The times of inspection. There are none if some unit's interval passes over another's inspection."""
    ends = np.concatenate([units.low, units.high])
    times = np.unique(ends[np.isfinite(ends)])
    failed = units.rows(~units.survived)
    if (np.searchsorted(times, failed.high) > np.searchsorted(times, failed.low, side="right")).any():
        return times[:0]
    if len(times) <= _MOST_TIMES:
        return times
    failures = np.bincount(np.searchsorted(times, failed.high), failed.counts, len(times))
    return times[np.append(True, np.diff(_classes(times, failures)) > 0) | (times == times[-1])]


def _miniature(units: _Units, share: float) -> tuple[_Units, float]:
    """An evenly spread share of the units, and that share."""
    if share >= 1:
        return units, 1.0
    counts = np.diff(np.floor(share * np.cumsum(units.counts) + 0.5), prepend=0).astype(np.int64)
    return units._replace(counts=counts).rows(counts > 0), share


def _classes(times: Array, counts: Array) -> Array:
    """Numbers for ascending times, equal within classes that are narrow in time and in their units."""
    by_units = np.cumsum(counts) / max(counts.sum(), 1)
    by_time = (times - times[0]) / (times[-1] - times[0])
    return np.floor((by_units + by_time) * (_MOST_TIMES - 1) / 2).astype(int)


def _grouped(times: Array, counts: Array) -> Array:
    """Each time, or the mean of its class where there are very many."""
    distinct, index = np.unique(times, return_inverse=True)
    if len(distinct) <= _MOST_TIMES:
        return times
    classes = _classes(distinct, np.bincount(index, counts))[index]
    return np.bincount(classes, counts * times)[classes] / np.bincount(classes, counts)[classes]


def _endings(units: _Units, levels: int) -> Endings:
    """A failed unit would have left at a later time, drawn from the Kaplan–Meier curve of the survivors'
    times: those of its own level, if that is a level of a designed test and has any."""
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
    return Endings(times, survivors.level * len(times) + place, survivors.counts, level, left_by)
