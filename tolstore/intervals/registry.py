"""The registry of methods, and the choice among them. Each file in `methods/` brings its own `METHODS`."""

import pkgutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, family_name, is_log_family
from tolgen.messages import Message, Setting
from tolgen.spec.observations import PATTERNS
from tolstore.intervals import methods
from tolstore.intervals.bounds.base import QuantileBounds
from tolstore.intervals.bounds.supplied import SuppliedBounds
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result.wording import listed
from tolstore.observations import positive_sample

METHODS: list[Method] = [
    method
    for module in pkgutil.iter_modules(methods.__path__)
    for method in import_module(f"{methods.__name__}.{module.name}").METHODS
]
_OTHER_SPELLINGS = {"distributionfree": "nonparametric"}


def register_method(method: Method) -> None:
    """Make a method known to `interval`, `survival`, `rank_families` and their commands.

    Args:
        method: It takes the place of none that is there, and must differ from each in its name or its model.

    >>> def extremes(request):
    ...     return request.answer(*request.sample.extent, account=tolstore.Account(hedge="about"))
    >>> tolstore.register_method(tolstore.Method(
    ...     name="range", model="any", accuracy="None.", families=lambda: ["normal"], limits=extremes
    ... ))
    >>> tolstore.interval([3, 1, 2], "normal", content=0.5, method="range").upper
    3.0
    """
    if not isinstance(method, Method):
        raise ArgumentError(f"register_method takes a Method, not {method!r}")
    if not (method.bounds or method.limits):
        raise ArgumentError(f"the method {method.name!r} needs `limits` or `bounds`, to give its numbers")
    if any((each.name, each.model) == (method.name, method.model) for each in METHODS):
        raise ArgumentError(f"a method named {method.name!r} is already registered for {method.model}")
    METHODS.append(method)


def family_names() -> list[str]:
    return list(dict.fromkeys([*FAMILIES, *(name for method in METHODS for name in method.families())]))


def any_family_name(family: object) -> str:
    """Give the registered spelling of any family that a method serves."""
    try:
        return family_name(family)
    except ArgumentError as error:
        spellings = {_letters(name): name for name in family_names()} | _OTHER_SPELLINGS
        if found := spellings.get(_letters(family)):
            return found
        if error.code == "ambiguous-family":
            raise
        names = ", ".join(family_names())
        raise ArgumentError(
            f"unknown family {family!r}: use one of {names}", code="unknown-family", argument="family"
        ) from None


def methods_of(family: str) -> list[Method]:
    """List a family's methods: the defaults in their order, and then those that are used only by name."""
    found = [method for method in METHODS if family in method.families()]
    return sorted(found, key=lambda method: (method.preference is None, method.preference))


def needs_positive_values(family: str) -> bool:
    return is_log_family(family) or (
        family not in FAMILIES and all(method.positive for method in methods_of(family))
    )


def for_family(request: IntervalRequest, family: str) -> IntervalRequest:
    """Put the same question, about the same data, to another family."""
    data = positive_sample(request.sample) if needs_positive_values(family) else request.sample
    return replace(request, family=family, data=data, fit=None)


def bounds_for(request: IntervalRequest) -> tuple[Method, QuantileBounds]:
    """Choose the method, fit its model unless the request already has a fit, and apply the method to that."""
    method = choose(request)
    fit = request.fit or (method.fit and method.fit(request))
    if fit and fit.conditions:
        fit = fit.placed(fit.conditions.asked(request.options["at"]))
    request = replace(request, fit=fit)
    return method, method.bounds(request) if method.bounds else SuppliedBounds(request, method)


