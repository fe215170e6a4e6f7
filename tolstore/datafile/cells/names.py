"""What a column's name says about its role. A name that is not here makes the reader ask, never assume."""

import re
import unicodedata
from collections.abc import Set
from functools import lru_cache


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LIFETIME = vocabulary(
    """time times life lifetime lifetimes lives ttf duration hours hrs minutes seconds days weeks months years
    cycles kilocycles revolutions revs miles mileage km kilometers kilometres distance operations survival
    endurance zeit stunden lebensdauer zyklen lastwechsel temps duree heures tiempo horas tempo"""
)
# These name a lifetime, or just as often when something else was measured.
_CALENDAR = vocabulary("age hour minute second day week month quarter year cycle period")
_STRENGTH = vocabulary("strength stress load force uts torque pressure voltage breakdown burst festigkeit")
_SIZE = vocabulary("length diameter thickness width height weight mass")
_CONCENTRATION = vocabulary("concentration conc ppm ppb")
_RESULT = vocabulary(
    """value values measurement measurements measured reading readings result results response data strength
    uts wert messwert valeur valor"""
)
_CONDITION = vocabulary(
    """temp temperature temperatur degrees deg celsius kelvin volt volts voltage kv stress strain load
    pressure humidity rh current speed rpm dose level amplitude ph depth angle power percent pct"""
)
_STATUS = vocabulary("status stat state censoring cens indicator outcome delta zustand statut etat estado")
ONE_IS_FAILURE = vocabulary(
    "fail fails failed failure failures event events dead death deaths died broke broken ausfall ausgefallen"
)
ONE_IS_EXACT = vocabulary("observed uncensored exact")
ONE_IS_DETECT = vocabulary("detect detects detected det")
ONE_IS_SURVIVOR = vocabulary(
    "suspended suspension suspensions susp survived survivor survivors alive running runout runouts unfailed"
)
ONE_IS_NON_DETECT = vocabulary("nondetect nondetects nd bdl bql blq")
ONE_IS_CENSORED = vocabulary("censored censor cen zensiert censure censurado")
EXACT_UNITS = ONE_IS_FAILURE | ONE_IS_EXACT | ONE_IS_DETECT
CENSORED_UNITS = ONE_IS_SURVIVOR | ONE_IS_NON_DETECT | ONE_IS_CENSORED
_ANY_STATUS = _STATUS | EXACT_UNITS | CENSORED_UNITS | {"detection", "left", "right"}
REMARK = vocabulary("comment comments note notes remark remarks observations bemerkung kommentar anmerkung")
QUALIFIER = vocabulary("qualifier qualifiers qual q flag flags code")
CODE = QUALIFIER | vocabulary("remark result end reason disposition fate")
LIMIT = vocabulary("lod loq mdl dl rl pql mrl limit")
SPECIFICATION = vocabulary("spec specification tolerance tol control usl lsl nominal target ci confidence")
ANALYTE = vocabulary("analyte parameter compound constituent determinand")

_COUNT = vocabulary(
    "count counts qty quantity pcs pieces anzahl stuck haufigkeit effectif cantidad multiplicity"
)
_NUMBER = vocabulary("n num number no nr")
_THINGS = vocabulary("units items parts specimens samples cases events failures failed fail fails deaths")
_MAYBE_COUNT = _NUMBER | vocabulary("freq frequency weight weights wt units items nombre frecuencia")
_COUNT_FILLER = _THINGS | vocabulary("of in at state group unit case obs observations failure")
_IDENTIFIER = vocabulary(
    """id no nr num number n index idx row rows rownames unnamed obs observation unit item specimen sample
    serial sn part run test trial trials rank order standard std case subject patient coupon piece probe
    device name label i"""
)
_GROUPING = vocabulary(
    """batch lot heat melt cast panel spool wafer roll coil reel charge los group sex gender male female
    machine shift line treatment trt site operator operators arm supplier vendor plant factory manufacturer
    make maker brand model material alloy grade design product variant version lab laboratory technician
    inspector analyst tester engineer instrument gauge gage rig station stand fixture chamber oven cavity mold
    mould tool position side orientation direction location region area zone well city country source method
    color colour strata stratum block replicate rep subset subgroup environment condition season species
    analyte parameter matrix aquifer customer team by maschine schicht gruppe prufer"""
)
_SHORT_UNITS = vocabulary(
    """h hr hrs s sec ms min d km mi m cm mm um μm nm kg g mg n kn pa kpa mpa gpa psi ksi v kv ppm ppb pcs
    lb lbs lbf bar hz ohm ma mv % - °c °f"""
)
_ENDS = vocabulary(
    """lower-upper from-to start-end start-stop tstart-tstop begin-end left-right low-high lo-hi min-max l-r
    lb-ub xl-xr von-bis after-before"""
)
_PER_VOLUME = re.compile(r"g ?(/|_|per|_per_) ?(m?l|kg|m3)")


def fold(text: str) -> str:
    """The text without case, accents or full-width forms."""
    if text.isascii():
        return text.lower().strip()
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold().strip()


