"""The unit that a header states, taken apart: "10^-3 k$/MW²h" is a scale, an amount, and a power of MW."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from maedopt.io.text.numerals import plain

POWER_OF_TEN = re.compile(
    r"(?P<times>[x×*·]\s*)?(?<![\d.^])(?:"
    r"(?:10\s*(?:\^|\*\*)\s*[({]?|10 ?(?=[-+])|(?:1(?:\.0*)?|(?<![a-z]))e)(?P<exponent>[-+]?\d{1,2})[)}]?"
    r"|(?P<written>0\.0*1|1(?:,?000)+|100?))(?![\d.])",
    re.IGNORECASE,
)
_MULTIPLES = {
    r"\bthousands?\b( of)?|'000s?|\bk(?=\s?(?:[$€£]|usd|eur|rs))": 3,
    r"\b(?:millions?|mio)\b( of)?|\bm(?=\s?(?:[$€£]|usd|eur))": 6,
    r"\blakhs?\b": 5,
}
_SAME_AMOUNTS = {"$": "usd us$ $us dollar dollars", "€": "eur euro euros", "£": "gbp", "rs": "r inr ₹ rupees"}
_SAME_AMOUNTS |= {"mbtu": "mmbtu", "t": "ton tons tonne tonnes", "lb": "lbs"}
# Digits that are no scale: the year of "2020 $/MWh", the base of "p.u. on 100 MVA", a range, and "/1h".
_NO_SCALE = re.compile(r"(?<![\d.x×*])(?:19|20)\d\d(?!\d)|\d+ ?MVA|^0 ?(?:-|to|\.\.) ?1$|(?<=/)1 ?(?=h)")
_CENTS = ("¢", "c", "ct", "cent", "cents")
_FUEL = re.compile(r"(k|m|mm|g)?btu|[kmg]?(j|cal)|therms?|t|kg|lb|l|litres?|liters?|gal|m3")
_HEAT = r"(mm|[kmg]?)(btu|j|cal)"
_PREFIXES = {"": 0, "k": 3, "m": 6, "mm": 6, "g": 9}
_HEAT_MULTIPLE = re.compile(
    r"(?i)(?:[x×]\s*)?(?<![\w.^-])(?:(?P<k>thousand|10\s*(?:\^|\*\*)?3|1e3|1,?000)"
    rf"|million|mio\.?|10\s*(?:\^|\*\*)?6|1e6|1,?000,?000|mm?(?=kcal))\s*{_HEAT}s?\b"
)
_PER_UNIT = re.compile(r"(?i)\bp\.?u\b|per[ -]unit")
_POWER = re.compile(
    r"(?<![a-z])(h?[kmg]?w|p\.?u)\.?(?:h|hr)?\)?(?:\^?([23]))?(?:h|hr)?(?![a-z])", re.IGNORECASE
)


class StatedUnit(NamedTuple):
    scale: Decimal  # what the figures must be multiplied by
    label: str  # of what is counted, without its multiple: "$", "MBtu"
    per: str  # what stands after it
    power: str  # the unit of power in it: "kW"
    degree: int  # how often it divides by that
    symbols: str  # all of it, without the scale

    @property
    def amount(self) -> str:
        """The label, in one spelling for each currency, and each measure of heat or mass."""
        return _amount_key(self.label)

    @property
    def is_fuel(self) -> bool:
        return bool(_FUEL.fullmatch(self.amount))

    @property
    def is_money(self) -> bool:
        return self.amount in _SAME_AMOUNTS and not self.is_fuel


def stated_unit(text: str) -> StatedUnit:
    """Raises ValueError for a scale that may be read in two ways."""
    text = re.sub(r"(?i)^per[ -]unit", "pu", plain(unicodedata.normalize("NFKC", text)))
    rest, exponent = _without_scale(re.sub(r"(?i)\bper\b", "/", text))
    for pattern, multiple in _MULTIPLES.items():
        if re.search(rf"/[\s(]*(?:{pattern})", rest, re.IGNORECASE):
            raise ValueError("has a multiple in what it divides by; give the figures for one of that measure")
        rest, count = re.subn(pattern, "", rest, flags=re.IGNORECASE)
        exponent += multiple * count
    label, stroke, per = (part.strip(" ()") for part in rest.partition("/"))
    if stroke and _amount_key(label) in _CENTS:
        label, exponent = "$", exponent - 2
    power = _POWER.search(rest)
    degree = sum(int(match[2] or 1) for match in _POWER.finditer(per))
    is_amount = bool(stroke or _amount_key(label) in _SAME_AMOUNTS or _FUEL.fullmatch(_amount_key(label)))
    name = power[1].lstrip("hH") if power else ""
    return StatedUnit(Decimal(1).scaleb(exponent), label * is_amount, per, name, degree, rest)


def is_per_unit(text: str) -> bool:
    return bool(_PER_UNIT.search(text))


def per_unit_base(text: str) -> Decimal | None:
    """The base in "p.u. on 100 MVA"."""
    base = re.search(r"(?<![\d.])([1-9]\d{0,8}) ?MVA", text)
    return Decimal(base[1]) if base and is_per_unit(text) else None


def with_heat_prefix(text: str) -> str:
    """A multiple of heat as one measure, not a scale: "million Btu" is MBtu, and Mkcal is Gcal."""

    def measure(match: re.Match[str]) -> str:
        exponent = (3 if match["k"] else 6) + _PREFIXES[match[2].lower()]
        return {3: "k", 6: "M", 9: "G"}[exponent] + match[3] if exponent <= 9 else match[0]

    return _HEAT_MULTIPLE.sub(measure, text)


def in_priced_heat(text: str, price: str, power: str) -> str:
    """A heat rate's unit in the measure of heat that the price is for: Btu/kWh is 10^-3 MBtu/MWh."""
    own = re.fullmatch(rf"(?i){_HEAT}(?: ?/ ?| per )(?:([kM])W\^?([23]?)[ ·]?)?hr?", text)
    priced = re.search(rf"(?i)(?:/ ?|per ){_HEAT}$", price)
    if not own or not priced or own[2].lower() != priced[2].lower():
        return text
    exponent = _PREFIXES[own[1].lower()] - _PREFIXES[priced[1].lower()]
    if own[3]:
        exponent += (_PREFIXES[power[0].lower()] - _PREFIXES[own[3].lower()]) * int(own[4] or 1)
    return f"10^{exponent} {priced[1]}{priced[2]}/{power + own[4] if own[3] else ''}h"


