"""The registry of families."""

from tolgen.errors import ArgumentError
from tolgen.families.base import Family
from tolgen.families.exponential import Exponential
from tolgen.families.laplace import Laplace
from tolgen.families.lev import LargestExtremeValue
from tolgen.families.logistic import Logistic
from tolgen.families.normal import Normal
from tolgen.families.rayleigh import Rayleigh
from tolgen.families.sev import SmallestExtremeValue
from tolgen.families.shape import SHAPE_FAMILIES, ShapeFamily

__all__ = [
    "FAMILIES",
    "Family",
    "ShapeFamily",
    "family_name",
    "is_built_in",
    "is_log_family",
    "register_family",
]

_BUILT_IN = {
    name: family
    for family in (
        Normal(),
        Logistic(),
        SmallestExtremeValue(),
        LargestExtremeValue(),
        Laplace(),
        Rayleigh(),
        Exponential(),
    )
    for name in (family.name, family.log_name)
    if name
}
_OTHER_BUILT_IN = ("gamma", "box-cox", "auto", "nonparametric", "exponentiated", "exponentiated-exponential")
# A log family's name leads to the family whose factors it shares.
FAMILIES: dict[str, Family] = dict(_BUILT_IN)


def register_family(family: Family | ShapeFamily) -> None:
    """Make a family, and its log family if it has one, known to every function and command.

    Args:
        family: An instance of a subclass of `Family`, for a location-scale family, or of `ShapeFamily`. A
            later one of the same class name takes its place, as when a notebook's cell is run again. A
            built-in family is never replaced.

    >>> from tolgen.families.logistic import Logistic
    >>> class Verhulst(Logistic):
    ...     name, log_name, mirror = "verhulst", None, "verhulst"
    >>> tolstore.register_family(Verhulst())
    """
    if isinstance(family, ShapeFamily):
        family.require_consistency()
        known = FAMILIES.get(family.name) or SHAPE_FAMILIES.get(family.name) or family
        if type(known).__qualname__ != type(family).__qualname__ or family.name in _OTHER_BUILT_IN:
            raise ArgumentError(f"a different family named {family.name!r} is already registered")
        SHAPE_FAMILIES[family.name] = family
        return
    if not isinstance(family, Family):
        raise ArgumentError(
            f"register_family takes an instance of a Family subclass or of a ShapeFamily one, not {family!r}"
        )
    names = [name for name in (family.name, family.log_name) if name]
    for name in names:
        if built_in := _BUILT_IN.get(name):
            if type(family) is type(built_in) and not vars(family):
                return  # our own, as a worker receives it
            raise ArgumentError(f"the built-in family {name!r} is already registered: choose another name")
        if name in FAMILIES and type(FAMILIES[name]).__qualname__ != type(family).__qualname__:
            raise ArgumentError(f"a different family named {name!r} is already registered")
    FAMILIES.update(dict.fromkeys(names, family))


def is_built_in(name: str) -> bool:
    return name in _BUILT_IN or name in _OTHER_BUILT_IN


def is_log_family(name: str) -> bool:
    return name in FAMILIES and FAMILIES[name].name != name


def family_name(name: object) -> str:
    """Return the registered spelling of a family's name."""
    if isinstance(name, str):
        if name in FAMILIES:
            return name
        spelling = name.strip().lower().replace("é", "e")
        for candidate in (spelling, spelling.replace("-", "").replace(" ", "").replace("_", "")):
            if candidate in FAMILIES:
                return candidate
        if spelling == "gumbel":
            raise ArgumentError(
                "family 'gumbel' is ambiguous: use 'sev' for minima or 'lev' for maxima",
                code="ambiguous-family",
                argument="family",
            )
    raise ArgumentError(f"unknown family {name!r}: use one of {', '.join(FAMILIES)}")
