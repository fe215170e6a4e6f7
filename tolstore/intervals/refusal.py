"""Saying why no method serves a request, and naming the nearest request that one does serve."""

from collections.abc import Callable, Sequence

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolgen.spec.observations import PATTERNS
from tolstore.intervals.method import Method
from tolstore.intervals.request import SUMMARY, IntervalRequest
from tolstore.intervals.result.wording import listed


def refusal(request: IntervalRequest, own: Sequence[Method], every: Sequence[Method]) -> ArgumentError:
    """Apply each condition in turn to the family's `own` methods, and report the one that leaves none."""
    remaining, subject = list(own), Message(f"the {request.family} family")
    model_options = {name for each in every for name in each.needs}  # such as `shape` and `batch`
    sample = PATTERNS[request.pattern]

    def error(argument: str, *parts: str | Setting) -> ArgumentError:
        others = [each.name for each in own if request.method and each.serves(request)]
        advice = f"; or use the method {listed(others)}" if others else ""
        return ArgumentError(*parts, advice, code="not-served", argument=argument)

    if request.method:
        remaining = [each for each in own if each.name == request.method]
        if not remaining:
            names = listed(each.name for each in own)
            text = f"method {request.method!r} does not apply to {subject}: use {names}"
            return ArgumentError(text, code="not-served", argument="method")
        subject = Message(f"the method {request.method} of ", subject)

    # The options that choose a model come first, so that a refusal of another one names that model.
    chosen = [name for name in request.options if name in model_options]
    for option in dict.fromkeys([*chosen, *request.options]):

        def takes(method: Method, option: str = option) -> bool:
            return option in (*method.needs, *method.takes)

        if not (remaining := list(filter(takes, remaining))):
            if option in (*SUMMARY, "n"):
                return error("file", subject, " needs the values themselves, and not summary statistics")
            elsewhere = "" if any(map(takes, own)) else _other_families(request, every, takes)
            return error(
                option, Setting(option), " does not apply to ", subject, f": leave it out{elsewhere}"
            )
        if option in chosen:
            subject = Message(subject, " with " if option == chosen[0] else " and ", Setting(option))

    tried, remaining = remaining, [each for each in remaining if set(each.needs) <= set(request.options)]
    if not remaining:
        needs = _settings(list(dict.fromkeys(tuple(each.needs) for each in tried)))
        plain = [each for each in own if not each.needs and not request.method]
        causes = [
            name
            for name in request.options
            if plain and name not in chosen and all(name not in each.takes for each in plain)
        ]
        return error("method", subject, " needs ", needs, *([" for ", _settings([causes])] if causes else []))

    tried, remaining = remaining, [each for each in remaining if request.pattern in each.patterns]
    if not remaining:
        served = listed(PATTERNS[name] for each in tried for name in each.patterns)
        nearest = _nearest_model(request, own, every, chosen)
        return error("censoring", subject, f" does not serve this sample ({sample}), only: {served}", nearest)

    tried, remaining = remaining, [each for each in remaining if request.question.kind in each.kinds]
    if not remaining:
        kinds = listed(kind for each in tried for kind in each.kinds)
        text = f" has no {request.question.kind} limits for this sample ({sample}): use the kind {kinds}"
        return error("kind", subject, text)

    tried, remaining = remaining, [each for each in remaining if not each.objection_to(request)]
    if not remaining:
        return error("method", subject, f": {tried[0].objection_to(request)}")
    text = f" has no default for this: ask for the method {listed(each.name for each in remaining)}"
    return ArgumentError(subject, text, code="not-served", argument="method")


def _nearest_model(
    request: IntervalRequest, own: Sequence[Method], every: Sequence[Method], chosen: Sequence[str]
) -> str:
    """Say what serves the sample's censoring. Other families are named only if this one cannot plainly."""
    needs = [tuple(each.needs) for each in own if request.pattern in each.patterns]
    if () in needs:
        return Message("; it is served without ", _settings([sorted(chosen)])) if chosen else ""
    if chosen:
        return ""
    single = sorted({each for each in needs if len(each) == 1})
    return Message(
        Message("; it is served with ", _settings(single)) if single else "",
        _other_families(request, every, lambda each: request.pattern in each.patterns and not each.needs),
    )


def _other_families(
    request: IntervalRequest, every: Sequence[Method], serves: Callable[[Method], bool]
) -> str:
    names = [name for each in every if serves(each) for name in each.families() if name != request.family]
    return f"; the families that can have it are {listed(names, 'and')}" if names else ""


def _settings(alternatives: Sequence[Sequence[str]]) -> Message:
    """Write alternative sets of options as "a and b or c", in a way that each front end can spell."""
    parts: list[str | Setting] = []
    for names in alternatives:
        for place, name in enumerate(names):
            parts += [" and " if place else " or ", Setting(name)]
    return Message(*parts[1:])