def _amount_key(text: str) -> str:
    key = re.sub(r"^in\s|[\s().,]", "", text.strip().casefold())
    return next((name for name, others in _SAME_AMOUNTS.items() if key in others.split()), key)


def power_key(unit: str) -> str:
    return unit.lower().replace(".", "")


def _without_scale(text: str) -> tuple[str, int]:
    text = re.sub(r"(?<=[Wh)])(?:\*\*| )2", "2", _NO_SCALE.sub("", text))
    text = re.sub(r"^[x×*·]\s*(?=\d)", "×", text)
    match, exponent = POWER_OF_TEN.search(text), 0
    if match:
        before, after = text[: match.start()], text[match.end() :]
        exponent = int(match["exponent"] or Decimal(match["written"].replace(",", "")).adjusted())
        text = f"{before} {after}"
        # Under "×10³" some tables print thousands, and others a thousand times the value.
        is_bare = (match["times"] or not after.strip()) and not re.search(r"\w|[$€£]", after)
        two_ways = exponent > 0 and is_bare
        if two_ways or before.rstrip(" (").endswith(("/", "÷")) or re.match(r"\s*min", after):
            raise ValueError("has a scale that may be read in two ways; write the figures out in full")
    if re.search(r"\d", re.sub(r"'000|(?<=[A-WYZa-wyz)])\s?\^?\(?-?[123](?!\d)|(?<![\d.])1\s*/", "", text)):
        raise ValueError("has a scale that is not understood; write it as 10^-3, or the figures in full")
    return text, exponent
