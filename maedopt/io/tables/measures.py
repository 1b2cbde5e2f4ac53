"""What a header's unit measures, held against the unit that its field declares.

Both are taken apart by one table of symbols. Times and speeds are converted. Power, money and water are not,
since other columns that state no unit depend on them: they are returned, for the headers to agree on.
"""

import re
import unicodedata
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from maedopt.io.tables.header_units import StatedUnit, is_per_unit, stated_unit
from maedopt.io.tables.letters import INCREMENTAL_ADVICE
from maedopt.io.text.numerals import plain

# Each symbol's dimensions, and its size in metres and hours. A symbol comes before any that begins it.
_SYMBOLS: dict[str, tuple[dict[str, int], Fraction]] = {
    "water": ({"water": 1}, Fraction(1)),
    "deg(?:rees?)?|°": ({"degree": 1}, Fraction(1)),
    "rad(?:ians?|s)?": ({}, Fraction(1)),
    "mph": ({"length": 1, "time": -1}, Fraction("1609.344")),
    "kph|kmh": ({"length": 1, "time": -1}, Fraction(1000)),
    "kn(?:ots?)?|kts?": ({"length": 1, "time": -1}, Fraction(1852)),
    "min(?:ute)?s?": ({"time": 1}, Fraction(1, 60)),
    "sec(?:ond)?s?|s": ({"time": 1}, Fraction(1, 3600)),
    "hours?|hrs?|h|periods?": ({"time": 1}, Fraction(1)),
    "days?|d": ({"time": 1}, Fraction(24)),
    "weeks?": ({"time": 1}, Fraction(168)),
    "months?": ({"time": 1}, Fraction(730)),
    "years?|yr|annum|y|a": ({"time": 1}, Fraction(8760)),
    "km": ({"length": 1}, Fraction(1000)),
    "m(?:et(?:er|re)s?)?": ({"length": 1}, Fraction(1)),
}
_POWER = (
    r"(?P<pu>p\.?u\.?)|(?P<prefix>kilo|mega|giga|[kmg]?)"
    r"\.?(?:(?P<ac>var?)s?|w(?:atts?)?(?:hours?|hrs?|h)?(?:[ _(]?(?P<kind>th(?:ermal)?|el?|t))?)"
)
_SYMBOL = re.compile(
    rf"(?:(?!water|week)(?P<power>{_POWER})|{'|'.join(f'(?P<s{i}>{s})' for i, s in enumerate(_SYMBOLS))})"
    r"\)?\s?(?:\^|\*\*)?[({]?(?P<exponent>-?[123])?|(?P<stroke>/)|[\s(){}·⋅*.,×-]|1(?=\s*/)",
    re.IGNORECASE,
)
_REMARKS = re.compile(
    r"(?i)^-$|\b(in|on|of|base|net|gross|max|real|rated|nominal|installed|summer|winter|total|peak|forecast"
    r"|optional|fraction|ratio)\b"
)
_OTHER_MEASURES = re.compile(
    r"(?i)[%Ω$€£]|percent|(?<![a-z])((mm|[kmg])?(btu|j|cal|v|a|g)|ohms?|therms?|t|ton(ne)?s?|lbs?|hp|ft|m\^?3)(?![a-z])"
)
_CURRENCY = re.compile(r"[A-Z]{0,2}[$£¥元\u20a0-\u20bf]|(?:[A-Z]{3}|Rs|(?i:yuan|yen|rand))\b")
_CYRILLIC = {"МВт": "MW", "кВт": "kW", "ч": "h"}
_WATER = re.compile(
    r"(?:[x×*]\s*)?(?:(?:10\s*(?:\^|\*\*)?|1e\+?)(?P<exponent>[1-9])(?!\d)|(?P<written>1(?:,?0)+)"
    r"|(?P<word>thousand|million))?\s*[x×*·]?\s*"
    r"(?<![a-z])(?P<name>(?:h|k|m|da)?m\^?3|mcm|ft\^?3|acre[- ]?f(?:ee|oo)?t|af|l|lit(?:re|er)s?)(?![a-z])",
    re.IGNORECASE,
)
_CUBIC_METRES = {"dam3": 3, "hm3": 6, "mm3": 6, "mcm": 6, "km3": 9}  # as powers of ten
# The kinds of power that may stand for each declared one. "" is a plain watt.
_SUITS = {"": {"", "e", "va"}, "t": {"", "t"}, "va": {"", "va"}, "var": {"var"}}


class Symbols(NamedTuple):
    dimensions: Counter[str]
    size: Fraction
    powers: list[tuple[str, str]]  # each unit of power, with its kind: ("kW", "t") is kWth


class Measure(NamedTuple):
    unit: StatedUnit
    factor: Fraction = Fraction(1)  # what the figures are multiplied by
    powers: tuple[str, ...] = ()  # "kW" for kWth and kVAr too
    water: str = ""  # "10^6 m3" for hm3 too
    is_loose: bool = False  # it is read as declared, though it says a little else


