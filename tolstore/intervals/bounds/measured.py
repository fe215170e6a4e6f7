"""The true confidence that the studies measured at a nominal 95%, and what a result must say of it.

The studies in `scripts/studies` fail if they find any of these ranges untrue.
"""

from tolgen.families import is_built_in
from tolgen.messages import Message
from tolgen.models.likelihood import LikelihoodFit
from tolgen.spec.observations import Observations
from tolstore.text.numbers import percent, percent_range

FEW_FAILURES, MANY_FAILURES = 5, 10
# The calibrated ranges are for one side, with MANY_FAILURES or more.
ONE_SAMPLE = {"calibrated": (0.94, 0.96), "likelihood-ratio": (0.89, 1.0), "wald": (0.78, 1.0)}
REGRESSION = {"calibrated": (0.94, 0.96), "likelihood-ratio": (0.91, 0.95), "wald": (0.87, 0.99)}
WITH_A_SHAPE = {"calibrated": (0.94, 0.96), "likelihood-ratio": (0.84, 0.94)}
FEW = (0.94, 1.0)  # calibrated: with fewer failures, for two sides, or with a known shape
MIXTURE = (0.94, 1.0)
CONSERVATIVE = (0.94, 1.0)
ENVELOPE = (0.94, 1.0)
BOX_COX = {"calibrated": (0.935, 1.0), "plug-in": (0.80, 0.92)}  # at a content of 99%, from n = 20
FOUND_AT_THE_END = 0.53  # with a known shape, when half of 50 units fail
CUBE_ROOT, CUBE_ROOT_BELOW_ONE = (0.93, 1.0), (0.61, 1.0)
# With 2 even batches, with more, and where one batch has most values
BATCHES = {
    "anova": ((0.85, 0.97), (0.92, 0.99), (0.67, 0.96)),
    "hoffman-kringle": ((0.94, 0.995), (0.94, 0.99), (0.93, 0.99)),
}


def likelihood_remarks(name: str, family: str, fit: LikelihoodFit) -> tuple[list[str], list[str]]:
    """Give the notes and the cautions on the accuracy of a bound from the likelihood."""
    notes: list[str] = []
    cautions: list[str] = []
    if not is_built_in(family):
        text = f"The true confidence of {name} limits was measured for other families, and not for {family}."
        notes.append(Message(text, code="not-measured"))
    if name != "calibrated":
        ranges = (
            REGRESSION if fit.covariates else ONE_SAMPLE if "location" in fit.parameters() else WITH_A_SHAPE
        )
        held = percent_range(*ranges[name])
        notes.append(
            Message(
                f"Approximate: on small samples, {name} limits at a nominal 95% held {held} of the time.",
                code="approximate",
            )
        )
    elif fit.simulator is None:
        notes.append(
            Message(
                "The data show no schedule of inspections, so the calibration simulates the same test with "
                "each interval replaced by a value inside it.",
                code="nearest-design",
            )
        )
    if (r := fit.sample.r) < FEW_FAILURES * (2 if fit.covariates else 1):
        doubt = f"the confidence of {name} limits can be far from the stated one"
        if name == "calibrated":
            doubt = (
                f"calibrated limits at a nominal 95% held {percent_range(*FEW)} of the time, and they rest "
                "heavily on the family"
            )
        cautions.append(Message(f"Only {r} values are observed. With so few, {doubt}.", code="few-failures"))
    return notes, cautions


def tie_cautions(sample: Observations) -> list[str]:
    """Warn if so many failures tie with the survivors that it matters when they really happened.

    Counting t of n units as alive until the end hides about t²/2n failures, and the χ² bound has half a
    failure to spare.
    """
    tied = int(sample.counts[sample.exact & (sample.low == sample.cutoff)].sum())
    if tied**2 <= sample.n:
        return []
    text = (
        f"{tied:,} failures are recorded at the end of the test. If they were only found then, a lower "
        "limit is too high: with half of 50 units failing, a nominal 95% held "
        f"{percent(FOUND_AT_THE_END)} of the time. Give each as an interval, from the last time that it was "
        "seen working."
    )
    return [Message(text, code="found-at-the-end")]