@lru_cache(maxsize=1024)
def words(name: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    found = re.findall(r"[^\W\d_]+", re.sub(r"\brun.outs?\b", "runout", fold(spaced)))
    # Text in a wrong code page falls into single letters, which would pass for names such as "n".
    return frozenset(word for word in found if len(word) > 1 or name.isascii())


def says(name: str, some: Set[str]) -> bool:
    return not words(name).isdisjoint(some)


def is_lifetime_name(name: str) -> bool:
    found = words(name)
    if found & _CALENDAR and found & ONE_IS_FAILURE:
        return True
    is_compound = any(word.endswith(("time", "zeit", "dauer", "stunden")) for word in found)
    return bool(found & _LIFETIME or is_compound) and "age" not in found


def is_calendar_name(name: str) -> bool:
    return bool(words(name) & _CALENDAR) and not is_lifetime_name(name)


def is_measurement_name(name: str) -> bool:
    return bool(words(name) & (_RESULT | _SIZE | _CONCENTRATION)) or fold(name) in ("x", "y", "t")


def is_value_name(name: str) -> bool:
    return is_lifetime_name(name) or is_calendar_name(name) or is_measurement_name(name)


def can_survive(name: str) -> bool:
    """Whether it names what units outlast: a time, or a load."""
    return is_lifetime_name(name) or is_calendar_name(name) or bool(words(name) & _STRENGTH)


def cannot_survive(name: str) -> bool:
    is_amount = says(name, _SIZE | _CONCENTRATION) or _PER_VOLUME.search(fold(name))
    return bool(is_amount) and not can_survive(name)


def is_condition_name(name: str) -> bool:
    return bool(words(name) & _CONDITION) and not is_lifetime_name(name)


def is_status_name(name: str) -> bool:
    return any(word in _ANY_STATUS or word.endswith(("status", "ustat")) for word in words(name))


def is_only_status_name(name: str) -> bool:
    """True for "Censoring indicator", false for "Failure mode" and "Time to failure"."""
    filler = {"is", "has", "not", "non", "or", "flag", "code", "type", "unit", "test", "f", "s", "c"}
    return is_status_name(name) and words(name) <= _ANY_STATUS | filler


def is_of_censored_units(name: str) -> bool:
    """True for "Suspensions" and "Not failed", false for "No. failed"."""
    is_denied = says(name, {"not", "non"}) or re.match(r"no[ _](failure|break)$", fold(name))
    return says(name, CENSORED_UNITS) or bool(is_denied and says(name, EXACT_UNITS))


def is_mode_name(name: str) -> bool:
    """Whether the column tells how each unit failed."""
    is_kind = says(name, {"failure", "fracture"}) and says(name, {"type", "kind", "location", "site"})
    return is_kind or says(name, {"mode", "modes", "mechanism", "cause"})


def is_limit_name(name: str) -> bool:
    """Whether the column holds detection limits."""
    return says(name, LIMIT) and not says(name, SPECIFICATION | {"upper"})


def is_entry_name(name: str) -> bool:
    """Whether the column tells how old each unit was when it came under observation."""
    is_entry = says(name, {"entry", "entered", "enter"}) and not says(name, _IDENTIFIER)
    return is_entry or fold(name) in ("t0", "tl")


def is_sure_count_name(name: str) -> bool:
    found = words(name)
    is_numbered = found & _THINGS and (found & _NUMBER or "#" in name)
    return is_count_name(name) and bool(found & _COUNT or "state" in found or is_numbered)


def is_count_name(name: str) -> bool:
    found, counting = words(name), _COUNT | _MAYBE_COUNT
    if found & {"unit", "case", "obs", "group"} and found & {"no", "num", "number"} and "in" not in found:
        return False  # "Unit number" labels the rows
    return bool(found & counting or ("#" in name and found & _THINGS)) and found <= counting | _COUNT_FILLER


def counts_only(name: str, what: frozenset[str]) -> bool:
    """Whether a name such as "No. of failures" says no more than that it counts these."""
    return bool(words(name) & what) and words(name) <= what | _COUNT | _NUMBER | {"of", "units", "items"}


def is_identifier_name(name: str) -> bool:
    found = words(name)
    return bool(found & {"id", "serial"}) or name == "#" or (bool(found) and found <= _IDENTIFIER)


def is_grouping_name(name: str) -> bool:
    return bool(words(name) & _GROUPING) and not is_status_name(name)


def describes_the_unit(name: str) -> bool:
    """Whether the name is that of a label or a test condition, and so of no status and no count."""
    tests = (is_grouping_name, is_identifier_name, is_condition_name, is_calendar_name)
    is_outcome = is_status_name(name) or says(name, CODE - {"code"} | {"final", "after", "removal"})
    return (any(test(name) for test in tests) or "date" in words(name)) and not is_outcome


def is_known_name(name: str) -> bool:
    return any(test(name) for test in (is_value_name, is_status_name, is_count_name, is_identifier_name))


def are_ends(lower: str, upper: str) -> bool:
    """Whether two names differ as "Hours Lower" and "Hours Upper" do."""
    one, other = words(lower), words(upper)
    if {"last", "inspected"} <= one or {"last", "inspection"} <= one:
        return is_lifetime_name(upper)
    return "-".join([*(one - other), *(other - one)]) in _ENDS and not (one | other) & SPECIFICATION


def is_unit(cell: str, spelled_out: bool = False) -> bool:
    """Whether the cell could stand in a row of units below the names."""
    text = fold(cell)
    if text in _SHORT_UNITS or re.fullmatch(r"\(\D.*\)|\[\D.*\]|[mμunk]?g/\w{1,3}|n/mm2", text):
        return True
    return spelled_out and text in _LIFETIME | _CALENDAR
