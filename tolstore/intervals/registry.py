"""The registry of methods, and the choice among them.

Each file in `methods/` brings its own `METHODS`. The method of the family `auto` calls this registry, so it
is registered from above, by `envelope.py`.
"""

import pkgutil
from dataclasses import replace
from importlib import import_module

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, family_name, is_log_family
from tolstore.intervals import methods
from tolstore.intervals.bounds.base import QuantileBounds
from tolstore.intervals.bounds.supplied import SuppliedBounds
from tolstore.intervals.method import Method
from tolstore.intervals.refusal import refusal
from tolstore.intervals.request import IntervalRequest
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
        method: It cannot replace a registered method, so it must differ from each in its name or its model.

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
        fit = fit.at_conditions(fit.conditions.asked(request.options["at"]))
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
        if request.family in method.families() and method.serves(request):
            return method
    raise refusal(request, methods_of(request.family), METHODS)


def _letters(name: object) -> str:
    return "".join(filter(str.isalnum, str(name).lower()))