def measure(text: str, declared: str, field: str) -> Measure:
    """Raises ValueError for a unit that is not the declared one, and cannot be converted to it."""
    shown = declared.replace("water", "m³")
    mismatch = f"is in {text}, but is read as {field}, in {shown}"
    if not declared:
        mismatch = f"is in {text}, but {field} is a fraction or a plain number"
    rest, water = _without_water(text) if "water" in declared else (text, "")
    unit = stated_unit(rest)
    rest, own = _REMARKS.sub("", unit.symbols).strip(" ()"), declared
    if counts_amount := declared.startswith(("$", "t/")):
        (unit, rest), own = _without_amount(unit, rest), declared[1:]
    stated, wanted = symbols(rest), symbols(unicodedata.normalize("NFKC", own).replace("p.u.", ""))
    assert wanted is not None, declared
    if stated is None and not _OTHER_MEASURES.search(rest):  # a remark, or a spelling such as "MWsq"
        return Measure(unit, Fraction(unit.scale), (unit.power,) * bool(unit.power), water, is_loose=True)
    if stated is None:
        raise ValueError(f"{mismatch}; convert it, or leave out the brackets if they hold no unit")
    found = Measure(unit, Fraction(unit.scale), tuple(name for name, _ in stated.powers), water)
    if (
        is_per_unit(rest)
        and "/" not in rest
        and set(found.powers) == {"pu"}
        and _is_relative(wanted, counts_amount)
    ):
        return found if wanted.powers else found._replace(powers=())
    if not rest.strip() and not wanted.dimensions["power"] < 0:
        return found  # a scale alone, or an amount alone
    if wanted.dimensions["time"] and not (wanted.powers or "water" in declared or counts_amount):
        if _nonzero(stated.dimensions) != _nonzero(wanted.dimensions):
            raise ValueError(f"{mismatch}; convert it")
        return found._replace(factor=found.factor * stated.size / wanted.size)
    if stated.size != 1 and not stated.dimensions["length"]:
        raise ValueError(f"{mismatch}, with one hour to a period; convert it")
    return found._replace(is_loose=_is_loose(stated, wanted, declared, mismatch) and bool(rest.strip()))


def symbols(text: str) -> Symbols | None:
    """None if any is unknown. All that follows a stroke divides."""
    dimensions, size, powers, sign, position = Counter[str](), Fraction(1), [], 1, 0
    text = re.sub("|".join(_CYRILLIC), lambda match: _CYRILLIC[match[0]], text)
    while position < len(text):
        if not (match := _SYMBOL.match(text, position)):
            return None
        position, sign = match.end(), -1 if match["stroke"] else sign
        exponent = sign * int(match["exponent"] or 1)
        if match["power"]:
            dimensions["power"] += exponent
            name = "pu" if match["pu"] else match["prefix"][:1].upper().replace("K", "k") + "W"
            powers.append((name, (match["ac"] or (match["kind"] or "")[:1]).lower()))
        for index, (own, own_size) in enumerate(_SYMBOLS.values()):
            if match[f"s{index}"]:
                dimensions.update({name: count * exponent for name, count in own.items()})
                size *= own_size**exponent
    return Symbols(dimensions, size, powers)


def _is_relative(wanted: Symbols, counts_amount: bool) -> bool:
    """Whether such a quantity can be per unit."""
    return bool(wanted.powers) or counts_amount or not _nonzero(wanted.dimensions)


def _is_loose(stated: Symbols, wanted: Symbols, declared: str, mismatch: str) -> bool:
    """Hours count for nothing, since a period is one: MWh is MW. Raises ValueError if the two differ."""
    degree, due = stated.dimensions["power"], wanted.dimensions["power"]
    if declared.startswith("$") and degree < due:
        raise ValueError(f"{mismatch}; is the order of the coefficients right? Or {INCREMENTAL_ADVICE}")
    lacks_power = due < degree <= 0  # papers write $/h over every coefficient
    kinds = {kind for name, kind in stated.powers if name != "pu"}
    suitable = set().union(*(_SUITS[kind] for _, kind in wanted.powers))
    is_time = stated.dimensions["time"] > 0 and not (stated.powers or stated.dimensions["water"])
    others = [_nonzero(each.dimensions, "power", "time") for each in (stated, wanted)]
    if others[0] != others[1] or kinds - suitable or is_time or (degree != due and not lacks_power):
        raise ValueError(f"{mismatch}; convert it")
    return lacks_power or ("va" in kinds and declared != "MVA")


def _nonzero(dimensions: Counter[str], *but: str) -> dict[str, int]:
    return {name: count for name, count in dimensions.items() if count and name not in but}


def _without_amount(unit: StatedUnit, text: str) -> tuple[StatedUnit, str]:
    """Any currency may stand before the stroke, and any measure of heat or mass. "$ h^-1" has no stroke."""
    counted, stroke, per = text.partition("/")
    if unit.is_fuel or (unit.label and (not stroke or symbols(counted) is None)):
        return unit, stroke + per
    if not stroke and symbols(text) is None and (currency := _CURRENCY.match(text)):
        return unit._replace(label=currency[0]), text[currency.end() :]
    return unit, text


def _without_water(text: str) -> tuple[str, str]:
    """A multiple belongs to the measure of water, and is no scale: "10^4 m3/h" is water/h, in 10^4 m3."""
    text = plain(unicodedata.normalize("NFKC", text))
    if not (match := _WATER.search(text)):
        return text, ""
    exponent = int(match["exponent"] or Decimal((match["written"] or "1").replace(",", "")).adjusted())
    exponent += {"thousand": 3, "million": 6}.get((match["word"] or "").lower(), 0)
    name = match["name"].lower().replace("^", "")
    if name in _CUBIC_METRES:
        name, exponent = "m3", exponent + _CUBIC_METRES[name]
    return text.replace(match[0], " water"), f"10^{exponent} {name}" if exponent else name
