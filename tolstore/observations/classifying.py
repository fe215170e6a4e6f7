"""Telling a sample's censoring from its values, and reconciling that with what the user says."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolgen.spec.checks import MAX_UNITS, checked_removals
from tolgen.spec.observations import Censoring, Floats, Observations
from tolstore.observations.marks import CENSORED, SURVIVOR, Marks, Place, ends

_SPELLINGS = {
    **dict.fromkeys(("none", "no", "complete", "uncensored"), "none"),
    **dict.fromkeys(("type1", "typei", "1", "i", "time"), "type-1"),
    **dict.fromkeys(("type2", "typeii", "2", "ii", "failure"), "type-2"),
    **dict.fromkeys(("left", "detectionlimit"), "left"),
    **dict.fromkeys(("multiple", "multiply", "random"), "multiple"),
    **{name: name for name in ("right", "progressive", "interval")},
}
# What each name also covers, so that saying less than the data show is no contradiction.
_COVERS = {
    "right": ("type-1", "type-2", "multiple", "progressive"),
    "multiple": ("type-1", "type-2"),
    "interval": ("none", "type-1", "type-2", "multiple", "left"),
    "progressive": ("none", "type-2"),
}


def parse_censoring(censoring: object) -> str | None:
    """One of a result's names for censoring, or "right", which gives only the side."""
    if censoring is None:
        return None
    key = re.sub(r"[\s_-]", "", str(censoring).lower())
    if "truncat" in key:
        raise ArgumentError(
            "truncated data are not supported: where units outside a range were never recorded at all, "
            "treating them as censored or complete gives wrong limits"
        )
    found = _SPELLINGS.get(key) or _SPELLINGS.get(re.sub(r"censor(ed|ing)$", "", key))
    if found is None:
        names = ", ".join(dict.fromkeys(_SPELLINGS.values()))
        raise ArgumentError(f"unknown censoring {censoring!r}: use one of {names}")
    return found


def classify(
    values: Floats,
    marks: Marks,
    counts: NDArray[np.int64] | None = None,
    *,
    upper: Floats | None = None,
    n: int | None = None,
    censoring: str | None = None,
    removals: Iterable[int] | None = None,
    positive: bool = False,
    columns: Mapping[str, NDArray[Any]] | None = None,
    name: str = "",
    place: Place = "position {} of x".format,
) -> Observations:
    """Build the sample from values, a mark for each, and how many units each stands for."""
    low, high = ends(values, marks, upper, censoring == "left", positive, place)
    counts = np.ones(len(values), np.int64) if counts is None else counts
    if not (used := counts > 0).any():
        raise ArgumentError("the data hold no values")
    kept = {key: column[used] for key, column in (columns or {}).items()}
    sample = Observations(low[used], high[used], counts[used], "none", columns=kept, name=name)
    if not used.all():
        sample = _noted(sample, f"Values with a count of 0 stand for no unit: {np.count_nonzero(~used):,}.")
    sample = replace(sample, censoring=_shown_censoring(sample))
    size = _sample_size(n, sample.n)
    if removals is not None:
        sample = _progressive(sample, checked_removals(removals), None if n is None else size)
    elif censoring == "progressive":
        raise ArgumentError("progressive censoring needs the removals: the data cannot show a plan")
    elif size > sample.n:
        sample = _with_unlisted(sample, size, censoring == "left")
    if censoring is None and CENSORED in marks and SURVIVOR not in marks:
        sample = _doubting_the_side(sample)
    if censoring not in (None, "right") or removals is not None or size > counts.sum():
        sample = replace(sample, is_stated=True)
    if censoring in (None, sample.censoring) or (sample.censoring == "none" and n is not None):
        return sample
    return _as_asked(sample, str(censoring))


def _shown_censoring(sample: Observations) -> Censoring:
    exact, left, right = sample.exact, sample.left, sample.right
    if exact.all():
        return "none"
    if (exact | left).all():
        return "left"
    if not (exact | right).all():
        return "interval"
    cutoff, last = sample.low[right].min(), sample.extent[1]
    return "multiple" if cutoff < last else "type-2" if cutoff in sample.low[exact] else "type-1"


def _sample_size(n: Any, listed: int) -> int:
    size = listed
    if n is not None:
        is_whole = isinstance(n, int | np.integer) or (isinstance(n, float | np.floating) and n.is_integer())
        if isinstance(n, bool) or not is_whole:
            raise ArgumentError(f"n must be a whole number, not {n!r}")
        size = int(n)
    if size < listed:
        raise ArgumentError(f"n = {size} is less than the {listed} units in the data")
    if size > MAX_UNITS:
        raise ArgumentError(f"n = {size:,} is over the limit of {MAX_UNITS:,}")
    return size