def choose(request: IntervalRequest) -> Method:
    """Give the method that serves a request, or else refuse it and name the nearest one that is served."""
    named = [
        each
        for each in METHODS
        if each.name == request.method or (not request.method and each.preference is not None)
    ]
    for method in sorted(named, key=lambda each: (each.preference is None, each.preference)):
        if request.family in method.families() and _serves(method, request):
            return method
    left = own = methods_of(request.family)
    # None does. Each condition is now applied in turn, to find the one that rules out the last of them.
    subject, needed = f"the {request.family} family", {name for each in METHODS for name in each.needs}

    def keep(argument: str, serves: Callable[[Method], object], refusal: Callable[[], str]) -> None:
        nonlocal left
        if not (serving := list(filter(serves, left))):
            others = [each.name for each in own if request.method and _serves(each, request)]
            raise ArgumentError(
                refusal(),
                f"; or use the method {listed(others)}" if others else "",
                code="not-served",
                argument=argument,
            )
        left = serving

    def elsewhere(serves: Callable[[Method], object]) -> str:
        names = [name for each in METHODS if serves(each) for name in each.families()]
        names = [name for name in names if name != request.family]
        return f"; the families that can have it are {listed(names, 'and')}" if names else ""

    def nearest() -> str:
        """Say what serves the sample.

        Other families are named only where this one cannot serve it plainly.
        """
        asked = needed & set(request.options)
        serving = [set(each.needs) for each in own if request.pattern in each.patterns]
        if asked:
            return f"; it is served without {listed(sorted(asked), 'and')}" if set() in serving else ""
        if set() in serving:
            return ""
        known = sorted(name for needs in serving if len(needs) == 1 for name in needs)
        return (f"; it is served with {listed(known)}" if known else "") + elsewhere(
            lambda each: request.pattern in each.patterns and not each.needs
        )

    if request.method:
        names = listed(each.name for each in left)
        if not (left := [each for each in left if each.name == request.method]):
            raise ArgumentError(
                f"method {request.method!r} does not apply to {subject}: use {names}",
                code="not-served",
                argument="method",
            )
        subject = f"the method {request.method} of {subject}"
    # The arguments that choose a model come first, so that a refusal of another one names that model.
    choosing = [name for name in request.options if name in needed]
    for option in dict.fromkeys([*choosing, *request.options]):

        def takes(method: Method, option: str = option) -> bool:
            return option in (*method.needs, *method.takes)

        other_families = "" if any(map(takes, own)) else elsewhere(takes)
        refusal = Message(Setting(option), f" does not apply to {subject}: leave it out{other_families}")
        keep(option, takes, partial(Message, refusal))
        subject += f" {'with' if option == choosing[0] else 'and'} {option}" if option in choosing else ""
    keep(
        "method",
        lambda each: set(each.needs) <= set(request.options),
        lambda: f"{subject} needs {listed(' and '.join(each.needs) for each in left)}",
    )
    keep(
        "censoring",
        lambda each: request.pattern in each.patterns,
        lambda: (
            f"{subject} does not serve this sample ({PATTERNS[request.pattern]}), only: "
            + listed(PATTERNS[name] for each in left for name in each.patterns)
            + nearest()
        ),
    )
    keep(
        "kind",
        lambda each: request.question.kind in each.kinds,
        lambda: (
            f"{subject} has no {request.question.kind} limits for this sample ({PATTERNS[request.pattern]}): "
            f"use the kind {listed(kind for each in left for kind in each.kinds)}"
        ),
    )
    keep(
        "method",
        lambda each: not _objection(each, request),
        lambda: f"{subject}: {_objection(left[0], request)}",
    )
    names = listed(each.name for each in left)
    raise ArgumentError(
        f"{subject} has no default for this: ask for the method {names}", code="not-served", argument="method"
    )


def _serves(method: Method, request: IntervalRequest) -> bool:
    return (
        set(method.needs) <= set(request.options) <= {*method.needs, *method.takes}
        and request.pattern in method.patterns
        and request.question.kind in method.kinds
        and not _objection(method, request)
    )


def _objection(method: Method, request: IntervalRequest) -> str | None:
    return method.objection(request) if method.objection else None


def _letters(name: object) -> str:
    return "".join(filter(str.isalnum, str(name).lower()))