def _with_unlisted(sample: Observations, size: int, left: bool) -> Observations:
    if sample.censoring != "none":
        raise ArgumentError(f"n = {size}, but the data mark their censored values and hold {sample.n} units")
    least, greatest = sample.extent
    unlisted = ([-np.inf], [least]) if left else ([greatest], [np.inf])
    whole = _with_rows(sample, *unlisted, [size - sample.n], "left" if left else "type-2")
    return _noted(
        whole, f"The {sample.n} values are taken as the {'largest' if left else 'smallest'} of {size}."
    )


def _progressive(sample: Observations, removals: tuple[int, ...], n: int | None) -> Observations:
    if sample.censoring != "none":
        raise ArgumentError("with removals, give only the failures: the removals say where the others left")
    if len(removals) != sample.n:
        raise ArgumentError(f"there are {len(removals)} removals for {sample.n} failures: give one for each")
    if n not in (None, size := sample.n + sum(removals)):
        raise ArgumentError(f"n = {n}, but the failures and the removals add up to {size}")
    if not (at := np.flatnonzero(removals)).size:
        return sample
    withdrawn = (sample.values[at], np.full(len(at), np.inf), np.array(removals)[at])
    if not any(removals[:-1]):
        return _with_rows(sample, *withdrawn, "type-2")
    return replace(_with_rows(sample, *withdrawn, "progressive"), removals=removals)


def _with_rows(sample: Observations, low: Any, high: Any, counts: Any, censoring: Censoring) -> Observations:
    if sample.columns:
        raise ArgumentError(
            f"{', '.join(sample.columns)} is not known for units that are not listed: list every unit, "
            "and mark those that are censored"
        )
    return replace(
        sample,
        low=np.append(sample.low, low),
        high=np.append(sample.high, high),
        counts=np.append(sample.counts, counts),
        censoring=censoring,
    )


def _doubting_the_side(sample: Observations) -> Observations:
    """Non-detects that are flagged without their side would fit as survivors, and wrongly."""
    if sample.censoring != "multiple" or not sample.r:
        return sample
    exact, flagged = sample.low[sample.exact], sample.low[sample.right]
    if flagged.max() > exact.min():
        return sample
    raise ArgumentError(
        f"every censored value is at or below the least exact one, {exact.min():.15g}: if they are "
        "detection limits, give ",
        Setting("censoring", "left"),
        ", and if they are survivors, ",
        Setting("censoring", "right"),
        code="side-unknown",
    )


def _as_asked(sample: Observations, censoring: str) -> Observations:
    if sample.censoring in _COVERS.get(censoring, ()):
        return sample
    asked = Setting("censoring", censoring)
    if sample.censoring == "none":
        raise ArgumentError(asked, " is given, but no value is marked as censored: mark them, or give n")
    if {sample.censoring, censoring} != {"type-1", "type-2"} or not sample.r:
        raise ArgumentError(asked, f" contradicts the data, which are {sample.describe()}")
    last = float(sample.low[sample.exact].max())
    if censoring == "type-1":
        note = f"Type I as asked: the test is taken to have been planned to stop at {last:.12g}."
        return _noted(replace(sample, censoring="type-1"), note)
    return _noted(
        replace(sample, low=np.minimum(sample.low, last), censoring="type-2"),
        f"Type II as asked: the survivors at {sample.cutoff:.12g} are taken as censored at the last failure, "
        f"{last:.12g}. That is exact only if the number of failures was fixed in advance.",
    )


def stopped_by_time_if_tied(sample: Observations) -> Observations:
    """Take a test as stopped by time if its failures may only have been found when it ended.

    One failure that ties with the survivors, after others, shows a test that was stopped by it. If every
    failure ties with them, or several do, nothing shows that.
    """
    if sample.censoring != "type-2" or sample.is_stated:
        return sample
    tied = int(sample.counts[sample.exact & (sample.low == sample.cutoff)].sum())
    if tied == 1 < sample.r:
        return sample
    note = Message(
        f"{'The only failure ties' if sample.r == 1 else f'{tied:,} failures tie'} with the survivors at "
        f"{sample.cutoff:.12g}, so the test is taken as stopped by time. If it was planned to stop at "
        f"failure number {sample.r:,}, give ",
        Setting("censoring", "type-2"),
        ".",
        code="tied-with-survivors",
    )
    return _noted(replace(sample, censoring="type-1"), note)


def _noted(sample: Observations, note: str) -> Observations:
    return replace(sample, notes=(*sample.notes, note))
